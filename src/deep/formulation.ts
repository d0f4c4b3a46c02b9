import type { Machine } from "../backends/machine.js";
import { countOf, type Points } from "../geometry/sampling/points.js";
import { factorSums } from "../ir/factor.js";
import { bufferOf, newVariable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { columnTypes, toColumns } from "../problem/forms/columns.js";
import { type FieldSource, Tile } from "../problem/forms/tile.js";
import type { Region } from "../problem/sampling/regions.js";
import type { CheckedProblem, Relation } from "../problem/statement/check.js";
import { capacityFor, RowFunction } from "../training/fitted/row-function.js";
import type { Weights } from "../training/fitted/weights.js";
import type { Criterion } from "../training/objective/losses.js";
import type { Objective, RowSet, Rows } from "../training/objective/objective.js";
import type { Term } from "../training/objective/trainable.js";

/** A problem in its natural units, with a network in place of its fields. */
export interface Formulation {
  readonly problem: CheckedProblem;
  readonly criterion: Criterion;
  /** What each relation's residual is divided by. */
  readonly sizes: ReadonlyMap<Relation, number>;
  fields(weights: Weights, seeds?: Tensor): FieldSource;
  /** For a problem linearised about a solution: what stands in for a value, or for the residual of a relation. */
  linearise?(value: Tensor, relation?: Relation): Tensor;
}

export function residualOf({ linearise }: Formulation, relation: Relation, tile: Tile): Tensor {
  return linearise?.(tile.residual(relation), relation) ?? tile.residual(relation);
}

export function scaledResiduals(formulation: Formulation, { relations }: Region, tile: Tile): Tensor[] {
  return factorSums(
    relations.map((relation) =>
      residualOf(formulation, relation, tile).mul(1 / (formulation.sizes.get(relation) as number)),
    ),
  );
}

/** Values of each point under the objective's weights, for any number of points. `expected` is the usual number. */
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
  protected readonly formulation: Formulation;
  readonly #machine: Machine;
  #columns: readonly Tensor[] = [];
  #points: Points = {};

  constructor(formulation: Formulation, region: Region, points: Points, machine: Machine) {
    this.region = region;
    this.terms = region.relations.map(({ name }) => ({ name, kind: region.kind }));
    this.isIndivisible = formulation.criterion.isIndivisible;
    this.formulation = formulation;
    this.#machine = machine;
    this.points = points;
  }

  get count(): number {
    return countOf(this.#points);
  }

  get points(): Points {
    return this.#points;
  }

  /** With another number of points, whatever was planned for the old ones must be planned again. */
  set points(points: Points) {
    const { problem } = this.formulation;
    this.#points = points;
    const room = this.#columns[0]?.size ?? 0;
    if (this.count > room) {
      this.#columns = columnTypes(problem, this.#machine.wide).map(({ dtype }) =>
        newVariable([Math.max(this.count, 2 * room)], dtype),
      );
    }
    for (const [index, values] of toColumns(problem, points).entries())
      this.#machine.write(bufferOf(this.#columns[index]), values);
  }

  protected tile({ weights, rows, seeds }: Rows): Tile {
    const { problem, fields } = this.formulation;
    return new Tile(
      problem,
      this.#columns.map((column) => column.gather(rows)),
      fields(weights, seeds),
    );
  }

  residuals(rows: Rows): Tensor[] {
    return scaledResiduals(this.formulation, this.region, this.tile(rows));
  }

  means(rows: Rows): Tensor[] {
    return this.residuals(rows).map((residual) => this.formulation.criterion.mean(residual, residual.filledWith(0)));
  }
}
