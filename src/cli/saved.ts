// What the commands that take a saved model share.
import { existsSync } from "node:fs";
import { extname, join } from "node:path";
import { sizeOf } from "../core/array.js";
import type { Inputs } from "../data/arrays.js";
import { holdsArrays } from "../io/arrays.js";
import { matchNames, missing } from "../io/names.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { modelInputs, type Samples } from "../recipes/data-set.js";
import type { Solution } from "../solution/solution.js";
import { usageError } from "./arguments.js";
import { type DataFlags, readNamed } from "./data-file.js";
import { inputsIn } from "./data-set.js";
import { withFile } from "./files.js";
import { note } from "./output.js";
import type { Arrays } from "./readings.js";
import { MODEL_FILE } from "./session.js";

export function refuse<Flags>(flags: Flags, names: readonly (keyof Flags & string)[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given) throw usageError(`--${given} does not apply, as ${reason}. Remove it.`);
}

export async function readFunctions(
  { inputs }: CheckedProblem,
  flags: DataFlags & { readonly inputs?: string },
): Promise<Arrays> {
  const names = inputs.map(({ name }) => name);
  if (names.length === 0) refuse(flags, ["inputs"], "this solution takes no functions");
  else if (!flags.inputs) throw usageError(`This solution takes the functions ${names}. Give them with --inputs FILE.`);
  if (!flags.inputs) return {};
  return withFile(flags.inputs, async (bytes) => {
    const arrays = await readNamed(bytes, names, flags);
    const matches = matchNames(names, Object.keys(arrays));
    if (matches.size < names.length) throw missing(names.join(" and "), Object.keys(arrays), "Use those names.");
    return Object.fromEntries([...matches].map(([name, own]) => [name, arrays[own]]));
  });
}

/** Semicolons separate them, and so do commas, unless a function's brackets or the digits of a number surround one. */
export function expressionsIn(list: string): string[] {
  const texts = [""];
  let depth = 0;
  for (const [token] of list.matchAll(/(?<![\w.])\d+,\d|./gs)) {
    depth += Number("([".includes(token)) - Number(")]".includes(token));
    if (token === ";" || (token === "," && depth === 0)) texts.push("");
    else texts[texts.length - 1] += token;
  }
  return texts.map((one) => one.trim());
}

/** The folder that --out filled stands for the model in it. */
export function modelPath(given: string, command: string): string {
  if (extname(given).toLowerCase() === ".json")
    throw usageError(
      `${command} takes a saved model, not a problem. Run "ansatz solve ${given} --out DIR", and then "ansatz ${command} DIR".`,
    );
  const inside = join(given, MODEL_FILE);
  return existsSync(inside) ? inside : given;
}

/** A model knows no names, so a table's columns are its features in order. */
function samplesIn(table: Arrays): Samples {
  const columns = Object.values(table).map(({ data }) => data);
  const shape = [columns[0].length, columns.length];
  const data = new Float64Array(sizeOf(shape)).map((_, i) => columns[i % shape[1]][Math.floor(i / shape[1])]);
  return { data, shape };
}

export async function modelInputsIn(bytes: Uint8Array, flags: DataFlags & { readonly x?: string }): Promise<Inputs> {
  const arrays = await readNamed(bytes, [], flags);
  return holdsArrays(bytes) || flags.x ? modelInputs(inputsIn(arrays, flags.x)) : samplesIn(arrays);
}

export function warnIfUnconverged(solution: Solution): void {
  if (!solution.converged) note(`warning: This solution has not converged. ${solution.warnings.join(" ")}`);
}
