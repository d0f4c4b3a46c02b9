// Training from a coarse model up to the full one. Each level begins with the very function that the last ended with.
import * as v from "valibot";
import { range } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { count, keys, positive } from "../core/validate.js";
import type { Model } from "../models/model.js";
import { record } from "./monitoring/history.js";
import type { Routine } from "./phase.js";

export interface Multilevel {
  /** The default is 3, or as many as `epochs` lists. */
  readonly levels?: number;
  /** The size of each level against the next. The default is 0.5. */
  readonly coarsening?: number;
  /** For each level. Without it, every level runs all the stages. */
  readonly epochs?: readonly number[];
}

const EPOCHS = "a list with a number of epochs for each level";
export const multilevelSchema = v.pipe(
  keys({
    levels: v.optional(v.pipe(count, v.maxValue(16, "at most 16"))),
    coarsening: v.optional(v.pipe(positive, v.ltValue(1, "below 1"))),
    epochs: v.optional(v.pipe(v.array(count, EPOCHS), v.nonEmpty(EPOCHS))),
  }),
  v.forward(
    v.check(({ levels, epochs }) => !levels || !epochs || levels === epochs.length, EPOCHS),
    ["epochs"],
  ),
);

export interface Level {
  readonly model: Model;
  readonly epochs?: number;
}

/** Coarsest first. */
export function levelsOf(model: Model, multilevel?: Multilevel): Level[] {
  if (!multilevel) return [{ model }];
  const { coarsen } = model;
  if (!coarsen)
    throw new AnsatzError(
      "invalid-argument",
      'The option "multilevel" needs a built-in model, which knows how to grow. Remove it.',
    );
  const { epochs, levels = epochs?.length ?? 3, coarsening = 0.5 } = multilevel;
  return range(levels).map((level) => {
    const factor = range(levels - 1 - level).reduce((product) => product * coarsening, 1);
    return { model: factor === 1 ? model : coarsen(factor), epochs: epochs?.[level] };
  });
}

/** Shows the level, counted from 0, in `history.metrics.level`. */
export function levelRecorder(level: number): Routine {
  return {
    name: "level",
    observe:
      ({ history, epoch }) =>
      () =>
        record(history.metrics, "level", epoch, level),
  };
}
