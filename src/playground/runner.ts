// What both tabs have: a worker, the buttons that start and stop it, a status, a dashboard and downloads.
import { type Dashboard, dashboard, type Snapshot } from "../viz.js";
import { button, create, download, find } from "./dom.js";
import { Engine } from "./engine.js";
import type { Verdict } from "./verdict.js";
import type { BackendChoice, Result } from "./worker.js";

const FILES = { model: "model.safetensors", values: "solution.csv", report: "report.html" };

async function offerBackends(select: HTMLSelectElement): Promise<void> {
  const gpu = new Option(select.dataset.gpu ?? "GPU (WebGPU)", "webgpu");
  select.append(new Option("Any backend", "auto"), new Option("CPU (WASM)", "wasm"), gpu);
  if (await navigator.gpu?.requestAdapter().catch(() => null)) return;
  Object.assign(gpu, { disabled: true, text: "GPU: not available in this browser" });
}

export class Runner {
  readonly engine: Engine;
  readonly #panel: HTMLElement;
  readonly #downloads: HTMLButtonElement[] = [];
  readonly #show: (snapshot: Snapshot) => void;
  #hasModel = false;

  /** `onModel` is called whenever the worker has a newer model. */
  constructor(panel: HTMLElement, onModel: () => void) {
    this.#panel = panel;
    let board: Dashboard | undefined;
    this.#show = (snapshot) => {
      this.#hasModel = true;
      onModel();
      board ??= dashboard(find(panel, ".dashboard"));
      board.show(snapshot);
    };
    this.engine = new Engine(this.#show);
    void offerBackends(find(panel, '[name="backend"]'));
    button(panel, "stop").onclick = () => this.attempt("Could not stop.", () => this.engine.call("stop"));
    for (const kind of Object.keys(FILES) as (keyof typeof FILES)[]) {
      const control = panel.querySelector<HTMLButtonElement>(`button[name="${kind}"]`);
      if (!control) continue;
      control.onclick = () =>
        this.attempt("Could not make the file.", async () => download(FILES[kind], await this.engine.call(kind)));
      this.#downloads.push(control);
    }
  }

  get backend(): BackendChoice {
    return find<HTMLSelectElement>(this.#panel, '[name="backend"]').value as BackendChoice;
  }

  say({ tone, headline, text = "" }: Verdict): void {
    const status = find(this.#panel, ".verdict");
    status.dataset.tone = tone;
    status.replaceChildren(create("strong", {}, headline), ` ${text}`);
  }

  /** Shows a failure under the headline, and says whether there was none. */
  async attempt(headline: string, work: () => unknown): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      this.say({ tone: "bad", headline, text: (error as Error).message });
      return false;
    }
  }

  /** Waits for work that makes a model, shows it, and says whether there is one. */
  async run(words: { busy: string; text?: string; failed: string }, work: Promise<Result>): Promise<boolean> {
    this.#setBusy(true);
    this.say({ tone: "busy", headline: words.busy, text: words.text });
    const succeeded = await this.attempt(words.failed, async () => {
      const { verdict, snapshot } = await work;
      this.#show(snapshot);
      this.say(verdict);
    });
    this.#setBusy(false);
    return succeeded;
  }

  #setBusy(isBusy: boolean): void {
    const [start, stop] = [button(this.#panel, "start"), button(this.#panel, "stop")];
    const [leaving, coming] = isBusy ? [start, stop] : [stop, start];
    // A disabled button would drop the keyboard's place.
    coming.disabled = false;
    if (document.activeElement === leaving) coming.focus({ preventScroll: true });
    leaving.disabled = true;
    for (const control of this.#downloads) control.disabled = isBusy || !this.#hasModel;
    this.#panel.querySelector('[name="load"]')?.toggleAttribute("disabled", isBusy);
  }
}
