// The form in which a problem is typed. Under each line it shows how that was understood, or its mistake.
import { toDom } from "../viz/markup.js";
import { isJson } from "./boxes.js";
import { create, find } from "./dom.js";
import type { Draft, Line, Section } from "./draft.js";
import { type Box, NAME, SECTIONS } from "./layout.js";
import type { Address, Reading } from "./reading.js";

const ORDER = Object.keys(SECTIONS) as Section[];
const VERBATIM = { spellcheck: false, autocapitalize: "off", autocomplete: "off" } as const;
/** A box with more characters than this has reached its greatest height, and scrolls. */
const MEASURED_LENGTH = 1000;

/** A message's line of carets becomes a highlight, which stays in place in any font and when text wraps. */
function highlighted(message: string): (Node | string)[] {
  const parts = message.match(/^(.*)\n {2}(.*)\n {2}( *)(\^+)(.*)$/);
  if (!parts) return [message];
  const [, sentence, excerpt, indent, carets, hint] = parts;
  // Accents take no column, and a caret may point just past the end.
  const columns = `${excerpt} `.match(/\P{M}\p{M}*/gu) ?? [];
  const [start, end] = [indent.length, indent.length + carets.length];
  const text = (from: number, to?: number): string => columns.slice(from, to).join("");
  return [
    sentence,
    create("pre", {}, text(0, start), create("mark", {}, text(start, end)), text(end)),
    hint.replace(" did", "Did"),
  ];
}

/** The style sheet sizes a box by an unseen copy of its text, so that nothing is clipped. */
function fit(input: HTMLTextAreaElement): void {
  (input.parentElement as HTMLElement).dataset.text = (input.value || input.placeholder).slice(0, MEASURED_LENGTH);
}

const blankLine = (section: Section): Line => Object.fromEntries(SECTIONS[section].boxes.map(({ key }) => [key, ""]));

export class Editor {
  readonly #root: HTMLElement;
  readonly #onEdit: () => void;
  readonly #message = create("div", { className: "mistake", id: "mistake", role: "alert" });
  readonly #outline = create("div", { className: "sketch" });
  #rows = new WeakMap<Line, HTMLElement>();
  #draft!: Draft;

  /** `onEdit` is called for each change that the user makes here. */
  constructor(root: HTMLElement, onEdit: () => void) {
    this.#root = root;
    this.#onEdit = onEdit;
  }

  get draft(): Draft {
    return this.#draft;
  }

  open(draft: Draft): void {
    this.#draft = draft;
    this.#rows = new WeakMap();
    if (draft.fields.length === 0) draft.fields.push(blankLine("fields"));
    this.#outline.replaceChildren();
    this.#render();
  }

