// What callers ask a machine to do.
import type { Tensor } from "../ir/tensor.js";

/** Puts `value` into `target`, which is a variable, converting to its dtype. */
export interface Write {
  readonly target: Tensor;
  readonly value: Tensor;
  /** Replace the target (the default), add to it, or replace the rows that this i32 tensor lists. */
  readonly mode?: "add" | { readonly rows: Tensor };
}

/**
 * Writes that happen together: every value is computed from the state before any of them.
 * Targets do not overlap, except that several writes may add to the very same one.
 */
export type Assignment = readonly Write[];

/**
 * The same work for every row of a set, done a tile at a time. `tile` gets the i32 numbers of some rows.
 * Its writes must add or name their rows, and no tile may read what another writes.
 */
export interface Sweep {
  readonly count: number;
  tile(rows: Tensor): Assignment;
  /** The rows depend on each other, and must form a single tile. */
  readonly isIndivisible?: boolean;
}

export type Task = Assignment | Sweep;

/** The largest tile that suits a machine. */
export interface Tiling {
  readonly rows: number;
  readonly bytes: number;
  /** Each tile passes over all the sums, so where those are large, a tile may grow up to this. */
  readonly mostBytes?: number;
}
