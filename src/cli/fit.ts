import { parse } from "node:path";
import * as v from "valibot";
import { norm, type Shape, showShape } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { count, positive } from "../core/validate.js";
import { readSamples } from "../data/arrays.js";
import { shapeError } from "../ir/shapes.js";
import { adamw } from "../optim/adam.js";
import { oneCycle } from "../optim/schedules.js";
import { Trainer } from "../trainer.js";
import { report } from "../viz.js";
import { type Command, choice, numeric, text } from "./arguments.js";
import { readWantedArrays } from "./data-file.js";
import { type DataSet, dataSetIn, pairsOf, type Samples, samplesOf, subset } from "./data-set.js";
import { withFile } from "./files.js";
import { brief, EXIT, note, print, printJson } from "./output.js";
import { recipeFor } from "./recipes.js";
import { outcomeOf, REPORT_FILE, SESSION_FLAGS, Session } from "./session.js";

const FLAGS = {
  model: choice("M", ["fno", "mlp", "deepONet"], "fno, mlp or deepONet (default: what the arrays suggest)"),
  test: text("FILE", "The samples to measure the error on (default: every tenth is held out)"),
  out: text("DIR", "Write model.safetensors and report.html there"),
  x: text("NAME", "The array of inputs (default x)"),
  y: text("NAME", "The array of targets (default y)"),
  epochs: numeric(count, "Passes over the samples (default: 2,000 steps for an fno, else 8,000)"),
  "batch-size": numeric(count, "Samples in a step"),
  "learning-rate": numeric(positive, "The peak of the learning rate (default 0.01)", "X"),
  width: numeric(count, "Hidden channels or units (default 32 for an fno, else 64)"),
  modes: numeric(count, "An fno's frequencies along each axis"),
  dimensions: numeric(v.picklist([1, 2, 3], "1, 2 or 3"), "The axes of an fno's grid, where the shapes mislead"),
  ...SESSION_FLAGS,
};

const HELD_OUT_EVERY = 10;
/** Over a whole run, both of checkpoints and of points on the test curve. */
const LOOKS = 20;

function split(all: DataSet): [DataSet, DataSet] {
  if (all.y.shape[0] < 2)
    throw new AnsatzError(
      "invalid-data",
      "One sample cannot serve both training and the test. Give more, or --test FILE.",
    );
  const isHeldOut = (row: number): boolean => row % HELD_OUT_EVERY === 1;
  return [subset(all, (row) => !isHeldOut(row)), subset(all, isHeldOut)];
}

function checkAlike({ label, shape }: { label: string; shape: Shape }, training: Samples): void {
  const axesOf = (extents: Shape): number => extents.slice(1).filter((extent) => extent > 1).length;
  if (axesOf(shape) === axesOf(training.shape)) return;
  throw shapeError(
    `${label} has shape ${showShape(shape)}, but in training ${showShape(training.shape)}. Give samples of the same kind.`,
  );
}

/** An error relative to each sample needs samples that are fields, and none of them zero. */
const hasFields = ({ inputs, y }: DataSet, isFno: boolean): boolean =>
  (isFno || "grid" in inputs) && samplesOf(y).every((sample) => norm(sample) > 0);

function errorsOf(predicted: Float64Array, y: Samples, isBySample: boolean): { relativeL2: number; rms: number } {
  const misses = predicted.map((value, index) => value - y.data[index]);
  const exact = samplesOf(y);
  const ratios = isBySample
    ? samplesOf({ data: misses, shape: y.shape }).map((miss, row) => norm(miss) / norm(exact[row]))
    : [norm(misses) / norm(y.data)];
  return { relativeL2: ratios.reduce((a, b) => a + b) / ratios.length, rms: norm(misses) / Math.sqrt(misses.length) };
}

export const fitCommand: Command<typeof FLAGS> = {
  name: "fit",
  operand: "train.npz",
  summary: "Train a neural operator or a network on arrays",
  flags: FLAGS,
  async run({ file, flags }) {
    const read = (path: string): Promise<DataSet> =>
      withFile(path, async (bytes) =>
        dataSetIn(await readWantedArrays(bytes, [flags.x ?? "x", flags.y ?? "y"]), flags),
      );
    const all = await read(file);
    const { model, summary, steps, weightDecay, ...recipe } = recipeFor(all, flags);
    readSamples(pairsOf(all), model, `${file}: `);
    const [training, test] = flags.test ? [all, await read(flags.test)] : split(all);
    if (flags.test) checkAlike(readSamples(pairsOf(test), model, `${flags.test}: `).targets, training.y);

    const batchSize = flags["batch-size"] ?? recipe.batchSize;
    const epochs = flags.epochs ?? Math.ceil(steps / Math.ceil(training.y.shape[0] / batchSize));
    const every = Math.ceil(epochs / LOOKS);
    const isBySample = [training, test].every((data) => hasFields(data, model.description?.type === "fno"));
    note(`model: ${summary}\ntraining on ${training.y.shape[0]} samples`);
    const session = new Session(file, flags);
    const fitted = await session.train(every, (options) =>
      new Trainer(model, {
        ...options,
        epochs,
        batchSize,
        loss: isBySample ? "relativeL2" : "mse",
        optimizer: adamw({ learningRate: oneCycle({ peak: flags["learning-rate"] ?? 1e-2 }), weightDecay }),
        // The test samples are watched for the report's curve, and choose nothing.
        validateEvery: every,
      }).fit({ ...pairsOf(training), validation: pairsOf(test) }),
    );
    if (fitted.stopReason === "aborted") {
      if (flags.json) printJson(outcomeOf(fitted));
      return EXIT.failed;
    }

    const files = await session.write(fitted, {
      [REPORT_FILE]: () => report(fitted, { title: parse(file).name, data: pairsOf(test) }),
    });
    const errors = errorsOf((await fitted.predict(pairsOf(test).x)).data, test.y, isBySample);
    const [samples] = test.y.shape;
    for (const warning of fitted.warnings) note(`warning: ${warning}`);
    if (flags.json) {
      printJson({ model: model.description, ...outcomeOf(fitted), test: { samples, ...errors }, files });
    } else {
      const measured = `relative L2 ${brief(errors.relativeL2)}, RMS ${brief(errors.rms)}`;
      print(`test error: ${measured}, on ${samples} ${flags.test ? "" : "held-out "}samples`);
      for (const path of files) print(`wrote ${path}`);
      if (!flags.out) note("Add --out DIR to keep the model and a report.");
    }
    return EXIT.done;
  },
};
