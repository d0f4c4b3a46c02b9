// Finds the inputs and targets among the arrays of a file.

import { matchNames, missing } from "../io/names.js";
import type { DataSet, Inputs, Samples } from "../recipes/data-set.js";
import type { Arrays } from "./readings.js";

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
