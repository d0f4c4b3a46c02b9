import { button, find } from "./dom.js";
import { Editor } from "./editor.js";
import { EXAMPLES } from "./examples.js";
import { fragmentOf, problemIn } from "./link.js";
import { Runner } from "./runner.js";

const OWN_STORY = "Mistakes are shown as you type. To start again from a problem that works, choose an example.";
const SOLVING = {
  busy: "Solving…",
  text: "The loss says how far the answer so far is from obeying the equations. Stop whenever you like.",
  failed: "Could not solve this.",
};

export function mountEquationTab(panel: HTMLElement): void {
  const editor = new Editor(find(panel, ".editor"), EXAMPLES[0].problem);
  const runner = new Runner(panel, () => find(panel, ".welcome").toggleAttribute("hidden", true));
  const examples = find<HTMLSelectElement>(panel, '[name="example"]');
  const file = find<HTMLInputElement>(panel, '[type="file"]');
  const link = find(panel, ".link");
  const own = Object.assign(new Option("Your own problem"), { hidden: true });
  examples.append(...EXAMPLES.map(({ title }) => new Option(title)), own);

  /** Only an example has a story. */
  function describe(story?: string): void {
    find(panel, ".story").textContent = story ?? OWN_STORY;
    if (story === undefined) own.selected = true;
    link.hidden = true;
  }

  function open(problem: unknown, story?: string): void {
    editor.open(problem);
    describe(story);
  }

  function openExample(): void {
    const { problem, story } = EXAMPLES[examples.selectedIndex];
    open(problem, story);
  }

  function openLink(): void {
    void runner.attempt("This link is damaged.", () => {
      const problem = problemIn(location.hash);
      if (problem === undefined) return;
      open(problem);
      runner.say({ tone: "busy", headline: "Opened a shared problem.", text: "Look it over, then press Solve." });
    });
  }

  examples.onchange = openExample;
  find(panel, ".editor").addEventListener("input", () => describe());

  find(panel, "form").onsubmit = (event) => {
    event.preventDefault();
    const problem = editor.take();
    if (!problem) return;
    void runner.run(SOLVING, runner.engine.call("solve", problem, runner.backend));
    // On a narrow screen the results are below the form.
    find(panel, ".verdict").scrollIntoView({ block: "center" });
  };

  button(panel, "load").onclick = () => file.click();
  file.onchange = async () => {
    const loading = file.files?.[0]?.arrayBuffer().then((bytes) => runner.engine.call("load", bytes));
    // Otherwise choosing the same file again would be no change.
    file.value = "";
    if (!loading || !(await runner.run({ busy: "Loading…", failed: "Could not load this file." }, loading))) return;
    await runner.attempt("Loaded the model, but not its problem.", async () =>
      open(await runner.engine.call("problem")),
    );
  };

  button(panel, "share").onclick = async () => {
    const problem = editor.take();
    if (!problem) return;
    const box = find<HTMLInputElement>(link, "input");
    const label = find(link, "span");
    box.value = new URL(fragmentOf(problem), location.href).href;
    history.replaceState(null, "", box.value);
    label.textContent = "Copy this link";
    link.hidden = false;
    box.select();
    // Where the clipboard is refused, the selected link is still there to copy.
    const isCopied = await navigator.clipboard?.writeText(box.value).then(
      () => true,
      () => false,
    );
    if (isCopied) label.textContent = "Link copied";
  };

  openExample();
  openLink();
  addEventListener("hashchange", openLink);
}
