// What passes between the page and the user's machine: files that come in, and text for the clipboard.
import { find } from "./dom.js";

/** Each button with a `data-accept` opens a chooser, and passes on its name. A file may also be dropped anywhere. */
export function acceptFiles(panel: HTMLElement, take: (file: File, button?: string) => void): void {
  const input = find<HTMLInputElement>(panel, '[type="file"]');
  for (const button of panel.querySelectorAll<HTMLButtonElement>("[data-accept]")) {
    button.onclick = () => {
      input.accept = button.dataset.accept as string;
      input.onchange = () => {
        if (input.files?.[0]) take(input.files[0], button.name);
        // Otherwise choosing the same file again would be no change.
        input.value = "";
      };
      input.click();
    };
  }
  const hasFiles = ({ dataTransfer }: DragEvent): boolean => !panel.hidden && !!dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    panel.classList.add("dropping");
  });
  addEventListener("dragleave", () => panel.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    panel.classList.remove("dropping");
    const file = event.dataTransfer?.files[0];
    if (file) take(file);
  });
}

/** Where the clipboard is refused, the selected text is still there to copy. */
export async function offerCopy(place: HTMLElement, noun: string, text: string): Promise<void> {
  const [label, box] = [find(place, "span"), find<HTMLTextAreaElement>(place, "textarea")];
  label.textContent = `Copy this ${noun}`;
  Object.assign(box, { value: text, rows: Math.min(12, text.split("\n").length + 1) });
  place.hidden = false;
  box.select();
  const isCopied = await navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  );
  if (isCopied) label.textContent = `The ${noun} is copied`;
}
