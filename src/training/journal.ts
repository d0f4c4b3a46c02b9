// What lasts through all the phases of a fit: its history, its clock, and those who watch it.
import type { Machine } from "../backends/machine.js";
import { idleOptions } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { Outcome, StopReason } from "./fitted/fitted.js";
import type { Callback } from "./monitoring/callbacks.js";
import { emptyHistory, type History, type PackedHistory, packHistory, unpackHistory } from "./monitoring/history.js";
import type { TrainingOptions } from "./options.js";

export type SavedJournal = { history: PackedHistory; seconds: number; timings: Record<string, number> };

export class Journal {
  readonly machine: Machine;
  /** For work in f64. */
  readonly host: WasmMachine;
  readonly options: TrainingOptions;
  readonly callbacks: readonly Callback[];
  readonly warnings: string[] = [];
  readonly timings = new Map<string, number>();
  history: History = emptyHistory();
  /** The end of `maxSeconds` that a task keeps for work after the last epoch. */
  reservedSeconds = 0;
  #interruption: "aborted" | "maxSeconds" | undefined;
  readonly #start: number;
  #earlierSeconds = 0;

  constructor(machine: Machine, host: WasmMachine, options: TrainingOptions) {
    const { onEpoch, callbacks = [] } = options;
    this.machine = machine;
    this.host = host;
    this.options = options;
    this.warnings.push(...idleOptions(options));
    this.callbacks = onEpoch
      ? [
          ...callbacks,
          {
            onEpoch: ({ epoch, epochs, loss, time }) =>
              onEpoch({ epoch, epochs, loss, ...(time !== undefined && { time }) }),
          },
        ]
      : callbacks;
    this.#start = machine.pacer.now;
  }

  get seconds(): number {
    return this.#earlierSeconds + (this.machine.pacer.now - this.#start) / 1000;
  }

  get secondsLeft(): number {
    return (this.options.maxSeconds ?? Number.POSITIVE_INFINITY) - (this.seconds - this.#earlierSeconds);
  }

  /** Why the whole fit must end now, if it must. */
  get interruption(): StopReason | undefined {
    if (this.options.signal?.aborted) this.abort();
    if (this.secondsLeft <= this.reservedSeconds) this.#interruption ??= "maxSeconds";
    return this.#interruption;
  }

  abort(): void {
    this.#interruption ??= "aborted";
  }

  outcome(stopReason: StopReason): Outcome {
    return { history: this.history, backend: this.machine.backend, stopReason, warnings: [...this.warnings] };
  }

  async timed<Result>(name: string, work: () => Promise<Result> | Result): Promise<Result> {
    const start = this.seconds;
    const result = await work();
    this.timings.set(name, (this.timings.get(name) ?? 0) + this.seconds - start);
    return result;
  }

  async tell<Hook extends keyof Callback>(hook: Hook, news: Parameters<NonNullable<Callback[Hook]>>[0]): Promise<void> {
    for (const callback of this.callbacks)
      await (callback[hook] as ((news: unknown) => unknown) | undefined)?.call(callback, news);
  }

  save(): SavedJournal {
    return { history: packHistory(this.history), seconds: this.seconds, timings: Object.fromEntries(this.timings) };
  }

  restore({ history, seconds, timings }: SavedJournal): void {
    this.history = unpackHistory(history);
    this.#earlierSeconds = seconds;
    for (const [name, spent] of Object.entries(timings)) this.timings.set(name, spent);
  }
}
