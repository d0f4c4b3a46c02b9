// Samples as a set of rows with one term.
import { type FloatType, sameShape, showShape } from "../core/array.js";
import { variable } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import type { Tensor } from "../ir/tensor.js";
import { criterionOf, type Loss } from "../training/objective/losses.js";
import type { RowSet, Rows } from "../training/objective/objective.js";
import type { Term } from "../training/objective/trainable.js";
import type { Samples } from "./arrays.js";
import type { Mapping } from "./mapping.js";
import { normalise, perChannel, physical, type Statistics, UNCHANGED } from "./normalisation.js";

const TERMS: readonly Term[] = [{ name: "data", kind: "data" }];

/** The targets in the shape of the output. They may leave out a channel axis of size 1; nothing else is stretched to fit. */
export function targetsLike(output: Tensor, { targets }: Samples): Samples["targets"] {
  const [made, given] = [output.shape.slice(1), targets.shape.slice(1)];
  if (sameShape(made, given) || sameShape(made, [1, ...given]))
    return { ...targets, shape: [targets.shape[0], ...made] };
  throw shapeError(
    `Each row of ${targets.label} has shape ${showShape(given)}, but the model gives ${showShape(made)} for a row. Make them agree.`,
  );
}

/** Normalised, and ready for any level of a model. */
interface Held {
  readonly samples: Samples;
  readonly inputs: readonly Tensor[];
  readonly targets: Tensor;
}

export function hold(samples: Samples, mapping: Mapping, dtype: FloatType): Held {
  const targets = targetsLike(mapping.sample(samples.inputs), samples);
  const data = normalise(targets, mapping.output, dtype);
  return {
    samples,
    inputs: samples.inputs.map((column) => mapping.constant(column)),
    targets: variable({ dtype, length: data.length, data }, targets.shape),
  };
}

/** A relative loss is the same in any unit, so it gets one in which squares neither overflow nor vanish. */
function inOwnUnit({ means, deviations }: Statistics): Statistics {
  const unit = deviations.reduce((a, b) => Math.max(a, b));
  return { means: means.map((mean) => mean / unit), deviations: deviations.map((deviation) => deviation / unit) };
}

export function rowsOf({ samples, inputs, targets }: Held, mapping: Mapping, loss: Loss = "mse"): RowSet {
  const ports = samples.inputs.map(({ port }) => port);
  const criterion = criterionOf(loss, targets.shape.slice(1), targets.dtype);
  const compare = ({ weights, rows, seeds }: Rows): [Tensor, Tensor] => [
    mapping.apply(
      weights,
      ports,
      inputs.map((input, index) => (ports[index].isShared ? input : input.gather(rows))),
      seeds,
    ),
    targets.gather(rows),
  ];
  const errorOf = ([prediction, target]: Tensor[]): Tensor =>
    prediction.sub(target).mul(perChannel(mapping.output.deviations, target));
  // A loss of the differences alone is minimised in normalised units, so that all channels count alike.
  const isNormalised = (loss === "mse" || loss === "mae") && mapping.output !== UNCHANGED;
  const units = loss === "relativeL2" || loss === "h1" ? inOwnUnit(mapping.output) : mapping.output;
  return {
    count: samples.count,
    terms: TERMS,
    // What all rows share is then computed, and differentiated, once for each batch.
    isIndivisible: criterion.isIndivisible || ports.some(({ isShared }) => isShared),
    hasOwnReport: isNormalised,
    means(tile) {
      const pair = compare(tile);
      if (!isNormalised) return [criterion.mean(physical(pair[0], units), physical(pair[1], units))];
      return [criterion.mean(...pair), criterion.mean(errorOf(pair), pair[1].filledWith(0))];
    },
    residuals: (tile) => [errorOf(compare(tile))],
  };
}
