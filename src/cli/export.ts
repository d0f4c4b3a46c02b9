import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { dirname, extname, join, parse } from "node:path";
import { describe } from "../core/errors.js";
import { count } from "../core/validate.js";
import type { FittedModel } from "../data/fitted-model.js";
import { modeSchema } from "../export/modes.js";
import { toOnnx } from "../export/onnx/to-onnx.js";
import { valueAt, type Where } from "../export/vtk/extent.js";
import { writeVtk } from "../export/vtk/write-vtk.js";
import { load } from "../load.js";
import type { Solution } from "../solution/solution.js";
import { type Command, type Given, numeric, text, usageError } from "./arguments.js";
import { TABLE_FLAGS } from "./data-file.js";
import { attempt, withFile } from "./files.js";
import { EXIT, note, print } from "./output.js";
import { expressionsIn, modelInputsIn, modelPath, readFunctions, refuse, warnIfUnconverged } from "./saved.js";
import { MACHINE_FLAGS } from "./session.js";

const VTK_FLAGS = {
  expressions: text("LIST", 'VTK: scalars and vectors, such as "T; grad(T)" (default: the fields)'),
  where: text("LIST", 'VTK: fix or narrow coordinates and parameters, as in "nu=0.1; x=0:5"'),
  resolution: numeric(count, "VTK: the number of cells along the longest side"),
  frames: numeric(count, "VTK: the number of times in a series (default 21)"),
  inputs: text("FILE", 'VTK: for a solution with "inputs", one function for each, at its sensors'),
  threads: MACHINE_FLAGS.threads,
};

const FLAGS = {
  out: text("FILE", "A new .onnx file, or a .vtu file for ParaView; with time, that becomes a .pvd series"),
  mode: numeric(modeSchema, "For an eigenproblem: the mode (default: 0 for ONNX, all for VTK)"),
  example: text("FILE", "ONNX: inputs of the shape that a fitted model is to take (default: as in training)"),
  ...VTK_FLAGS,
  ...TABLE_FLAGS,
};

type Flags = Given<typeof FLAGS>;

/** The contents of each path. */
type Files = Record<string, Uint8Array>;

function whereIn(list: string): Where {
  const entries = list.split(/[;,]/).map((entry): [string, number | number[]] => {
    const [, name, ...ends] = entry.match(/^\s*([^\s=]+)\s*=\s*([^\s:]+)\s*(?::\s*(\S+)\s*)?$/) ?? [];
    const values = ends.filter(Boolean).map(Number);
    if (name && values.every(Number.isFinite)) return [name, values.length > 1 ? values : values[0]];
    throw usageError(`--where takes entries such as nu=0.1 or x=0:5, but got ${describe(entry)}.`);
  });
  const where = Object.fromEntries(entries);
  if (Object.keys(where).length < entries.length) throw usageError("--where names a coordinate twice. Keep one.");
  return where;
}

async function asOnnx(result: FittedModel | Solution, out: string, flags: Flags): Promise<Files> {
  refuse(flags, Object.keys(VTK_FLAGS) as (keyof Flags)[], "it is for VTK files");
  if (result.kind === "solution") {
    refuse(flags, ["example"], "this file holds a solution");
    return { [out]: await toOnnx(result, { mode: flags.mode }) };
  }
  refuse(flags, ["mode"], "this file holds a fitted model");
  const example = flags.example ? await withFile(flags.example, (bytes) => modelInputsIn(bytes, flags)) : undefined;
  return { [out]: await toOnnx(result, { example }) };
}

async function asVtk(result: FittedModel | Solution, out: string, flags: Flags): Promise<Files> {
  if (result.kind !== "solution")
    throw usageError("A model fitted to data has no domain to write as VTK. Export it as .onnx, or use predict.");
  refuse(flags, ["example"], "it is for ONNX files");
  const { resolution, frames, mode } = flags;
  const where = flags.where ? whereIn(flags.where) : {};
  for (const one of result.problem.coordinates)
    if (one.role === "parameter" && !(one.name in where))
      note(`note: The parameter ${one.name} is taken as ${valueAt(one, 0.5)}. Choose another value with --where.`);
  const files = await writeVtk(result, {
    name: parse(out).name,
    expressions: flags.expressions ? expressionsIn(flags.expressions) : undefined,
    inputs: await readFunctions(result.problem, flags),
    ...{ where, resolution, frames, mode },
  });
  return Object.fromEntries(Object.entries(files).map(([name, bytes]) => [join(dirname(out), name), bytes]));
}

const FORMATS = new Map(Object.entries({ ".onnx": asOnnx, ".vtu": asVtk, ".pvd": asVtk }));

function checkNew(path: string): void {
  if (existsSync(path)) throw usageError(`${path} exists, and export replaces no file. Remove it, or change --out.`);
}

export const exportCommand: Command<typeof FLAGS> = {
  name: "export",
  operand: "model.safetensors",
  summary: "Write a saved solution or model as ONNX, or as VTK files for ParaView",
  flags: FLAGS,
  async run({ file, flags }) {
    const { out, threads } = flags;
    if (!out) throw usageError("Name the file to write: --out model.onnx, or --out fields.vtu.");
    const encode = FORMATS.get(extname(out).toLowerCase());
    if (!encode) throw usageError(`--out is "${out}", but must end in ${[...FORMATS.keys()].join(" or ")}.`);
    if (!existsSync(dirname(out))) throw usageError(`There is no folder ${dirname(out)}. Create it, or change --out.`);
    checkNew(out);
    const result = await withFile(modelPath(file, "export"), (bytes) => load(bytes, { threads }));
    if (result.kind === "solution") warnIfUnconverged(result);
    const files = Object.entries(await encode(result, out, flags));
    for (const [path] of files) checkNew(path);
    // The file that lists a series comes last, so it never names one that is missing.
    for (const [path, bytes] of files.toReversed())
      await attempt(`create ${path}`, () => writeFile(path, bytes, { flag: "wx" }));
    print(`wrote ${files[0][0]}${files.length > 1 ? ` and its ${files.length - 1} frames` : ""}`);
    return EXIT.done;
  },
};
