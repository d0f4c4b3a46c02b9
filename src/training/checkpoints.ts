// Checkpoints as a user asks for them. What reads and writes them is loaded on demand, as most runs keep none.
import * as v from "valibot";
import { count, keys, positive, validate } from "../core/validate.js";
import { type CheckpointStore, storeSchema } from "../storage/store.js";

export interface CheckpointOptions {
  readonly store: CheckpointStore;
  /** Epochs between checkpoints; the default is 100. One is also written when the run ends. */
  readonly every?: number;
  /** Also write one once this many seconds have passed since the last, for runs whose epochs are few and long. */
  readonly everySeconds?: number;
  /** How many of the newest stay, besides the best. The default is 3. */
  readonly keep?: number;
  /** Go on from the newest sound checkpoint, if there is one. */
  readonly resume?: boolean;
}

export const checkpointsSchema = keys({
  store: storeSchema,
  every: v.optional(count),
  everySeconds: v.optional(positive),
  keep: v.optional(count),
  resume: v.optional(v.boolean("true or false")),
});

export type CheckpointInfo = {
  readonly epoch: number;
  /** When it was written, in ISO 8601, and the seconds of training before that. */
  readonly time: string;
  readonly seconds: number;
  readonly parameters: number;
  /** All that was measured in its epoch. */
  readonly metrics: Readonly<Record<string, number>>;
};

/** The sound checkpoints of a store, oldest first. `load(await store.read(epoch))` opens any of them. */
export async function listCheckpoints(
  store: CheckpointStore,
): Promise<(CheckpointInfo & { readonly isBest: boolean })[]> {
  validate(storeSchema, store, "The store");
  return (await import("./checkpoint-files.js")).soundCheckpoints(store);
}
