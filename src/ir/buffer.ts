import type { DType, Values } from "../core/array.js";

/** Memory that graphs read and plans write. This only names it: each machine holds its own copy. */
export interface Buffer {
  readonly dtype: DType;
  readonly length: number;
  /** The values of a constant. Any other buffer starts as zeros. */
  readonly data?: Values;
}
