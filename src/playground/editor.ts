// The form in which a problem is typed. It shows each mistake under its line.
import type { Problem } from "../index.js";
import { create, find } from "./dom.js";
import { type Draft, draftOf, type Line, Mistake, problemOf, type Section } from "./draft.js";

interface Layout {
  title: string;
  hint: string;
  /** What one line is called. Without it, lines cannot be added or removed. */
  noun?: string;
  boxes: { key: string; label: string; before?: string; example: string }[];
}

const FORMULA = { key: "equation", label: "formula" };
const NAME = { key: "name", label: "name", example: "name" };
const SECTIONS: Record<Section, Layout> = {
  equations: {
    title: "Equations",
    hint: "what holds everywhere",
    noun: "equation",
    boxes: [{ ...FORMULA, example: "u_t = u_xx" }],
  },
  conditions: {
    title: "Conditions",
    hint: "at the start and edges",
    noun: "condition",
    boxes: [
      { key: "on", label: "place", before: "on", example: "x.min" },
      { ...FORMULA, example: "u = 0" },
    ],
  },
  fields: { title: "Fields", hint: "what to solve for", boxes: [{ key: "names", label: "names", example: "u, v" }] },
  domain: {
    title: "Domain",
    hint: "t is time, the rest is space",
    noun: "coordinate",
    boxes: [
      NAME,
      { key: "min", label: "from", before: "from", example: "0" },
      { key: "max", label: "to", before: "to", example: "1" },
    ],
  },
  constants: {
    title: "Constants",
    hint: "numbers or formulas",
    noun: "constant",
    boxes: [NAME, { key: "value", label: "value", before: "=", example: "0.01/pi" }],
  },
};
const VERBATIM = { spellcheck: false, autocapitalize: "off", autocomplete: "off" } as const;
const PAUSE_MS = 250;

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

export class Editor {
  readonly #root: HTMLElement;
  readonly #message = create("div", { className: "mistake", id: "mistake", role: "alert" });
  readonly #rows = new WeakMap<Line, HTMLElement>();
  #draft: Draft;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(root: HTMLElement, problem: Problem) {
    this.#root = root;
    this.#draft = draftOf(problem);
    this.#render();
    root.addEventListener("input", () => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#check(), PAUSE_MS);
    });
  }

  /** Throws, and changes nothing, unless the input has the form of a problem. */
  open(problem: unknown): void {
    this.#draft = draftOf(problem);
    this.#render();
  }

  /** The problem. If it has a mistake, the focus goes there instead. */
  take(): Problem | undefined {
    const problem = this.#check();
    if (problem) return problem;
    [...this.#root.querySelectorAll<HTMLElement>("[aria-invalid]")].at(-1)?.focus();
    this.#message.scrollIntoView({ block: "center" });
    return undefined;
  }

  #check(): Problem | undefined {
    this.#message.remove();
    for (const box of this.#root.querySelectorAll("[aria-invalid]")) {
      box.removeAttribute("aria-invalid");
      box.removeAttribute("aria-describedby");
    }
    try {
      return problemOf(this.#draft);
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      this.#point(error);
      return undefined;
    }
  }

  #point({ message, line }: Mistake): void {
    this.#message.replaceChildren(...highlighted(message));
    const row = line && this.#rows.get(line);
    if (row) row.after(this.#message);
    else this.#root.append(this.#message);
    row?.closest("details")?.setAttribute("open", "");
    for (const box of row?.querySelectorAll("input, textarea") ?? []) {
      box.setAttribute("aria-invalid", "true");
      box.setAttribute("aria-describedby", this.#message.id);
    }
  }

  #render(): void {
    const sections = Object.keys(SECTIONS) as Section[];
    this.#root.replaceChildren(...sections.map((section) => this.#section(section)), this.#otherKeys());
    this.#check();
  }

  #section(section: Section): HTMLElement {
    const { title, hint, noun, boxes } = SECTIONS[section];
    const lines = this.#draft[section];
    const legend = create("legend", {}, `${title} `, create("span", { className: "hint" }, hint));
    const rows = lines.map((line, index) => this.#row(section, line, noun ? `${noun} ${index + 1}` : title));
    const onclick = (): void => {
      lines.push(Object.fromEntries(boxes.map(({ key }) => [key, ""])));
      this.#render();
      find(this.#root, `[name="${section}"] .line:last-of-type input`).focus();
    };
    const add = noun
      ? create("button", { type: "button", className: "add", ariaLabel: `Add ${noun}`, onclick }, "+ Add")
      : "";
    return create("fieldset", { name: section }, legend, ...rows, add);
  }

  #row(section: Section, line: Line, subject: string): HTMLElement {
    const { noun, boxes } = SECTIONS[section];
    const row = create("div", { className: "line" });
    // An equation or condition has a box for its name only if it came with one.
    const shown: Layout["boxes"] = "name" in line && !boxes.includes(NAME) ? [NAME, ...boxes] : boxes;
    for (const { key, label, before, example } of shown) {
      const box = create("input", {
        ...VERBATIM,
        name: key,
        value: line[key],
        placeholder: example,
        ariaLabel: `${subject}: ${label}`,
      });
      box.oninput = () => {
        line[key] = box.value;
      };
      row.append(before ? create("span", { className: "hint" }, before) : "", box);
    }
    const onclick = (): void => {
      this.#draft[section] = this.#draft[section].filter((other) => other !== line);
      this.#render();
      find(this.#root, `[name="${section}"] .add`).focus();
    };
    if (noun) row.append(create("button", { type: "button", ariaLabel: `Remove ${subject}`, onclick }, "×"));
    this.#rows.set(line, row);
    return row;
  }

  #otherKeys(): HTMLElement {
    const { other } = this.#draft;
    const box = create("textarea", {
      ...VERBATIM,
      rows: 7,
      value: other.json,
      placeholder: '{ "periodic": ["x"] }',
      ariaLabel: "Other keys, as JSON",
    });
    box.oninput = () => {
      other.json = box.value;
    };
    const row = create("div", { className: "line" }, box);
    this.#rows.set(other, row);
    const summary = create(
      "summary",
      {},
      "Other keys ",
      create("span", { className: "hint" }, "shapes, data and more, as JSON"),
    );
    return create("details", { open: other.json !== "" }, summary, row);
  }
}
