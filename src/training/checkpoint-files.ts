// A checkpoint is a model file that also holds all that its run needs to go on.

import { AnsatzError } from "../core/errors.js";
import type { State } from "../core/state.js";
import { fingerprint, readContainer, writeContainer } from "../storage/container.js";
import { invalidFile } from "../storage/safetensors.js";
import type { CheckpointStore } from "../storage/store.js";
import type { CheckpointInfo, CheckpointOptions } from "./checkpoints.js";
import type { Fitted } from "./fitted/fitted.js";
import { valuesAt } from "./monitoring/history.js";

type Best = { readonly epoch: number; readonly isValidated: boolean; readonly loss: number };
type Saved = { info: CheckpointInfo; identity: Record<string, string>; best?: Best; training: State };

function readCheckpoint(bytes: Uint8Array): Saved {
  const { checkpoint } = readContainer(bytes).state as { checkpoint?: Saved };
  if (!checkpoint) throw invalidFile("it is a saved model, without the state of a run");
  return checkpoint;
}

async function guarded<Result>(action: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof AnsatzError) throw cause;
    throw new AnsatzError("storage-failed", `Could not ${action} (${cause}). Earlier checkpoints are untouched.`, {
      cause,
    });
  }
}

const isDamage = (error: unknown): error is AnsatzError =>
  error instanceof AnsatzError && error.code === "invalid-file";

/** Gives the error if it is damaged. */
async function checkpointAt(store: CheckpointStore, epoch: number): Promise<Saved | AnsatzError> {
  try {
    return readCheckpoint(await guarded(`read the checkpoint of epoch ${epoch}`, () => store.read(epoch)));
  } catch (error) {
    if (isDamage(error)) return error;
    throw error;
  }
}

export async function soundCheckpoints(
  store: CheckpointStore,
): Promise<(CheckpointInfo & { readonly isBest: boolean })[]> {
  const sound: Pick<Saved, "info" | "best">[] = [];
  for (const epoch of await guarded("list the checkpoints", () => store.epochs())) {
    const saved = await checkpointAt(store, epoch);
    if (!isDamage(saved)) sound.push({ info: saved.info, best: saved.best });
  }
  return sound.map(({ info }) => ({ ...info, isBest: info.epoch === sound.at(-1)?.best?.epoch }));
}

/** The parts by which the checkpoint that a run would go on from names its task, if there is one. */
export async function resumedParts({ store, resume }: CheckpointOptions): Promise<string[] | undefined> {
  const epochs = resume ? await guarded("list the checkpoints", () => store.epochs()) : [];
  for (const epoch of epochs.toReversed()) {
    const saved = await checkpointAt(store, epoch);
    if (!isDamage(saved)) return Object.keys(saved.identity);
  }
  return undefined;
}

export class Checkpoints {
  lastEpoch: number | undefined;
  readonly #options: CheckpointOptions;
  readonly #identity: Record<string, string>;
  #best: Best | undefined;
  /** The seconds of training at the last checkpoint. */
  #lastSeconds = 0;

  constructor(options: CheckpointOptions, identity: Readonly<Record<string, State>>) {
    this.#options = options;
    this.#identity = Object.fromEntries(Object.entries(identity).map(([part, state]) => [part, fingerprint(state)]));
  }

  isDue(epoch: number, seconds: number): boolean {
    const { every = 100, everySeconds = Number.POSITIVE_INFINITY } = this.#options;
    return epoch % every === 0 || seconds - this.#lastSeconds >= everySeconds;
  }

  /** The state to go on from, if there is any. */
  async open(warnings: string[]): Promise<State> {
    const { store, resume } = this.#options;
    await guarded("prepare the store for writing", async () => store.prepare?.());
    const epochs = await guarded("list the checkpoints", () => store.epochs());
    if (epochs.length === 0) return undefined;
    if (!resume) {
      const message = `The store already holds checkpoints, up to epoch ${epochs.at(-1)}. Go on from them with resume: true, or use an empty store.`;
      throw new AnsatzError("checkpoint-mismatch", message);
    }
    const damage: string[] = [];
    for (const epoch of epochs.toReversed()) {
      const saved = await checkpointAt(store, epoch);
      if (isDamage(saved)) {
        damage.push(`The checkpoint of epoch ${epoch} is damaged. ${saved.message}`);
        continue;
      }
      const differs = (part: string): boolean => saved.identity[part] !== this.#identity[part];
      // The other parts of two methods cannot be compared.
      const others = differs("method") ? ["method"] : Object.keys(saved.identity).filter(differs);
      if (others.length > 0)
        throw new AnsatzError(
          "checkpoint-mismatch",
          `The checkpoint of epoch ${epoch} is of another ${others.join(" and another ")}. Resume with the same one, or use another store.`,
        );
      [this.#best, this.lastEpoch, this.#lastSeconds] = [saved.best, epoch, saved.info.seconds];
      for (const text of damage) {
        warnings.push(`${text} Resuming from epoch ${epoch}.`);
        console.warn(warnings.at(-1));
      }
      return saved.training;
    }
    throw new AnsatzError(
      "invalid-file",
      `No checkpoint in the store is sound; empty it to start afresh. ${damage[0]}`,
    );
  }

  async write(model: Fitted, training: State, seconds: number, formatVersion = 1): Promise<void> {
    const { store, keep = 3 } = this.#options;
    const { trainLoss, validation } = model.history;
    const epoch = trainLoss.length;
    const metrics = epoch > 0 ? valuesAt(model.history, epoch) : {};
    const own = { epoch, isValidated: validation.loss.length > 0, loss: validation.loss.at(-1) ?? metrics.loss };
    const best = this.#best?.isValidated === own.isValidated && this.#best.loss <= own.loss ? this.#best : own;
    const info = { epoch, time: new Date().toISOString(), seconds, parameters: model.network.layout.size, metrics };
    const checkpoint: Saved = { info, identity: this.#identity, best, training };
    const { weights, state } = model.contents();
    await guarded(`write the checkpoint of epoch ${epoch}`, async () => {
      const version = Math.max(formatVersion, model.formatVersion);
      await store.write(epoch, writeContainer({ weights, state: { ...state, checkpoint } }, version));
      // Any later ones are damaged, or this run would have resumed from them. They are replaced as it gets there.
      const earlier = (await store.epochs()).filter((stored) => stored <= epoch);
      for (const stale of earlier.slice(0, -keep)) if (stale !== best.epoch) await store.remove(stale);
    });
    [this.#best, this.lastEpoch, this.#lastSeconds] = [best, epoch, seconds];
  }
}
