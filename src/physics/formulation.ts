import type { Machine } from "../backends/machine.js";
import type { Buffer } from "../ir/buffer.js";
import { factorSums } from "../ir/factor.js";
import { bufferOf, newVariable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import type { Criterion } from "../training/losses.js";
import type { Objective, RowSet, Rows, Term } from "../training/objective.js";
import { capacityFor, RowFunction } from "../training/row-function.js";
import type { Weights } from "../training/weights.js";
import type { CheckedProblem, Relation } from "./check.js";
import { countOf, type Points } from "./points.js";
import type { Region } from "./regions.js";
import { columnTypes, type FieldSource, Tile, toColumns } from "./tile.js";

/** A problem in its natural units, with a network in place of its fields. */
export interface Formulation {
  readonly problem: CheckedProblem;
  readonly criterion: Criterion;
  /** What each relation's residual is divided by. */
  readonly sizes: ReadonlyMap<Relation, number>;
  fields(weights: Weights, seeds?: Tensor): FieldSource;
}

export function scaledResiduals({ sizes }: Formulation, { relations }: Region, tile: Tile): Tensor[] {
  return factorSums(relations.map((relation) => tile.residual(relation).mul(1 / (sizes.get(relation) as number))));
}

/** Values of each point, for any number of points. `expected` is the usual number. */
export function pointFunction(
  { problem, fields }: Formulation,
  { machine, parameters }: Objective,
  expected: number,
  trace: (tile: Tile) => Tensor[],
): (points: Points) => Promise<Float64Array[]> {
  const types = columnTypes(problem, machine.wide);
  const rowFunction = new RowFunction(types, capacityFor(expected, types), machine.tiling, (columns) =>
    trace(new Tile(problem, columns, fields(parameters))),
  );
  const run = rowFunction.on(machine);
  return async (points) =>
    (await run(toColumns(problem, points), countOf(points))).map((values) => new Float64Array(values));
}

/** The training points of one region, held on the machine. */
export class PointSet implements RowSet {
  readonly region: Region;
  readonly terms: readonly Term[];
  readonly isIndivisible: boolean;
  readonly #formulation: Formulation;
  readonly #machine: Machine;
  readonly #columns: readonly Tensor[];
  #points: Points;

  constructor(formulation: Formulation, region: Region, points: Points, machine: Machine) {
    this.region = region;
    this.terms = region.relations.map(({ name }) => ({ name, kind: region.kind }));
    this.isIndivisible = formulation.criterion.isIndivisible;
    this.#formulation = formulation;
    this.#machine = machine;
    this.#points = points;
    this.#columns = columnTypes(formulation.problem, machine.wide).map(({ dtype }) => newVariable([this.count], dtype));
    this.points = points;
  }

  get count(): number {
    return countOf(this.#points);
  }

  get points(): Points {
    return this.#points;
  }

  set points(points: Points) {
    this.#points = points;
    const buffers: Buffer[] = this.#columns.map(bufferOf);
    for (const [index, values] of toColumns(this.#formulation.problem, points).entries())
      this.#machine.write(buffers[index], values);
  }

  residuals({ weights, rows, seeds }: Rows): Tensor[] {
    const { problem, fields } = this.#formulation;
    const tile = new Tile(
      problem,
      this.#columns.map((column) => column.gather(rows)),
      fields(weights, seeds),
    );
    return scaledResiduals(this.#formulation, this.region, tile);
  }

  means(tile: Rows): Tensor[] {
    return this.residuals(tile).map((residual) => this.#formulation.criterion.mean(residual, residual.filledWith(0)));
  }
}
