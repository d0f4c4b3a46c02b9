import type { Backend } from "../../backends/machine.js";
import type { NdArray } from "../../core/array.js";
import type { State } from "../../core/state.js";
import { writeContainer } from "../../storage/container.js";
import { type History, packHistory } from "../monitoring/history.js";
import type { Network } from "./network.js";

/** The last two are those of a model taken during a run, and of one that an error carries. */
export type StopReason =
  "epochs" | "tolerance" | "plateau" | "earlyStopping" | "aborted" | "maxSeconds" | "running" | "failed";

/** These end the whole fit. The others end one phase of it. */
export function isInterruption(reason: StopReason): boolean {
  return reason === "aborted" || reason === "maxSeconds";
}

/** How a fit went. */
export interface Outcome {
  readonly history: History;
  readonly backend: Backend;
  readonly stopReason: StopReason;
  readonly warnings: readonly string[];
}

/** What every fit returns. Pass it to a `Trainer` in place of a model to go on from its weights. */
export abstract class Fitted implements Outcome {
  abstract readonly kind: string;
  readonly history: History;
  /** The one that ran. */
  readonly backend: Backend;
  readonly stopReason: StopReason;
  readonly warnings: readonly string[];
  readonly #network: Network;

  /** @internal */
  constructor(network: Network, { history, backend, stopReason, warnings }: Outcome) {
    this.#network = network;
    this.history = history;
    this.backend = backend;
    this.stopReason = stopReason;
    this.warnings = warnings;
  }

  /** @internal */
  get network(): Network {
    return this.#network;
  }

  /** A copy of each parameter. */
  weights(): Record<string, NdArray> {
    return Object.fromEntries(
      [...this.contents().weights].map(([name, { data, shape }]) => [name, { data: data.slice(), shape }]),
    );
  }

  /** A safetensors file, from which `load` makes an object that predicts the same. */
  save(): Uint8Array<ArrayBuffer> {
    return writeContainer(this.contents(), this.formatVersion);
  }

  /** @internal */
  get formatVersion(): number {
    return this.#network.model.formatVersion ?? 1;
  }

  /** @internal What this kind needs besides its network to predict. */
  protected abstract details(): Record<string, State>;

  /** @internal */
  contents(): { weights: Map<string, NdArray>; state: Record<string, State> } {
    const { kind, backend, stopReason, warnings } = this;
    const model = this.#network.model.description;
    const named = Object.entries(this.#network.layout.named(this.#network.values));
    return {
      weights: new Map(named.map(([name, { data, shape }]) => [name, { data, shape: [...shape] }])),
      state: { kind, model, backend, stopReason, warnings, history: packHistory(this.history), ...this.details() },
    };
  }
}
