// Joins the form, the sliders and the files to the solver.
import { withColumns } from "./columns.js";
import { button, create, find } from "./dom.js";
import { assemble, type Draft, draftOf, type Line, Mistake } from "./draft.js";
import { Editor } from "./editor.js";
import { EXAMPLES } from "./examples.js";
import { fragmentOf, problemIn } from "./link.js";
import { LiveSolver } from "./live.js";
import { programOf } from "./program.js";
import { Runner } from "./runner.js";
import { type Settings, settingsOf } from "./settings.js";
import { slidersFor } from "./sliders.js";
import { acceptFiles, offerCopy } from "./transfer.js";
import type { Verdict } from "./verdict.js";

/** A pause in typing this long reads the draft and solves it. */
const PAUSE_MS = 300;
const CHANGED: Verdict = { tone: "outdated", headline: "Outdated.", text: "The problem has changed." };
const MISTAKEN: Verdict = {
  tone: "outdated",
  headline: "Not solved.",
  text: "The problem has a mistake, which is marked in the form.",
};
const opened = (headline: string): Verdict => ({ tone: "idle", headline, text: "Look it over, then press Solve." });

class EquationTab {
  readonly #panel: HTMLElement;
  readonly #editor: Editor;
  readonly #runner: Runner;
  readonly #live: LiveSolver;
  readonly #own = Object.assign(new Option("Your own problem"), { hidden: true });
  /** Counts changes, so that an answer about an earlier draft can be told. */
  #version = 0;
  #pause: ReturnType<typeof setTimeout> | undefined;

