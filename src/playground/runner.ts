// What both tabs have: a worker, the buttons that start and stop it, a status, a dashboard and downloads.
import { type Dashboard, dashboard, type Snapshot } from "../viz.js";
import { button, create, download, find } from "./dom.js";
import { Engine } from "./engine.js";
import type { Verdict } from "./verdict.js";
import type { Result } from "./worker.js";

const FILES = { model: "model.safetensors", values: "solution.csv", report: "report.html" };

/** "behind" is outdated too, but follows a slider that is still moving. */
type Freshness = "current" | "behind" | "outdated";

async function markMissingGpu(option: HTMLOptionElement): Promise<void> {
  if (await navigator.gpu?.requestAdapter().catch(() => null)) return;
  Object.assign(option, { disabled: true, text: "GPU: not available here" });
}

export class Runner {
  readonly engine: Engine;
  readonly #panel: HTMLElement;
  readonly #downloads: HTMLButtonElement[] = [];
  #board: Dashboard | undefined;

  constructor(panel: HTMLElement, onProgress: (snapshot: Snapshot) => void) {
    this.#panel = panel;
    this.engine = new Engine(onProgress);
    void markMissingGpu(find(panel, 'option[value="webgpu"]'));
    for (const kind of Object.keys(FILES) as (keyof typeof FILES)[]) {
      const control = panel.querySelector<HTMLButtonElement>(`button[name="${kind}"]`);
      if (!control) continue;
      control.onclick = () =>
        this.attempt("Could not make the file.", async () => download(FILES[kind], await this.engine.call(kind)));
      this.#downloads.push(control);
    }
  }

  get hasPicture(): boolean {
    return this.#board !== undefined;
  }

  show(snapshot: Snapshot, freshness: Freshness = "current"): void {
    this.#panel.dataset.picture = freshness;
    this.#board ??= dashboard(find(this.#panel, ".dashboard"));
    this.#board.show(snapshot);
  }

  markOutdated(): void {
    if (this.hasPicture) this.#panel.dataset.picture = "outdated";
  }

  say({ tone, headline, text = "" }: Verdict): void {
    const status = find(this.#panel, ".verdict");
    status.dataset.tone = tone;
    // A screen reader would read the same words again at each key.
    if (status.textContent !== `${headline} ${text}`)
      status.replaceChildren(create("strong", {}, headline), ` ${text}`);
  }

  present({ snapshot, verdict }: Result): void {
    this.show(snapshot);
    this.say(verdict);
  }

  /** Shows a failure under the headline. */
  async attempt(headline: string, work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.say({ tone: "bad", headline, text: (error as Error).message });
    }
  }

  setBusy(isBusy: boolean): void {
    const [start, stop] = [button(this.#panel, "start"), button(this.#panel, "stop")];
    const [leaving, coming] = isBusy ? [start, stop] : [stop, start];
    // A disabled button would drop the keyboard's place.
    coming.disabled = false;
    if (document.activeElement === leaving) coming.focus({ preventScroll: true });
    leaving.disabled = true;
    for (const control of this.#downloads) control.disabled = isBusy || this.#panel.dataset.picture !== "current";
  }
}
