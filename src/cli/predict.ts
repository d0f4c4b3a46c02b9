import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { extname, join } from "node:path";
import { range, sizeOf } from "../core/array.js";
import type { FittedModel } from "../data/fitted-model.js";
import { holdsArrays } from "../io/arrays.js";
import { writeCsv, writeNpy, writeNpz } from "../io/write.js";
import { load } from "../load.js";
import type { Points } from "../physics/sampling/points.js";
import type { Solution } from "../physics/solution.js";
import type { CheckedProblem } from "../physics/statement/check.js";
import { fieldNames } from "../physics/statement/check.js";
import { modelInputs, type Samples } from "../recipes/data-set.js";
import { type Command, type Given, text, toggle, usageError } from "./arguments.js";
import { readNamed, TABLE_FLAGS } from "./data-file.js";
import { inputsIn } from "./data-set.js";
import { attempt, withFile } from "./files.js";
import { matchNames, missing } from "./names.js";
import { EXIT, note, print, printJson } from "./output.js";
import { pointsOf, predictor, withModes } from "./points.js";
import type { Arrays } from "./readings.js";
import { MACHINE_FLAGS, MODEL_FILE } from "./session.js";

const FLAGS = {
  at: text("FILE", "A solution's points (default: an even grid), or a fitted model's inputs"),
  expressions: text("LIST", 'What to compute from a solution, such as "u; u_x" (default: the fields)'),
  inputs: text("FILE", 'For a solution with "inputs": one function for each, at its sensors'),
  x: text("NAME", "For a fitted model: the array of inputs (default x)"),
  out: text("FILE", "Write a new .csv or .npz file, or for a fitted model also .npy"),
  json: toggle("Print JSON in place of CSV"),
  ...MACHINE_FLAGS,
  ...TABLE_FLAGS,
};

type Flags = Given<typeof FLAGS>;

/** The same values as JSON holds them, and as a file of each extension. */
interface Answer {
  readonly json: object;
  readonly formats: Readonly<Record<string, () => Uint8Array>>;
}

function refuse(flags: Flags, names: readonly (keyof Flags)[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given) throw usageError(`--${given} does not apply, as ${reason}. Remove it.`);
}

async function readFunctions({ inputs }: CheckedProblem, flags: Flags): Promise<Arrays> {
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
function expressionsIn(list: string): string[] {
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
function modelPath(given: string): string {
  if (extname(given).toLowerCase() === ".json")
    throw usageError(
      `predict takes a saved model, not a problem. Run "ansatz solve ${given} --out DIR", and then "ansatz predict DIR".`,
    );
  const inside = join(given, MODEL_FILE);
  return existsSync(inside) ? inside : given;
}

async function askSolution(solution: Solution, flags: Flags): Promise<Answer> {
  refuse(flags, ["x"], "this file holds a solution");
  if (!solution.converged) note(`warning: This solution has not converged. ${solution.warnings.join(" ")}`);
  const { problem } = solution;
  const points = withModes(solution, await pointsOf(problem, flags));
  const texts = flags.expressions === undefined ? fieldNames(problem) : expressionsIn(flags.expressions);
  const columns = { ...points, ...(await predictor(solution, await readFunctions(problem, flags))(points, texts)) };
  return { json: columns, formats: { ".csv": () => writeCsv(columns), ".npz": () => writeNpz(columns) } };
}

/** A row for each sample, and a column for each of its values. */
function tableOf({ data, shape: [rows, ...row] }: Samples): Points {
  const size = sizeOf(row);
  return Object.fromEntries(
    range(size).map((index) => [
      size === 1 ? "y" : `y${index + 1}`,
      new Float64Array(rows).map((_, i) => data[i * size + index]),
    ]),
  );
}

/** A model knows no names, so a table's columns are its features in order. */
function samplesIn(table: Arrays): Samples {
  const columns = Object.values(table).map(({ data }) => data);
  const shape = [columns[0].length, columns.length];
  const data = new Float64Array(sizeOf(shape)).map((_, i) => columns[i % shape[1]][Math.floor(i / shape[1])]);
  return { data, shape };
}

async function askModel(model: FittedModel, flags: Flags): Promise<Answer> {
  refuse(flags, ["expressions", "inputs"], "this file holds a fitted model");
  if (!flags.at) throw usageError("A fitted model needs its inputs. Give them with --at FILE.");
  const y = await withFile(flags.at, async (bytes) => {
    const arrays = await readNamed(bytes, [], flags);
    return model.predict(holdsArrays(bytes) || flags.x ? modelInputs(inputsIn(arrays, flags.x)) : samplesIn(arrays));
  });
  return {
    json: y,
    formats: { ".csv": () => writeCsv(tableOf(y)), ".npz": () => writeNpz({ y }), ".npy": () => writeNpy(y) },
  };
}

export const predictCommand: Command<typeof FLAGS> = {
  name: "predict",
  operand: "model.safetensors",
  summary: "Print the values of a saved solution or model as CSV",
  flags: FLAGS,
  async run({ file, flags }) {
    const { out, backend, threads } = flags;
    if (out) refuse(flags, ["json"], "--out takes the values");
    const fitted = await withFile(modelPath(file), (bytes) => load(bytes, { backend, threads }));
    const { json, formats } = await (fitted.kind === "solution" ? askSolution(fitted, flags) : askModel(fitted, flags));
    if (out) {
      const encode = formats[extname(out).toLowerCase()];
      if (!encode) throw usageError(`--out is "${out}", but must end in ${Object.keys(formats).join(" or ")}.`);
      await attempt(`create ${out}`, () => writeFile(out, encode(), { flag: "wx" }));
      print(`wrote ${out}`);
    } else if (flags.json) printJson(json);
    else print(formats[".csv"]());
    return EXIT.done;
  },
};
