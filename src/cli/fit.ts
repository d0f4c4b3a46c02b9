import { parse } from "node:path";
import * as v from "valibot";
import { count, positive } from "../core/validate.js";
import type { Symmetry } from "../data/symmetries.js";
import { type DataSet, pairsOf } from "../recipes/data-set.js";
import { checkSamples, planFit, split } from "../recipes/fit.js";
import { recipeFor } from "../recipes/models.js";
import { report } from "../viz.js";
import { type Command, choice, numeric, text } from "./arguments.js";
import { readWantedArrays } from "./data-file.js";
import { dataSetIn } from "./data-set.js";
import { withFile } from "./files.js";
import { brief, EXIT, note, print, printJson } from "./output.js";
import { outcomeOf, REPORT_FILE, SESSION_FLAGS, Session } from "./session.js";

const FLAGS = {
  model: choice("M", ["fno", "mlp", "deepONet"], "fno, mlp or deepONet (default: what the arrays suggest)"),
  test: text("FILE", "The samples to measure the error on (default: every tenth is held out)"),
  out: text("DIR", "Write model.safetensors and report.html there"),
  x: text("NAME", "The array of inputs (default x)"),
  y: text("NAME", "The array of targets (default y)"),
  epochs: numeric(
    count,
    "Passes over the samples (default: 2,000 steps for an fno, 4,000 with symmetries, else 8,000)",
  ),
  "batch-size": numeric(count, "Samples in a step"),
  "learning-rate": numeric(positive, "The peak of the learning rate (default 0.01)", "X"),
  width: numeric(count, "Hidden channels or units (default 32 for an fno, else 64)"),
  modes: numeric(count, "An fno's frequencies along each axis"),
  dimensions: numeric(v.picklist([1, 2, 3], "1, 2 or 3"), "The axes of an fno's grid, where the shapes mislead"),
  symmetries: choice("S", ["auto", "none"], "auto (default): an fno uses those that a short trial run finds; or none"),
  ...SESSION_FLAGS,
};

export function readDataSet(path: string, names: { readonly x?: string; readonly y?: string }): Promise<DataSet> {
  return withFile(path, async (bytes) =>
    dataSetIn(await readWantedArrays(bytes, [names.x ?? "x", names.y ?? "y"]), names),
  );
}

const showSymmetry = (symmetry: Symmetry): string =>
  "swap" in symmetry ? `swap of axes ${symmetry.swap.join(" and ")}` : `mirror of axis ${symmetry.mirror}`;

export const fitCommand: Command<typeof FLAGS> = {
  name: "fit",
  operand: "train.npz",
  summary: "Train a neural operator or a network on arrays",
  flags: FLAGS,
  async run({ file, flags }) {
    const all = await readDataSet(file, flags);
    const { model } = recipeFor(all, flags);
    checkSamples(all, all, model, file);
    const [training, test] = flags.test ? [all, await readDataSet(flags.test, flags)] : split(all);
    if (flags.test) checkSamples(test, training, model, flags.test);

    const fit = planFit(training, test, flags);
    note(`model: ${fit.summary}\ntraining on ${training.y.shape[0]} samples`);
    const session = new Session(file, flags);
    const fitted = await session.train(fit.every, fit.train);
    if (fitted.stopReason === "aborted") {
      if (flags.json) printJson(outcomeOf(fitted));
      return EXIT.failed;
    }

    const files = await session.write(fitted, {
      [REPORT_FILE]: () => report(fitted, { title: parse(file).name, data: pairsOf(test) }),
    });
    const errors = await fit.measure(fitted);
    const [samples] = test.y.shape;
    const { symmetries = [] } = fitted.wrapping;
    for (const warning of fitted.warnings) note(`warning: ${warning}`);
    if (flags.json) {
      printJson({ model: model.description, symmetries, ...outcomeOf(fitted), test: { samples, ...errors }, files });
    } else {
      const measured = `relative L2 ${brief(errors.relativeL2)}, RMS ${brief(errors.rms)}`;
      if (symmetries.length > 0) print(`symmetries: ${symmetries.map(showSymmetry).join(", ")}`);
      print(`test error: ${measured}, on ${samples} ${flags.test ? "" : "held-out "}samples`);
      for (const path of files) print(`wrote ${path}`);
      if (!flags.out) note("Add --out DIR to keep the model and a report.");
    }
    return EXIT.done;
  },
};
