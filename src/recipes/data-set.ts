// Inputs and targets as files hold them.
import { type NdArray, range, sizeOf } from "../core/array.js";
import type { Pairs } from "../data/fit.js";

export type Samples = NdArray<ArrayLike<number>>;

/** `x` alone, or a DeepONet's `branch` with `trunk` or `grid`. */
export type Inputs = Record<string, Samples>;

export interface DataSet {
  readonly inputs: Inputs;
  readonly y: Samples;
}

export const modelInputs = (inputs: Inputs): Pairs["x"] => (inputs.x ?? inputs) as Pairs["x"];

export const pairsOf = ({ inputs, y }: DataSet): Pairs => ({ x: modelInputs(inputs), y });

/** Each sample's values. */
export function samplesOf({ data, shape }: Samples): Float64Array[] {
  const [all, size] = [Float64Array.from(data), sizeOf(shape.slice(1))];
  return range(shape[0]).map((row) => all.subarray(row * size, (row + 1) * size));
}

export function subset({ inputs, y }: DataSet, keeps: (row: number) => boolean): DataSet {
  const pick = (array: Samples): Samples => {
    const rows = samplesOf(array).filter((_, row) => keeps(row));
    const shape = [rows.length, ...array.shape.slice(1)];
    const data = new Float64Array(sizeOf(shape));
    for (const [index, row] of rows.entries()) data.set(row, index * row.length);
    return { data, shape };
  };
  const picked = Object.entries(inputs).map(([name, array]) => [name, name === "grid" ? array : pick(array)]);
  return { inputs: Object.fromEntries(picked), y: pick(y) };
}
