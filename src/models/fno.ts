import * as v from "valibot";
import { type DType, range, type Shape, showShape, sizeOf } from "../core/array.js";
import { count, keys, nonNegative, validate } from "../core/validate.js";
import { tensor } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import { concat, full, type Tensor } from "../ir/tensor.js";
import { ACTIVATIONS, type Activation, activationSchema } from "./activations.js";
import { butterflies, partsOf, piecesOf } from "./folding.js";
import { type Model, type Parameter, uniform } from "./model.js";
import { classesOf, spectralLayer, spectralShape } from "./spectral.js";

interface FnoOptions {
  readonly inChannels: number;
  readonly outChannels: number;
  readonly hiddenChannels: number;
  /** For each axis of the grid, m keeps the frequencies 0 to m - 1, and on all but the last also -m to -1. */
  readonly modes: readonly number[];
  /** The default is 4. */
  readonly layers?: number;
  /** The default is "gelu". */
  readonly activation?: Activation;
  /** Whether the position of each point, i/n along each axis, joins the inputs. The default is true. */
  readonly gridChannels?: boolean;
  /** Each axis is lengthened by this share inside the network, for fields that are not periodic. The default is 0. */
  readonly padding?: number;
}

const MODES = "a list with a number of modes for each of one, two or three axes";
const schema = keys({
  inChannels: count,
  outChannels: count,
  hiddenChannels: count,
  modes: v.pipe(v.array(count, MODES), v.minLength(1, MODES), v.maxLength(3, MODES)),
  layers: v.optional(v.pipe(count, v.maxValue(256, "at most 256")), 4),
  activation: v.optional(activationSchema, "gelu"),
  gridChannels: v.optional(v.boolean("true or false"), true),
  padding: v.optional(v.pipe(nonNegative, v.maxValue(4, "at most 4")), 0),
});

function gridOf({ shape: [, ...row] }: Tensor, { inChannels, modes }: FnoOptions): Shape {
  const [channels, ...grid] = row.length === modes.length && inChannels === 1 ? [1, ...row] : row;
  if (channels === inChannels && grid.length === modes.length) return grid;
  throw shapeError(
    `Each row of inputs has shape ${showShape(row)}, but the fno takes ${inChannels} channels and then a grid of ${modes.length} axes.`,
  );
}

function checkModes(modes: readonly number[], grid: Shape, padded: Shape): void {
  const most = padded.map((size, axis) => Math.floor(size / 2) + (axis === grid.length - 1 ? 1 : 0));
  if (modes.every((kept, axis) => kept <= most[axis])) return;
  throw shapeError(
    `The fno has modes ${showShape(modes)}, but a grid of ${showShape(grid)} holds at most ${showShape(most)}. Use fewer modes or a finer grid.`,
  );
}

/** `[axes, points]`. */
function positionsOn(grid: Shape, dtype: DType): Tensor {
  const points = sizeOf(grid);
  const strides = grid.map((_, axis) => sizeOf(grid.slice(axis + 1)));
  const data = new Float64Array(grid.length * points).map((_, index) => {
    const axis = Math.floor(index / points);
    return (Math.floor((index % points) / strides[axis]) % grid[axis]) / grid[axis];
  });
  return tensor({ data, shape: [grid.length, points] }, dtype);
}

/** Pads or crops the grid of `[batch, points, channels]` at the far end of each axis. */
function resized(x: Tensor, from: Shape, to: Shape): Tensor {
  const [batch, , channels] = x.shape;
  const resize = (values: Tensor, size: number, axis: number): Tensor =>
    size > from[axis] ? values.pad(axis + 1, 0, size - from[axis]) : values.slice(axis + 1, 0, size);
  return to.reduce(resize, x.reshape([batch, ...from, channels])).reshape([batch, -1, channels]);
}

