// A study of a data set, whose runs are fits with other flags: its checks, and one run of it.
import * as v from "valibot";
import { BACKEND_OPTIONS, type BackendOptions } from "../backends/open.js";
import { bytesIn } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";
import { count, integer, keys, oneOf, positive, validate } from "../core/validate.js";
import type { Model } from "../models/model.js";
import type { DataSet } from "../recipes/data-set.js";
import { checkSamples, type FitSettings, planFit } from "../recipes/fit.js";
import { recipeFor } from "../recipes/models.js";
import { type Constants, constantsAt, DESIGN_KEYS, type Design, readDesign, record } from "./design.js";
import { type SolvedRun, threadsOf } from "./solving.js";

export interface FitStudy extends Design {
  readonly data: { readonly training: DataSet; readonly validation: DataSet };
  readonly options: FitSettings & BackendOptions & { readonly seed?: number };
}

/** Its `errorEstimate` is the relative L2 error on the validation samples. */
interface FittedRun extends SolvedRun {
  /** The model's file, in words of four bytes, which a container can hold. */
  readonly model: { readonly words: Int32Array; readonly length: number };
}

const SWEPT = {
  seed: v.optional(integer),
  width: v.optional(count),
  modes: v.optional(count),
  "learning-rate": v.optional(positive),
  epochs: v.optional(count),
  "batch-size": v.optional(count),
};

export const FIT_OPTIONS = {
  ...SWEPT,
  ...BACKEND_OPTIONS,
  model: v.optional(oneOf(["fno", "mlp", "deepONet"])),
  dimensions: v.optional(v.picklist([1, 2, 3], "1, 2 or 3")),
  symmetries: v.optional(oneOf(["auto", "none"])),
};

const samples = keys({
  data: v.custom<ArrayLike<number>>((given) => ArrayBuffer.isView(given) || Array.isArray(given), "an array"),
  shape: v.array(count),
});
const dataSet = keys({
  inputs: v.union([
    keys({ x: samples }),
    keys({ branch: samples, trunk: samples }),
    keys({ branch: samples, grid: samples }),
  ]),
  y: samples,
});

const schema = keys({
  data: keys({ training: dataSet, validation: dataSet }),
  ...DESIGN_KEYS,
  options: v.optional(v.unknown()),
});

/** The library's spelling, as in `learningRate`, stands for the flag's. */
const flagOf = (name: string): string => name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

function asFlags<Value>(given: Readonly<Record<string, Value>>): Record<string, Value> {
  const flags = Object.keys(given).map(flagOf);
  const twice = flags.find((flag, index) => flags.indexOf(flag) < index);
  if (twice) throw new AnsatzError("invalid-argument", `${describe(twice)} is given in two spellings. Keep one.`);
  return Object.fromEntries(Object.values(given).map((value, index) => [flags[index], value]));
}

export function flagsIn(options: unknown = {}): Record<string, unknown> {
  return asFlags(validate(record('an object of flags, such as { "epochs": 100 }'), options, "options"));
}

function checkSwept({ over }: Design, options: object): void {
  const known = Object.keys(SWEPT);
  for (const [flag, variation] of Object.entries(asFlags(over))) {
    if (!known.includes(flag))
      throw new AnsatzError(
        "unknown-name",
        `"over" has ${describe(flag)}, which a study of data cannot vary.${suggestion(flag, known)} It can vary ${known.join(", ")}.`,
      );
    if (flag in options)
      throw new AnsatzError("invalid-argument", `"${flag}" is in both "over" and "options". Keep one.`);
    if (Array.isArray(variation)) validate(v.array(SWEPT[flag as keyof typeof SWEPT]), variation, `over.${flag}`);
    else if (flag !== "learning-rate")
      throw new AnsatzError(
        "invalid-argument",
        `over.${flag} takes whole numbers, so it cannot be drawn. Give a list.`,
      );
  }
}

export const settingsOf = ({ options }: FitStudy, constants: Constants): FitStudy["options"] => ({
  ...options,
  ...asFlags(constants),
});

/** Every run's model takes the same samples, so this one serves to check them. */
export function firstModelOf(study: FitStudy): Model {
  return recipeFor(study.data.training, settingsOf(study, constantsAt(study, 0))).model;
}

export function readFitStudy(input: unknown): FitStudy {
  const given = validate(schema, input, "study");
  const options = validate(keys(FIT_OPTIONS), flagsIn(given.options), "options");
  const study = { data: given.data, ...readDesign(given), options };
  checkSwept(study, options);
  const { training, validation } = study.data;
  const model = firstModelOf(study);
  checkSamples(training, training, model, "The training samples");
  checkSamples(validation, training, model, "The validation samples");
  return study;
}

export async function fitRun(study: FitStudy, constants: Constants, signal?: AbortSignal): Promise<FittedRun> {
  const settings = settingsOf(study, constants);
  const fit = planFit(study.data.training, study.data.validation, settings);
  const fitted = await fit.train({
    seed: settings.seed,
    backend: settings.backend,
    threads: threadsOf(settings),
    signal,
  });
  const { relativeL2, rms } = await fit.measure(fitted);
  const file = fitted.save();
  const words = new Int32Array(Math.ceil(file.length / 4));
  bytesIn(words).set(file);
  return {
    constants,
    values: { validationError: Float64Array.of(relativeL2), validationRms: Float64Array.of(rms) },
    converged: Number.isFinite(relativeL2),
    errorEstimate: relativeL2,
    warnings: [...fitted.warnings],
    model: { words, length: file.length },
  };
}

/** The saved model of a run of such a study. */
export function modelOf(run: SolvedRun): Uint8Array {
  const { words, length } = (run as FittedRun).model;
  return bytesIn(words).subarray(0, length);
}
