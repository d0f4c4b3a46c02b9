import { writeFile } from "node:fs/promises";
import { extname } from "node:path";
import { range, sizeOf } from "../core/array.js";
import type { FittedModel } from "../data/fitted-model.js";
import type { Points } from "../geometry/sampling/points.js";
import { writeCsv, writeNpy, writeNpz } from "../io/write.js";
import { load } from "../load.js";
import { fieldNames } from "../problem/statement/check.js";
import type { Samples } from "../recipes/data-set.js";
import { reachedPart } from "../solution/reached.js";
import type { Solution } from "../solution/solution.js";
import { type Command, type Given, text, toggle, usageError } from "./arguments.js";
import { TABLE_FLAGS } from "./data-file.js";
import { attempt, withFile } from "./files.js";
import { EXIT, print, printJson } from "./output.js";
import { pointsOf, predictor, withModes } from "./points.js";
import { expressionsIn, modelInputsIn, modelPath, readFunctions, refuse, warnIfUnconverged } from "./saved.js";
import { MACHINE_FLAGS } from "./session.js";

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

async function askSolution(solution: Solution, flags: Flags): Promise<Answer> {
  refuse(flags, ["x"], "this file holds a solution");
  warnIfUnconverged(solution);
  const { problem } = solution;
  const points = withModes(solution, await pointsOf(reachedPart(solution), flags));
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

async function askModel(model: FittedModel, flags: Flags): Promise<Answer> {
  refuse(flags, ["expressions", "inputs"], "this file holds a fitted model");
  if (!flags.at) throw usageError("A fitted model needs its inputs. Give them with --at FILE.");
  const y = await withFile(flags.at, async (bytes) => model.predict(await modelInputsIn(bytes, flags)));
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
    const fitted = await withFile(modelPath(file, "predict"), (bytes) => load(bytes, { backend, threads }));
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