  constructor(panel: HTMLElement) {
    this.#panel = panel;
    this.#editor = new Editor(find(panel, ".editor"), () => this.#edited());
    this.#runner = new Runner(panel, (snapshot) => this.#live.showProgress(snapshot));
    this.#live = new LiveSolver(this.#runner);

    const examples = this.#select("example");
    for (const label of new Set(EXAMPLES.map(({ kind }) => kind))) {
      const options = EXAMPLES.filter(({ kind }) => kind === label).map(({ title }) => new Option(title));
      examples.append(create("optgroup", { label }, ...options));
    }
    examples.append(this.#own);
    examples.onchange = () => {
      this.#openExample(examples.value);
      find(panel, "form").scrollTop = 0;
      void this.#solve();
    };
    for (const name of ["accuracy", "method"]) {
      this.#select(name).onchange = () => {
        this.#changed();
        void this.#solve();
      };
    }
    find(panel, "form").onsubmit = async (event) => {
      event.preventDefault();
      if ((await this.#solve()) === false) this.#editor.goToMistake();
      // On a narrow screen the results are above the form.
      else if (event.submitter) find(panel, ".verdict").scrollIntoView({ block: "nearest" });
    };
    button(panel, "stop").onclick = () => this.#live.stop();
    button(panel, "share").onclick = () => this.#copy("link", () => this.#link());
    button(panel, "code").onclick = () =>
      this.#copy("program", () => programOf(assemble(this.#editor.draft), this.#settings));
    acceptFiles(panel, (file, name) => this.#runner.attempt("Could not load this file.", () => this.#take(file, name)));
  }

  /** An example is solved at once. A link starts nothing, not even when it is damaged. */
  start(): void {
    this.#openExample(EXAMPLES[0].title);
    if (!this.#openLink()) void this.#solve();
    addEventListener("hashchange", () => this.#openLink());
  }

  #select(name: string): HTMLSelectElement {
    return find(this.#panel, `select[name="${name}"]`);
  }

  get #settings(): Settings {
    return settingsOf(this.#select("accuracy").value, this.#select("method").value);
  }

  #afterPause(work: () => unknown): void {
    this.#pause = setTimeout(work, PAUSE_MS);
  }

  #changed(): void {
    this.#version++;
    clearTimeout(this.#pause);
    find(this.#panel, ".copy").hidden = true;
  }

  /** Only an example has a story. */
  #tell(story?: string): void {
    find(this.#panel, ".story").textContent = story ?? "";
    if (story === undefined) this.#own.selected = true;
  }

  #showSliders(): void {
    const sliders = slidersFor(this.#editor.draft.constants, (line, text) => this.#slid(line, text));
    find(this.#panel, ".sliders").replaceChildren(...sliders);
  }

  /** Shows how the draft was understood, and says whether it is sound. Undefined if it has changed meanwhile. */
  async #read(): Promise<boolean | undefined> {
    const version = this.#version;
    let isSound: boolean | undefined;
    await this.#runner.attempt("Could not read the problem.", async () => {
      const reading = await this.#runner.engine.call("read", this.#editor.draft);
      if (version !== this.#version) return;
      this.#editor.show(reading);
      isSound = !reading.mistake;
    });
    return isSound;
  }

  async #solve(): Promise<boolean | undefined> {
    clearTimeout(this.#pause);
    this.#live.outdate({ tone: "busy", headline: "Solving…" });
    const isSound = await this.#read();
    // Stop may have been pressed during the wait.
    if (isSound && !button(this.#panel, "stop").disabled)
      this.#live.solve(assemble(this.#editor.draft), this.#settings);
    if (isSound === false) this.#live.outdate(MISTAKEN);
    return isSound;
  }

  #edited(): void {
    this.#changed();
    this.#own.selected = true;
    find(this.#panel, ".note").textContent = "";
    this.#showSliders();
    this.#live.outdate(CHANGED);
    this.#afterPause(() => this.#solve());
  }

  /** The solve comes first and the reading later, as only a number has changed. */
  #slid(line: Line, text: string): void {
    this.#editor.setText(line, "value", text);
    this.#changed();
    this.#afterPause(() => this.#read());
    try {
      this.#live.solve(assemble(this.#editor.draft), this.#settings, { isDragging: true });
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      this.#live.outdate(MISTAKEN);
    }
  }

  #open(draft: Draft, story?: string, note = ""): void {
    this.#changed();
    this.#editor.open(draft);
    this.#showSliders();
    this.#tell(story);
    find(this.#panel, ".note").textContent = note;
  }

  #openExample(title: string): void {
    const { problem, story, accuracy = "" } = EXAMPLES.find((example) => example.title === title) ?? EXAMPLES[0];
    this.#open(draftOf(problem), story);
    this.#select("accuracy").value = `${accuracy}`;
  }

  /** Throws, and changes nothing, unless the input has the form of a problem. */
  #openUnsolved(problem: unknown, verdict: Verdict): void {
    this.#open(draftOf(problem));
    this.#live.outdate(verdict);
    void this.#read();
  }

  /** Says whether the address holds one. */
  #openLink(): boolean {
    try {
      const problem = problemIn(location.hash);
      if (problem === undefined) return false;
      this.#openUnsolved(problem, opened("Opened a shared problem."));
    } catch (error) {
      this.#live.outdate({ tone: "bad", headline: "This link is damaged.", text: (error as Error).message });
      void this.#read();
    }
    return true;
  }

  #link(): string {
    const { href } = new URL(fragmentOf(assemble(this.#editor.draft)), location.href);
    history.replaceState(null, "", href);
    return href;
  }

  async #copy(noun: string, textOf: () => string): Promise<void> {
    const isSound = await this.#read();
    if (isSound) await offerCopy(find(this.#panel, ".copy"), noun, textOf());
    if (isSound === false) this.#editor.goToMistake();
  }

  async #take(file: File, control?: string): Promise<void> {
    if (/\.json$/i.test(file.name))
      return this.#openUnsolved(JSON.parse(await file.text()), opened(`Opened ${file.name}.`));
    const bytes = await file.arrayBuffer();
    if (control === "load" || /\.safetensors$/i.test(file.name)) return this.#loadModel(bytes);
    const columns = await this.#runner.engine.call("columns", bytes);
    const use = control === "observations" || control === "tables" ? control : undefined;
    const { draft, note } = withColumns(this.#editor.draft, columns, use);
    this.#open(draft, undefined, `Read ${file.name}. ${note}`);
    if ((await this.#solve()) === false) this.#editor.goToMistake();
  }

  async #loadModel(bytes: ArrayBuffer): Promise<void> {
    this.#changed();
    const version = this.#version;
    this.#live.outdate({ tone: "idle", headline: "Loading…" });
    await this.#live.idle();
    const { problem, ...result } = await this.#runner.engine.call("load", bytes);
    if (version !== this.#version) return;
    this.#runner.present(result);
    this.#runner.setBusy(false);
    await this.#runner.attempt("Loaded the model, but not its problem.", () => this.#open(draftOf(problem)));
    await this.#read();
  }
}

export function mountEquationTab(panel: HTMLElement): void {
  new EquationTab(panel).start();
}
