// A log is a copy of the history. A checkpoint holds the whole history, so a resumed run writes its log afresh,
// and has neither the gap of what a killed run had yet to flush nor the epochs it ran past its checkpoint.

import { Buffer } from "node:buffer";
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Callback } from "../training/monitoring/callbacks.js";
import { type History, valuesAt } from "../training/monitoring/history.js";
import { fileError } from "./files.js";

export interface Row {
  readonly epoch: number;
  /** In milliseconds since 1970. */
  readonly time: number;
  readonly values: Readonly<Record<string, number>>;
}

export interface LogFormat {
  /** The file is written afresh whenever this changes. */
  header(names: readonly string[]): Uint8Array;
  rows(rows: readonly Row[], names: readonly string[]): Uint8Array | string;
  /** Called after the file is written afresh. */
  onRewrite?(): void;
}

const FLUSH_MILLISECONDS = 250;
const ROWS_IN_A_WRITE = 2000;

function namesIn({ terms, validation, metrics }: History): string[] {
  const termNames = Object.keys(terms).map((name) => `terms/${name}`);
  return ["loss", ...termNames, ...(validation.epoch.length > 0 ? ["validation"] : []), ...Object.keys(metrics)];
}

class Log {
  readonly #path: string;
  readonly #format: LogFormat;
  readonly #start = Date.now();
  readonly #times = new Map<number, number>();
  #history: History | undefined;
  #header: Uint8Array | undefined;
  #reported = 0;
  #written = 0;
  #validations = 0;
  #nextFlush = 0;

  constructor(path: string, format: LogFormat, isResumed: boolean) {
    this.#path = path;
    this.#format = format;
    this.#guarded(() => {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, "", { flag: isResumed ? "a" : "w" });
    });
  }

  add(history: History, epoch: number): void {
    [this.#history, this.#reported] = [history, epoch];
    this.#times.set(epoch, Date.now());
    if (performance.now() < this.#nextFlush) return;
    this.#guarded(() => this.#flush(history, this.#reported));
    this.#nextFlush = performance.now() + FLUSH_MILLISECONDS;
  }

  close(history = this.#history): void {
    if (history) this.#guarded(() => this.#flush(history, history.trainLoss.length));
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (cause) {
      throw fileError(`write the log ${this.#path}`, cause);
    }
  }

  #flush(history: History, last: number): void {
    const names = namesIn(history);
    const header = this.#format.header(names);
    // A run that stops early validates its last epoch after reporting it.
    const isStale = history.validation.epoch[this.#validations] <= this.#written;
    if (isStale || !this.#header || Buffer.compare(header, this.#header) !== 0) {
      writeFileSync(this.#path, header);
      [this.#header, this.#written, this.#validations] = [header, 0, 0];
      this.#format.onRewrite?.();
    }
    while (this.#written < last) {
      const length = Math.min(ROWS_IN_A_WRITE, last - this.#written);
      const rows = Array.from({ length }, () => this.#nextRow(history));
      appendFileSync(this.#path, this.#format.rows(rows, names));
    }
  }

  #nextRow(history: History): Row {
    const epoch = ++this.#written;
    // `valuesAt` searches the validations from the end, which over a whole history would take quadratic time.
    const { epoch: epochs, loss } = history.validation;
    const first = this.#validations;
    while (epochs[this.#validations] <= epoch) this.#validations++;
    const validation = { epoch: epochs.slice(first, this.#validations), loss: loss.slice(first, this.#validations) };
    return { epoch, time: this.#times.get(epoch) ?? this.#start, values: valuesAt({ ...history, validation }, epoch) };
  }
}

/** `open` is called at the start of each run. */
export function logTo(open: () => { path: string; format: LogFormat }): Callback {
  let log: Log | undefined;
  return {
    onStart({ epoch }) {
      const { path, format } = open();
      log = new Log(path, format, epoch > 0);
    },
    onEpoch: ({ history, epoch }) => log?.add(history, epoch),
    onEnd({ result }) {
      const ended = log;
      log = undefined;
      ended?.close(result?.history);
    },
  };
}
