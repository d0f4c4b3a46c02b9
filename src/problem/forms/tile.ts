// A tile of points as tensors: the coordinates, the fields on them, and whatever is written in those.
import { sameShape, showShape } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import { count, validate } from "../../core/validate.js";
import { type Bindings, evaluator } from "../../expression/evaluate.js";
import { LIMITS } from "../../expression/limits.js";
import type { Expression } from "../../expression/tree.js";
import { findCoordinate } from "../../geometry/places.js";
import { SAMPLE } from "../../geometry/sampling/points.js";
import { directional } from "../../ir/autodiff.js";
import { checkTensor, type Tensor } from "../../ir/tensor.js";
import type { CheckedProblem, Relation } from "../statement/check.js";
import type { EquationFunction } from "../statement/problem.js";
import { type Affine, compose, identity } from "../statement/symmetry.js";
import { centre, extraKeys, halfWidth } from "./columns.js";
import { interpolate } from "./interpolation.js";

/** What stands in for all that a problem leaves open. */
export interface FieldSource {
  /** Each field before its transform and symmetry, in the problem's order, from the coordinates mapped to [-1, 1]. */
  raw(unit: readonly Tensor[], sample: Tensor | undefined, points: readonly Tensor[]): Tensor[];
  /** Where fields and their derivatives are plain inputs: each of them, with its derivative along a coordinate. */
  slopes?(axis: number): [Tensor, Tensor][];
  /** For each curved region, whether a point is inside, where that is known better than from its coordinates. */
  readonly regions?: readonly Tensor[];
  /** Sees each derivative that is taken, and gives what stands for it. */
  onDerivative?(of: Tensor, axis: number, slope: Tensor): Tensor;
  /** In place of the samples of an input. */
  input?(index: number, unit: readonly Tensor[]): Tensor;
  /** The value of an unknown constant, of shape [] or for each point. */
  unknown(index: number): Tensor;
}

/** Drops the rounding that composing maps leaves, so that a reflection is exact. */
function mapped(map: Affine, columns: readonly Tensor[], unit: number): Tensor[] {
  const tidy = (entry: number, size: number): number =>
    Math.abs(entry - Math.round(entry)) < 1e-12 * size ? Math.round(entry) : entry;
  return map.map((row) =>
    columns.reduce(
      (sum, x, index) => (tidy(row[index], unit) === 0 ? sum : sum.add(x.mul(tidy(row[index], unit)))),
      columns[0].filledWith(tidy(row[columns.length], unit)),
    ),
  );
}

/** The columns of the points to which an affine map takes these. */
function imageOf({ coordinates }: CheckedProblem, columns: readonly Tensor[], map: Affine): Tensor[] {
  const size = coordinates.length;
  const diagonal = (factor: (axis: number) => number, shift: (axis: number) => number): Affine =>
    identity(size).map((row, axis) =>
      row.map((entry, column) => (column === size ? shift(axis) : entry * factor(axis))),
    );
  const [half, middle] = [coordinates.map(halfWidth), coordinates.map(centre)];
  const fromUnit = diagonal(
    (axis) => half[axis],
    (axis) => middle[axis],
  );
  const toUnit = diagonal(
    (axis) => 1 / half[axis],
    (axis) => -middle[axis] / half[axis],
  );
  const unitMap = compose(toUnit, compose(map, fromUnit));
  return [
    ...mapped(map, columns.slice(0, size), 0),
    ...mapped(unitMap, columns.slice(size, 2 * size), 1),
    ...columns.slice(2 * size),
  ];
}

/** A misspelt name would otherwise be undefined, and fail far from its cause. */
function guarded<Names extends Record<string, unknown>>(names: Names, subject: string): Names {
  return new Proxy(names, {
    get(_, key) {
      if (typeof key === "symbol" || key in names) return Reflect.get(names, key);
      const known = Object.keys(names);
      const message = `Unknown name ${describe(key)} in the function for ${describe(subject)}.${suggestion(key, known)} The names are ${known.join(", ")}.`;
      throw new AnsatzError("unknown-name", message);
    },
  });
}

export class Tile implements Bindings {
  readonly evaluate: (expression: Expression) => Tensor = evaluator(this);
  readonly #problem: CheckedProblem;
  readonly #like: Tensor;
  readonly #named = new Map<string, Tensor>();
  readonly #derivatives = new Map<string, (value: Tensor) => Tensor>();
  #arguments: Parameters<EquationFunction>[0] | undefined;
  readonly regions: readonly Tensor[] | undefined;

  /** Each field before its transform and symmetry. */
  readonly raw: readonly Tensor[];

