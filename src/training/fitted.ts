import type { Backend } from "../backends/machine.js";
import type { History } from "./history.js";
import type { Network } from "./network.js";
import type { StopReason } from "./run.js";

/** How a fit went. */
export interface Outcome {
  readonly history: History;
  readonly backend: Backend;
  readonly stopReason: StopReason;
}

/** What every fit returns. Pass it to a `Trainer` in place of a model to go on from its weights. */
export abstract class Fitted implements Outcome {
  abstract readonly kind: "model" | "solution";
  readonly history: History;
  /** The one that ran. */
  readonly backend: Backend;
  readonly stopReason: StopReason;
  readonly #network: Network;

  /** @internal */
  constructor(network: Network, { history, backend, stopReason }: Outcome) {
    this.#network = network;
    this.history = history;
    this.backend = backend;
    this.stopReason = stopReason;
  }

  /** @internal */
  get network(): Network {
    return this.#network;
  }
}