  setText(line: Line, key: string, text: string): void {
    const input = find<HTMLTextAreaElement>(this.#rows.get(line) as HTMLElement, `[name="${key}"]`);
    line[key] = input.value = text;
    fit(input);
  }

  /** The reading must be that of the draft as it now is. */
  show({ mistake, formulas, outline }: Reading): void {
    for (const place of this.#root.querySelectorAll(".typeset")) place.replaceChildren();
    for (const { at, math } of formulas) find(this.#rowAt(at), ".typeset").append(toDom(math, document));
    // The last outline stays through a mistake, so that the form does not jump about.
    if (!mistake) this.#outline.replaceChildren(outline ? toDom(outline, document) : "");
    this.#outline.classList.toggle("outdated", mistake !== undefined);
    this.#message.remove();
    for (const input of this.#root.querySelectorAll("[aria-invalid]")) {
      input.removeAttribute("aria-invalid");
      input.removeAttribute("aria-describedby");
    }
    if (!mistake) return;
    this.#message.replaceChildren(...highlighted(mistake.message));
    const row = mistake.at && this.#rowAt(mistake.at);
    if (row) row.append(this.#message);
    else this.#root.prepend(this.#message);
    for (const input of row?.querySelectorAll("textarea") ?? []) {
      input.setAttribute("aria-invalid", "true");
      input.setAttribute("aria-describedby", this.#message.id);
    }
  }

  goToMistake(): void {
    if (!document.activeElement?.matches("[aria-invalid]"))
      this.#root.querySelector<HTMLElement>("[aria-invalid]")?.focus();
    this.#message.scrollIntoView({ block: "center" });
  }

  #rowAt([section, index]: Address): HTMLElement {
    return this.#rows.get(this.#draft[section][index]) as HTMLElement;
  }

  #render(): void {
    const isShown = (section: Section): boolean => SECTIONS[section].isBasic || this.#draft[section].length > 0;
    const offers = ORDER.filter((section) => !isShown(section)).map((section) =>
      this.#adder(section, `+ ${SECTIONS[section].title}`, `Add ${SECTIONS[section].title.toLowerCase()}`),
    );
    this.#root.replaceChildren(
      ...ORDER.filter(isShown).map((section) => this.#section(section)),
      create("div", { className: "offers", role: "group", ariaLabel: "More kinds of line" }, ...offers),
    );
    find(this.#root, '[name="conditions"]').after(this.#outline);
  }

  #adder(section: Section, text: string, ariaLabel: string): HTMLElement {
    const onclick = (): void => {
      const line = blankLine(section);
      this.#draft[section].push(line);
      this.#render();
      find(this.#rows.get(line) as HTMLElement, "textarea").focus();
    };
    return create("button", { type: "button", className: "add", value: section, ariaLabel, onclick }, text);
  }

  #section(section: Section): HTMLElement {
    const { title, hint, noun } = SECTIONS[section];
    const legend = create("legend", {}, `${title} `, create("span", { className: "hint" }, hint));
    const rows = this.#draft[section].map((line, index) => {
      const row = this.#rows.get(line) ?? this.#row(section, line);
      const subject = noun ? `${noun} ${index + 1}` : title;
      for (const input of row.querySelectorAll("textarea")) input.ariaLabel = `${subject}: ${input.dataset.label}`;
      row.querySelector("button")?.setAttribute("aria-label", `Remove ${subject}`);
      return row;
    });
    return create(
      "fieldset",
      { name: section },
      legend,
      ...rows,
      noun ? this.#adder(section, "+ Add", `Add ${noun}`) : "",
    );
  }

  #row(section: Section, line: Line): HTMLElement {
    const { boxes } = SECTIONS[section];
    // An equation or condition has a box for its name only if it came with one.
    const isLabelled = "name" in line && !boxes.some(({ key }) => key === "name");
    const shown = isLabelled ? [...boxes, { ...NAME, before: "named" }] : boxes;
    const onclick = (): void => {
      this.#draft[section] = this.#draft[section].filter((other) => other !== line);
      this.#render();
      find(this.#root, `.add[value="${section}"]`).focus();
      this.#onEdit();
    };
    const row = create(
      "div",
      { className: "line" },
      create("div", { className: "boxes" }, ...shown.map((box) => this.#box(line, box))),
      section === "fields" ? "" : create("button", { type: "button", onclick }, "×"),
      create("div", { className: "typeset" }),
    );
    this.#rows.set(line, row);
    return row;
  }

  #box(line: Line, { key, label, before, example }: Box): HTMLElement {
    const input = create("textarea", { ...VERBATIM, name: key, rows: 1, value: line[key], placeholder: example });
    input.dataset.label = label;
    input.oninput = () => {
      line[key] = input.value;
      fit(input);
      this.#onEdit();
    };
    input.onkeydown = (event) => {
      const isNewLine = isJson(input.value) && !event.ctrlKey && !event.metaKey;
      if (event.key !== "Enter" || event.isComposing || isNewLine) return;
      event.preventDefault();
      input.form?.requestSubmit();
    };
    const frame = create("span", { className: "growing" }, input);
    fit(input);
    const box = create(
      "span",
      { className: "box" },
      before ? create("span", { className: "hint" }, before) : "",
      frame,
    );
    box.dataset.key = key;
    return box;
  }
}