  /** `columns` are rows of those that `toColumns` gives. Inside a transform, a field's name means the raw field. */
  constructor(problem: CheckedProblem, columns: readonly Tensor[], source: FieldSource, isInsideTransform = false) {
    const { coordinates, fields, unknowns, inputs } = problem;
    const unit = columns.slice(coordinates.length, 2 * coordinates.length);
    this.#problem = problem;
    this.#like = columns[0];
    this.regions = source.regions;
    for (const [index, coordinate] of coordinates.entries()) {
      const [x, half] = [columns[index], halfWidth(coordinate)];
      const [stretched, shrinking] = coordinate.stretch?.trace(x) ?? [x, 1];
      this.#named.set(coordinate.name, stretched);
      // Slopes travel through a network along the mapped coordinate, where they are of order one.
      const step = source.slopes ? 1 : half;
      const along = directional([
        [x, x.filledWith(step)],
        [unit[index], x.filledWith(step / half)],
        ...(source.slopes?.(index) ?? []),
      ]);
      this.#derivatives.set(coordinate.name, (value) => {
        const slope =
          along(value)
            ?.mul(1 / step)
            .mul(shrinking) ?? value.filledWith(0);
        return source.onDerivative?.(value, index, slope) ?? slope;
      });
    }
    for (const [index, key] of extraKeys(problem).entries())
      this.#named.set(key, columns[2 * coordinates.length + index]);
    for (const [index, { name, guess }] of unknowns.entries()) {
      this.#named.set(
        name,
        source
          .unknown(index)
          .cast(this.#like.dtype)
          .broadcastTo(this.#like.shape)
          .mul(Math.abs(guess) || 1),
      );
    }
    const sample = this.#named.get(SAMPLE)?.stopGradient().cast("i32");
    for (const [index, input] of inputs.entries())
      this.#named.set(
        input.name,
        source.input?.(index, unit) ?? interpolate(input, coordinates, unit, sample as Tensor),
      );
    if (isInsideTransform) {
      this.raw = source.raw(unit, sample, columns.slice(0, coordinates.length));
      for (const [index, { name }] of fields.entries()) this.#named.set(name, this.raw[index]);
      return;
    }

    const tiles = new Map<string, Tile>();
    const tileAt = (map: Affine): Tile => {
      const tile = tiles.get(`${map}`) ?? new Tile(problem, imageOf(problem, columns, map), source, true);
      tiles.set(`${map}`, tile);
      return tile;
    };
    this.raw = tileAt(identity(coordinates.length)).raw;
    for (const { name, transform, images } of fields) {
      const values = images.map(({ map, sign }) =>
        tileAt(map)
          .evaluate(transform ?? { kind: "field", name })
          .mul(sign),
      );
      this.#named.set(name, values.reduce((sum, value) => sum.add(value)).mul(1 / images.length));
    }
  }

  number(value: number): Tensor {
    return this.#like.filledWith(value);
  }

  /** A coordinate, a field, an input, an unknown or another column. */
  named(name: string): Tensor {
    return this.#named.get(name) as Tensor;
  }

  derivative(value: Tensor, along: string): Tensor {
    return this.#derivatives.get(along)?.(value) ?? value.filledWith(0);
  }

  residual({ name, residual }: Relation): Tensor {
    if (typeof residual !== "function") return this.evaluate(residual);
    this.#arguments ??= this.#names();
    const value = checkTensor(residual(guarded(this.#arguments, name)), `The function for ${describe(name)}`);
    if (sameShape(value.shape, this.#like.shape)) return value.cast(this.#like.dtype);
    const message = `The function for ${describe(name)} must give one value for each point, as its arguments have, but gave shape ${showShape(value.shape)}.`;
    throw new AnsatzError("shape-mismatch", message);
  }

  #names(): Parameters<EquationFunction>[0] {
    const { coordinates, constants } = this.#problem;
    const diff = (value: Tensor, along: Tensor | string, order = 1): Tensor => {
      const byTensor = coordinates.find(({ name }) => this.named(name) === along);
      if (!byTensor && typeof along !== "string") {
        throw new AnsatzError(
          "invalid-argument",
          "diff takes a coordinate, or its name, as its second argument: diff(u, x).",
        );
      }
      if (validate(count, order, "The order of diff") > LIMITS.derivativeOrder) {
        throw new AnsatzError("limit-exceeded", `diff has order ${order}, but the limit is ${LIMITS.derivativeOrder}.`);
      }
      const { name } = byTensor ?? findCoordinate(along as string, coordinates, "diff");
      const once = this.derivative(checkTensor(value, "diff"), name);
      return order === 1 ? once : diff(once, name, order - 1);
    };
    const values = [...constants].map(([name, expression]) => [name, this.evaluate(expression)]);
    return Object.fromEntries([...this.#named, ...values, ["diff", diff]]);
  }
}
