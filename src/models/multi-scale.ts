import * as v from "valibot";
import { count, keys, nonNegative, positive, validate } from "../core/validate.js";
import { tensor } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import { denseLayers, featuresOf, narrowed } from "./dense.js";
import { type Model, type Parameter, uniform } from "./model.js";

interface MultiScaleOptions {
  /** The widths of each branch: the inputs, the Fourier features, any tanh layers, and the outputs. */
  readonly sizes: readonly number[];
  /**
   * A branch for each: its top frequency in radians for each unit of input, as one number or one for each input.
   * In a problem, the inputs run from -1 to 1.
   */
  readonly scales: readonly (number | readonly number[])[];
  /** The first value of each branch's learnt coupling. By default they are equal. */
  readonly couplings?: readonly number[];
}

const SIZES = "a list of three or more widths, such as [2, 32, 16, 1]";
const SCALES = "a list of one or more frequencies, such as [1, 10]";
const schema = keys({
  sizes: v.pipe(v.array(count, SIZES), v.minLength(3, SIZES)),
  scales: v.pipe(
    v.array(v.union([positive, v.array(nonNegative)], "a frequency, or one for each input"), SCALES),
    v.nonEmpty(SCALES),
  ),
  couplings: v.optional(v.array(positive, "a list of positive numbers")),
});

/** Branches on learnt Fourier features of several scales, summed with learnt couplings (after Wang, Wang and Perdikaris 2021). */
export function multiScale(options: MultiScaleOptions): Model {
  const { sizes, scales, couplings = scales.map(() => 1 / scales.length) } = validate(schema, options, "multiScale");
  const [inputs, features] = sizes;
  if (
    couplings.length !== scales.length ||
    scales.some((scale) => typeof scale !== "number" && scale.length !== inputs)
  ) {
    throw shapeError(
      `multiScale needs a coupling for each of its ${scales.length} scales, and in a scale that is a list, a frequency for each of its ${inputs} inputs.`,
    );
  }
  const branches = scales.map((scale, index) => ({
    name: `branches.${index}`,
    scale,
    layers: denseLayers(`branches.${index}.layers`, sizes.slice(1), "tanh"),
  }));
  const parameters: Record<string, Parameter> = {};
  for (const { name, layers } of branches) {
    parameters[`${name}.frequency`] = uniform([features, inputs], 1);
    parameters[`${name}.phase`] = uniform([features], Math.PI);
    // Like the frequencies, it is learnt as a multiple of its first value, so that all weights are of order one.
    parameters[`${name}.coupling`] = { shape: [], init: () => 1 };
    Object.assign(parameters, layers.parameters);
  }
  return {
    parameters,
    description: { type: "multiScale", options: { sizes, scales, couplings } },
    apply(weights, x) {
      const units = featuresOf(x, inputs, "multiScale");
      const outputs = branches.map(({ name, scale, layers }, index) => {
        const frequencies = weights[`${name}.frequency`].mul(tensor(scale, units.dtype));
        const waves = frequencies
          .matmul(units)
          .add(weights[`${name}.phase`].reshape([features, 1]))
          .sin();
        return layers.apply(weights, waves).mul(weights[`${name}.coupling`].mul(couplings[index]));
      });
      return outputs.reduce((sum, output) => sum.add(output)).transpose();
    },
    coarsen: (factor) => multiScale({ sizes: narrowed(sizes, factor), scales, couplings }),
  };
}
