// What `solve` and `fit` share: the output folder, checkpoints and Ctrl-C.
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rmdir, writeFile } from "node:fs/promises";
import { basename, join, parse } from "node:path";
import process from "node:process";
import { AnsatzError } from "../core/errors.js";
import { count, integer } from "../core/validate.js";
import { directory } from "../node/directory.js";
import { progressBar } from "../node/progress-bar.js";
import type { CheckpointStore } from "../storage/store.js";
import type { Fitted } from "../training/fitted/fitted.js";
import type { TrainingOptions } from "../training/options.js";
import { choice, type Given, numeric, toggle } from "./arguments.js";
import { attempt } from "./files.js";
import { note } from "./output.js";

export const MACHINE_FLAGS = {
  backend: choice("B", ["auto", "wasm", "webgpu"], "auto (default), wasm or webgpu"),
  threads: numeric(count, "The number of threads"),
};

export const SESSION_FLAGS = {
  ...MACHINE_FLAGS,
  seed: numeric(integer, "The source of all randomness (default 0)"),
  resume: toggle("Go on from the checkpoint of an interrupted run"),
  json: toggle("Print the results as one JSON object"),
};

export const MODEL_FILE = "model.safetensors";
export const REPORT_FILE = "report.html";
export const EVENTS_FILE = "events.csv";
export const TABLE_FILE = "solution.csv";

/** npx passes on a Ctrl-C that the terminal has already delivered. */
const ECHO_MILLISECONDS = 500;
/** An epoch of the local method can take seconds, and a whole run may have only tens of them. */
const CHECKPOINT_SECONDS = 10;
export const SIGNALS = ["SIGINT", "SIGTERM"] as const;

type Flags = Given<typeof SESSION_FLAGS> & { readonly out?: string };

export class Session {
  readonly #flags: Flags;
  readonly #checkpointFolder: string;
  readonly #store: CheckpointStore;
  /** Whether the files in the folder are this run's own. */
  #ownsFiles = false;
  #interruptedAt: number | undefined;

  constructor(input: string, flags: Flags) {
    this.#flags = flags;
    this.#checkpointFolder = flags.out ? join(flags.out, "checkpoints") : `${parse(input).name}.checkpoints`;
    this.#store = directory(this.#checkpointFolder);
  }

  /** Tries the output folder, and then trains. A run that was interrupted ends with the stop reason "aborted". */
  async train<Result extends Fitted>(
    every: number,
    fit: (options: TrainingOptions) => Promise<Result>,
  ): Promise<Result> {
    const { out, backend, threads, seed, resume } = this.#flags;
    if (out) {
      await attempt(`write to the folder ${out}`, async () => {
        await mkdir(out, { recursive: true });
        await rmdir(await mkdtemp(join(out, ".trial-")));
      });
    }
    const hasCheckpoints = (await this.#store.epochs()).length > 0;
    this.#ownsFiles = hasCheckpoints && resume === true;
    if (resume && !hasCheckpoints) note(`${this.#checkpointFolder} holds no checkpoint, so this run starts afresh.`);
    if (!resume && hasCheckpoints && !out)
      note(`Starting afresh. --resume would go on from ${this.#checkpointFolder}.`);

    const spacing = out ? { every, everySeconds: CHECKPOINT_SECONDS } : { every: Number.MAX_SAFE_INTEGER };
    for (const signal of SIGNALS) process.on(signal, this.#interrupt);
    try {
      const result = await fit({
        backend,
        threads,
        seed,
        checkpoints: { store: this.#ownStore(), ...spacing, keep: 2, resume: true },
        // A signal would stop partway through an epoch, where there is no whole state to save.
        callbacks: [progressBar(), { onEpoch: ({ stop }) => void (this.#interruptedAt !== undefined && stop()) }],
      });
      if (result.stopReason === "aborted")
        note(
          this.#ownsFiles
            ? `Interrupted. The checkpoint is in ${this.#checkpointFolder}; repeat the command with --resume to go on.`
            : "Interrupted before the main run began, so there is no checkpoint.",
        );
      else if (!out && this.#ownsFiles) await this.#discardCheckpoints();
      return result;
    } catch (error) {
      if (error instanceof AnsatzError && error.code === "checkpoint-mismatch")
        error.message = error.message.replace("use another store", "leave out --resume to start afresh");
      throw error;
    } finally {
      for (const signal of SIGNALS) process.off(signal, this.#interrupt);
    }
  }

  /** Writes to the output folder, if there is one, and gives the paths. Each file is made only when its turn comes. */
  async write(fitted: Fitted, others: Record<string, () => Promise<string | Uint8Array>>): Promise<string[]> {
    const { out } = this.#flags;
    if (!out) return [];
    const makers = Object.entries({ [MODEL_FILE]: async () => fitted.save(), ...others });
    try {
      await this.#setAside();
      for (const [name, make] of makers) {
        const contents = await make();
        await attempt(`write ${join(out, name)}`, () => writeFile(join(out, name), contents));
      }
    } catch (error) {
      // The input was sound: it is the run that has failed.
      if (error instanceof AnsatzError) error.model = fitted;
      throw error;
    }
    return makers.map(([name]) => join(out, name));
  }

  readonly #interrupt = (): void => {
    if (this.#interruptedAt === undefined) {
      this.#interruptedAt = performance.now();
      note("\nSaving a checkpoint after this epoch. Ctrl-C again quits without it.");
    } else if (performance.now() - this.#interruptedAt > ECHO_MILLISECONDS) process.exit(1);
  };

  /** Hides the checkpoints of an earlier run. Without an output folder, only an interruption leaves any. */
  #ownStore(): CheckpointStore {
    return {
      epochs: async () => (this.#ownsFiles ? this.#store.epochs() : []),
      read: this.#store.read,
      remove: this.#store.remove,
      write: async (epoch, bytes) => {
        if (!this.#flags.out && this.#interruptedAt === undefined) return;
        await this.#setAside();
        await this.#store.write(epoch, bytes);
      },
    };
  }

  /** Before this run first writes, moves what an earlier one left into a numbered folder. */
  async #setAside(): Promise<void> {
    if (this.#ownsFiles) return;
    const { out } = this.#flags;
    const results = out
      ? [MODEL_FILE, TABLE_FILE, EVENTS_FILE, REPORT_FILE].map((name) => join(out, name)).filter(existsSync)
      : [];
    const earlier = (await this.#store.epochs()).length > 0 ? [...results, this.#checkpointFolder] : results;
    if (earlier.length > 0) {
      const folderOf = (n: number): string => (out ? join(out, `previous-${n}`) : `${this.#checkpointFolder}-${n}`);
      let number = 1;
      while (existsSync(folderOf(number))) number++;
      const folder = folderOf(number);
      await attempt(`move the earlier run to ${folder}`, async () => {
        if (out) await mkdir(folder);
        for (const path of earlier) await rename(path, out ? join(folder, basename(path)) : folder);
      });
      note(`${process.stderr.isTTY ? "\n" : ""}Moved the earlier run to ${folder}.`);
    }
    this.#ownsFiles = true;
  }

  async #discardCheckpoints(): Promise<void> {
    for (const epoch of await this.#store.epochs()) await this.#store.remove(epoch);
    // The folder stays if it holds anything else.
    await Promise.allSettled([rmdir(this.#checkpointFolder)]);
  }
}

/** What every run's JSON begins with. */
export function outcomeOf({ stopReason, backend, history, warnings }: Fitted): object {
  return { stopReason, backend, epochs: history.trainLoss.length, warnings };
}
