import * as v from "valibot";

/** Holds checkpoints by epoch. `write` must be atomic: after a crash the store holds all of the bytes, or what it held before. */
export interface CheckpointStore {
  /** Called before a run, to fail at once where writing would fail later. */
  prepare?(): Promise<void>;
  /** In rising order. */
  epochs(): Promise<number[]>;
  /** The bytes are a model file, so `load` takes them. */
  read(epoch: number): Promise<Uint8Array>;
  write(epoch: number, bytes: Uint8Array): Promise<void>;
  remove(epoch: number): Promise<void>;
}

export const storeSchema = v.custom<CheckpointStore>(
  (value) =>
    (["epochs", "read", "write", "remove"] as const).every(
      (name) => typeof (value as CheckpointStore | undefined)?.[name] === "function",
    ),
  'a checkpoint store, such as directory("runs/a") or indexedDb("runs")',
);
