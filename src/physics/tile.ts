// A tile of points as tensors: the coordinates, the fields on them, and whatever is written in those.
import { type FloatType, sameShape, showShape } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";
import { count, validate } from "../core/validate.js";
import { directional } from "../ir/autodiff.js";
import type { Tangent } from "../ir/ops.js";
import { checkTensor, type Tensor } from "../ir/tensor.js";
import type { RowType } from "../training/row-function.js";
import type { CheckedProblem, Coordinate, Relation } from "./check.js";
import { type Bindings, evaluator } from "./expression/evaluate.js";
import { LIMITS } from "./expression/limits.js";
import { spaceOf } from "./expression/names.js";
import type { Expression } from "./expression/tree.js";
import { findCoordinate } from "./places.js";
import { countOf, normalKey, type Points } from "./points.js";
import type { EquationFunction } from "./problem.js";

/** Gives each field, in the problem's order, from the coordinates mapped to [-1, 1]. */
export type FieldSource = (unit: Readonly<Record<string, Tensor>>) => Tensor[];

const halfWidth = ({ min, max }: Coordinate): number => (max - min) / 2;

function normalKeys({ coordinates }: CheckedProblem): string[] {
  return spaceOf(coordinates.map(({ name }) => name)).map(normalKey);
}

/**
 * Points as a machine holds them: the coordinates, the same mapped to [-1, 1], and the normal.
 * The map is made here in f64, so a narrow interval far from zero keeps its digits on any backend.
 */
export function toColumns(problem: CheckedProblem, points: Points): Float64Array[] {
  const { coordinates } = problem;
  const unit = coordinates.map((coordinate) => {
    const { min } = coordinate;
    const half = halfWidth(coordinate);
    return points[coordinate.name].map((x) => (x - min) / half - 1);
  });
  const normal = normalKeys(problem).map((key) => points[key] ?? new Float64Array(countOf(points)));
  return [...coordinates.map(({ name }) => points[name]), ...unit, ...normal];
}

export function columnTypes(problem: CheckedProblem, dtype: FloatType): RowType[] {
  return Array.from({ length: 2 * problem.coordinates.length + normalKeys(problem).length }, () => ({
    dtype,
    shape: [],
  }));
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
  readonly #derivatives = new Map<string, (value: Tensor) => Tangent>();

  /** `columns` are rows of those that `toColumns` gives. */
  constructor(problem: CheckedProblem, columns: readonly Tensor[], source: FieldSource) {
    const { coordinates, fields } = problem;
    const unit: Record<string, Tensor> = {};
    this.#problem = problem;
    this.#like = columns[0];
    for (const [index, coordinate] of coordinates.entries()) {
      const [x, mapped, half] = [columns[index], columns[coordinates.length + index], halfWidth(coordinate)];
      unit[coordinate.name] = mapped;
      this.#named.set(coordinate.name, x);
      // Slopes travel through the network along the mapped coordinate, where they are of order one.
      const along = directional([
        [x, x.filledWith(half)],
        [mapped, mapped.filledWith(1)],
      ]);
      this.#derivatives.set(coordinate.name, (value) => along(value)?.mul(1 / half));
    }
    for (const [index, key] of normalKeys(problem).entries())
      this.#named.set(key, columns[2 * coordinates.length + index]);
    for (const [index, value] of source(unit).entries()) this.#named.set(fields[index].name, value);
  }

  number(value: number): Tensor {
    return this.#like.filledWith(value);
  }

  coordinate(name: string): Tensor {
    return this.#named.get(name) as Tensor;
  }

  field(name: string): Tensor {
    return this.#named.get(name) as Tensor;
  }

  normal(along: string): Tensor {
    return this.#named.get(normalKey(along)) as Tensor;
  }

  derivative(value: Tensor, along: string): Tensor {
    return this.#derivatives.get(along)?.(value) ?? value.filledWith(0);
  }

  residual({ name, residual }: Relation): Tensor {
    if (typeof residual !== "function") return this.evaluate(residual);
    const value = checkTensor(residual(guarded(this.#names(), name)), `The function for ${describe(name)}`);
    if (sameShape(value.shape, this.#like.shape)) return value.cast(this.#like.dtype);
    const message = `The function for ${describe(name)} must give one value for each point, as its arguments have, but gave shape ${showShape(value.shape)}.`;
    throw new AnsatzError("shape-mismatch", message);
  }

  #names(): Parameters<EquationFunction>[0] {
    const { coordinates, constants } = this.#problem;
    const diff = (value: Tensor, along: Tensor | string, order = 1): Tensor => {
      const byTensor = coordinates.find(({ name }) => this.coordinate(name) === along);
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