/** A Fourier neural operator (Li et al. 2021), on `[batch, channels, ...grid]` of any size that holds its modes. */
export function fno(options: FnoOptions): Model {
  const settings = validate(schema, options, "fno");
  const { inChannels, outChannels, hiddenChannels: width, modes, layers, gridChannels, padding } = settings;
  const activate = ACTIVATIONS[settings.activation];
  const parameters: Record<string, Parameter> = {};
  const addPointwise = (name: string, inputs: number, outputs: number): void => {
    parameters[`${name}.weight`] = uniform([inputs, outputs], 1 / Math.sqrt(inputs));
    parameters[`${name}.bias`] = uniform([outputs], 1 / Math.sqrt(inputs));
  };
  addPointwise("lift", inChannels + (gridChannels ? modes.length : 0), width);
  for (const layer of range(layers)) {
    parameters[`layers.${layer}.spectrum`] = { ...uniform(spectralShape(modes, width), 1 / width), startsSilent: true };
    addPointwise(`layers.${layer}`, width, width);
  }
  addPointwise("project", width, 2 * width);
  addPointwise("output", 2 * width, outChannels);

  return {
    parameters,
    description: { type: "fno", options: settings },
    layouts: [[{ name: "x", channels: inChannels, gridAxes: modes.length }]],
    apply(weights, x) {
      // There are as many products as samples, so that threads can share both them and the weights' gradient.
      const times = (values: Tensor, weight: Tensor): Tensor =>
        values
          .reshape([batch, -1, weight.shape[0]])
          .matmul(weight.reshape([1, ...weight.shape]))
          .reshape(values.shape.with(-1, weight.shape[1]));
      const biased = (values: Tensor, bias: Tensor): Tensor => values.add(bias.broadcastTo([batch, 1, bias.size]));
      // A constant is even along every axis, so only the first class takes the bias.
      const activated = (values: Tensor, bias: Tensor): Tensor[] =>
        butterflies(partsOf(values).map((part, index) => (index === 0 ? biased(part, bias) : part))).map(activate);
      const [batch, grid] = [x.shape[0], gridOf(x, settings)];
      const padded = grid.map((size) => size + Math.round(size * padding));
      checkModes(modes, grid, padded);
      const spectral = spectralLayer(padded, modes, x.dtype);
      const { cut, join } = piecesOf(padded, classesOf(padded, modes));
      const positions = gridChannels
        ? [positionsOn(grid, x.dtype).broadcastTo([batch, grid.length, sizeOf(grid)])]
        : [];

      // No activation follows the lift, so it joins the first layer's weights, and that layer sees only the few
      // input channels. A channel of ones carries its bias.
      const lift = concat([weights["lift.weight"], weights["lift.bias"].reshape([1, width])]);
      const channels = [x.reshape([batch, inChannels, -1]), ...positions, full([batch, 1, sizeOf(grid)], 1, x.dtype)];
      let pieces = partsOf(cut(resized(concat(channels, 1).transpose(), grid, padded)));
      // Layers work on the folded field. It is unfolded only for an activation, and within that one pass.
      for (const layer of range(layers)) {
        const name = `layers.${layer}`;
        const [direct, mixing] = [
          weights[`${name}.weight`].div(pieces.length),
          weights[`${name}.spectrum`].reshape([-1, width, 2 * width]),
        ].map((weight) => (layer === 0 ? lift.matmul(weight) : weight));
        const folded = concat(butterflies(pieces));
        const [hidden, bias] = [times(folded, direct).add(spectral(folded, mixing)), weights[`${name}.bias`]];
        // No activation follows the last layer, so its bias joins that of the projection.
        const project = weights["project.weight"];
        pieces =
          layer < layers - 1
            ? activated(hidden, bias)
            : activated(times(hidden, project), bias.reshape([1, width]).matmul(project).add(weights["project.bias"]));
      }
      const output = biased(join(times(concat(pieces), weights["output.weight"])), weights["output.bias"]);
      return resized(output, padded, grid)
        .transpose()
        .reshape([batch, outChannels, ...grid]);
    },
    coarsen: (factor) => fno({ ...settings, modes: modes.map((kept) => Math.max(1, Math.round(kept * factor))) }),
  };
}
