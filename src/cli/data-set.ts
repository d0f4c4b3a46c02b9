// Finds the inputs and targets among the arrays of a file.
import { range, sizeOf } from "../core/array.js";
import type { Pairs } from "../data/fit.js";
import { matchNames, missing } from "../io/names.js";
import type { Arrays } from "./readings.js";

export type Samples = Arrays[string];

/** `x` alone, or a DeepONet's `branch` with `trunk` or `grid`. */
type Inputs = Arrays;

export interface DataSet {
  readonly inputs: Inputs;
  readonly y: Samples;
}

const INPUT_NAMES = ["x", "input", "inputs"];
const TARGET_NAMES = ["y", "output", "outputs", "target", "targets"];

function find(arrays: Arrays, names: readonly string[]): Samples | undefined {
  const matches = matchNames(names, Object.keys(arrays));
  const [found] = names.flatMap((name) => matches.get(name) ?? []);
  return found === undefined ? undefined : arrays[found];
}

export function inputsIn(arrays: Arrays, name?: string): Inputs {
  const [branch, trunk, grid] = ["branch", "trunk", "grid"].map((port) => find(arrays, [port]));
  if (!name && branch && trunk) return { branch, trunk };
  if (!name && branch && grid) return { branch, grid };
  const x = find(arrays, name ? [name] : [...INPUT_NAMES, "array"]);
  if (x) return { x };
  throw missing(`the inputs as "${name ?? "x"}"`, Object.keys(arrays), "Say which they are with --x NAME.");
}

export function dataSetIn(arrays: Arrays, names: { readonly x?: string; readonly y?: string }): DataSet {
  const inputs = inputsIn(arrays, names.x);
  const y = find(arrays, names.y ? [names.y] : TARGET_NAMES);
  if (y) return { inputs, y };
  throw missing(`the targets as "${names.y ?? "y"}"`, Object.keys(arrays), "Say which they are with --y NAME.");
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
