// One particle in a potential, between hard walls at the ends of its domain.
import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import type { State } from "../core/state.js";
import { count, keys, positive, validate } from "../core/validate.js";
import { type Expression, fieldsIn } from "../expression/tree.js";
import { countOf, type Points } from "../geometry/sampling/points.js";
import { variable } from "../ir/leaves.js";
import { concat, type Tensor } from "../ir/tensor.js";
import { mlp } from "../models/mlp.js";
import type { Model } from "../models/model.js";
import { halfWidth, toColumns } from "../problem/forms/columns.js";
import { Tile } from "../problem/forms/tile.js";
import { type CheckedProblem, checkProblem } from "../problem/statement/check.js";
import { sourceOf } from "../problem/statement/source.js";
import type { Weights } from "../training/fitted/weights.js";
import type { Quadrature } from "./rayleigh.js";

export interface WellProblem {
  /** An interval for each of one to three coordinates. Wavefunctions are zero at its ends. */
  readonly domain: Readonly<Record<string, readonly number[]>>;
  readonly potential: string;
  readonly constants?: Readonly<Record<string, number | string>>;
  /** How many of the lowest states. The default is 1. */
  readonly count?: number;
  /** The default is 1. */
  readonly mass?: number;
}

const MOST_STATES = 12;
const schema = keys({
  domain: v.unknown(),
  potential: v.string('an expression such as "x^2/2"'),
  constants: v.optional(v.unknown()),
  count: v.optional(v.pipe(count, v.maxValue(MOST_STATES, `at most ${MOST_STATES}`)), 1),
  mass: v.optional(positive, 1),
});

/** Nodes along each axis in one, two and three dimensions: for training, and for checking. */
const SIDES = { coarse: [512, 56, 22], fine: [8192, 162, 46] };

export class Well {
  readonly source: State;
  readonly problem: CheckedProblem;
  readonly count: number;
  readonly model: Model;
  /** The lowest level of the empty box. */
  readonly energyUnit: number;
  readonly #potential: Expression;
  readonly #mass: number;

  constructor(input: unknown) {
    const { domain, potential, constants, count, mass } = validate(schema, input, "problem", "invalid-problem");
    // The language of equations reads the names and the potential. The field is there only because it needs one.
    this.problem = checkProblem({ domain, constants, fields: ["ψ"], equations: ["ψ = 0"] });
    const { coordinates } = this.problem;
    if (coordinates.length > SIDES.fine.length) {
      throw new AnsatzError(
        "limit-exceeded",
        `eigenstates takes one to three coordinates, but the domain has ${coordinates.length}.`,
      );
    }
    this.#potential = this.problem.parse(potential);
    if (fieldsIn(this.#potential).size > 0)
      throw new AnsatzError("invalid-problem", "The potential may use only the coordinates and constants.");
    this.source = sourceOf(input);
    this.count = count;
    this.#mass = mass;
    this.energyUnit = coordinates.reduce(
      (sum, axis) => sum + (Math.PI * Math.PI) / (8 * mass * halfWidth(axis) * halfWidth(axis)),
      0,
    );
    const width = Math.min(32, 16 + 2 * count);
    this.model = mlp({ sizes: [coordinates.length, width, width, width, count] });
  }

  tile(columns: readonly Tensor[]): Tile {
    return new Tile(this.problem, columns, { raw: ([x]) => [x], unknown: () => columns[0] });
  }

  potentialOn(tile: Tile): Tensor {
    return tile.evaluate(this.#potential);
  }

  /** `[count, points]`, from the columns of `toColumns`. They are zero on the walls and beyond. */
  functions(weights: Weights, columns: readonly Tensor[]): Tensor {
    const { coordinates } = this.problem;
    const unit = columns.slice(coordinates.length, 2 * coordinates.length);
    const envelope = unit.reduce(
      (product, x, axis) =>
        product.mul(x.square().neg().add(1).maximum(0)).mul(1 / Math.sqrt(halfWidth(coordinates[axis]))),
      unit[0].filledWith(1),
    );
    // Steep first units give functions that differ from the start, and so a well-conditioned overlap.
    return this.model
      .apply(weights, concat(unit.map((x) => x.mul(4).reshape([1, -1]))).transpose())
      .transpose()
      .mul(envelope);
  }

  /** Midpoints, which converge faster than any power of the spacing for a smooth function that dies out. */
  nodes(fineness: keyof typeof SIDES): Points {
    const { coordinates } = this.problem;
    const side = SIDES[fineness][coordinates.length - 1];
    const strides = coordinates.map((_, axis) => coordinates.slice(axis).reduce((stride) => stride * side, 1));
    const column = ({ min, max }: { min: number; max: number }, axis: number): Float64Array =>
      new Float64Array(strides[0]).map(
        (_, row) => min + ((max - min) * ((Math.floor((row * side) / strides[axis]) % side) + 0.5)) / side,
      );
    return Object.fromEntries(coordinates.map((coordinate, axis) => [coordinate.name, column(coordinate, axis)]));
  }

  quadrature(fineness: keyof typeof SIDES): Quadrature {
    const { coordinates } = this.problem;
    const points = this.nodes(fineness);
    const count = countOf(points);
    const held = toColumns(this.problem, points).map((data) => variable({ dtype: "f64", length: count, data }));
    const cell = coordinates.reduce((volume, { min, max }) => volume * (max - min), 1 / count);
    return {
      count,
      blocks: (weights, nodes) => {
        const columns = held.map((column) => column.gather(nodes));
        const [tile, values] = [this.tile(columns), this.functions(weights, columns)];
        const slopes = coordinates.map(({ name }) => tile.derivative(values, name).mul(1 / Math.sqrt(this.#mass)));
        return [{ values, slopes, measure: tile.number(cell), potential: this.potentialOn(tile) }];
      },
    };
  }
}
