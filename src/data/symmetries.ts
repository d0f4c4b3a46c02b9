// Maps of the grid that an operator commutes with. A training step sees each sample in a random one of its images, and
// a prediction is the mean over all of them.
import * as v from "valibot";
import { range, showShape } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { keys, oneOf } from "../core/validate.js";
import { tensor } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import { binary, type Tensor } from "../ir/tensor.js";
import type { Model } from "../models/model.js";

type Source = (point: number, points: number) => number;

const reversed: Source = (point, points) => points - 1 - point;
const wrapped: Source = (point, points) => (points - point) % points;

/** For each way in which points lie on an axis: where a mirrored input, and a mirrored output, takes each one from. */
const MIRRORS = {
  centred: [reversed, reversed],
  periodic: [wrapped, wrapped],
  // The far end has no point. For an input its neighbour stands in, and the output is the same at both ends.
  halfOpen: [(point, points) => Math.min(points - point, points - 1), wrapped],
} satisfies Record<string, [Source, Source]>;

export const SPACINGS = Object.keys(MIRRORS) as (keyof typeof MIRRORS)[];

/** The axes of the grid are counted from 0. */
export type Symmetry =
  { readonly swap: readonly [number, number] } | { readonly mirror: number; readonly points: keyof typeof MIRRORS };

const axisSchema = v.picklist([0, 1, 2], "0, 1 or 2");
const swapSchema = keys({ swap: v.strictTuple([axisSchema, axisSchema], "a list of two axes") });
const mirrorSchema = keys({ mirror: axisSchema, points: oneOf(SPACINGS) });
export const symmetriesSchema = v.array(
  v.lazy((entry) => ("swap" in Object(entry) ? swapSchema : mirrorSchema)),
  "a list of { swap } or { mirror, points }",
);

export const gridAxesOf = (model: Model): number => model.layouts?.[0][0].gridAxes ?? 0;

export function checkSymmetries(symmetries: readonly Symmetry[], model: Model): void {
  const swaps = symmetries.flatMap((symmetry) => ("swap" in symmetry ? [symmetry.swap] : []));
  const mirrors = symmetries.flatMap((symmetry) => ("mirror" in symmetry ? [symmetry.mirror] : []));
  const refuse = (reason: string): never => {
    throw new AnsatzError("invalid-data", `"symmetries" ${reason}.`);
  };
  const axes = gridAxesOf(model);
  if (axes === 0) refuse("need a model on a grid, such as an fno. Remove them");
  if ([...swaps.flat(), ...mirrors].some((axis) => axis >= axes))
    refuse(`name an axis that the grid lacks. Its last is ${axes - 1}`);
  // The images under two swaps are not a group, so their mean would not be symmetric.
  if (swaps.length > 1 || [mirrors, ...swaps].some((list) => new Set(list).size < list.length))
    refuse("can hold one swap of two different axes, and one mirror for each axis. Remove the others");
}

/** The grid is the last `axes` axes of the field. */
function imageOf(field: Tensor, symmetry: Symmetry, axes: number, side: 0 | 1): Tensor {
  const first = field.shape.length - axes;
  if ("mirror" in symmetry) {
    const points = field.shape[first + symmetry.mirror];
    const sources = range(points).map((point) => MIRRORS[symmetry.points][side](point, points));
    return field.gather(tensor(sources, "i32"), first + symmetry.mirror);
  }
  const [a, b] = symmetry.swap.map((axis) => first + axis);
  if (field.shape[a] === field.shape[b]) return field.transpose(range(field.shape.length).with(a, b).with(b, a));
  throw shapeError(
    `The model swaps axes ${symmetry.swap.join(" and ")}, but the grid is ${showShape(field.shape.slice(first))}. Give both the same number of points.`,
  );
}

/** `seeds` has one for each row in a training step. */
export function symmetrised(
  operator: (x: Tensor) => Tensor,
  symmetries: readonly Symmetry[],
  axes: number,
  seeds?: Tensor,
): (x: Tensor) => Tensor {
  return symmetries.reduce<typeof operator>((inner, symmetry, index) => {
    const turned = (field: Tensor, side: 0 | 1): Tensor => {
      const image = imageOf(field, symmetry, axes, side);
      if (!seeds) return image;
      const isTurned = binary("hash", seeds, index).less(0);
      return isTurned.reshape([-1, ...field.shape.slice(1).fill(1)]).select(image, field);
    };
    const conjugate = (x: Tensor): Tensor => turned(inner(turned(x, 0)), 1);
    return seeds ? conjugate : (x) => inner(x).add(conjugate(x)).mul(0.5);
  }, operator);
}
