// Integrals over space, held constant by comparing them between slices of time.
import type { Machine } from "../backends/machine.js";
import { range } from "../core/array.js";
import { Random } from "../core/random.js";
import type { Placement } from "../geometry/sampling/placement.js";
import { countOf, joinPoints, type Points, QUADRATURE_WEIGHT } from "../geometry/sampling/points.js";
import { halton } from "../geometry/sampling/sequences.js";
import { factorSums } from "../ir/factor.js";
import { tensor } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { spaceRule, volumeOf } from "../problem/sampling/quadrature.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Objective, Rows } from "../training/objective/objective.js";
import type { Drift } from "../verdict/verdict.js";
import { type Formulation, PointSet, pointFunction, residualOf } from "./formulation.js";

/** Copies of one rule over space, each at its own time and parameters. */
interface Slices {
  readonly nodes: number;
  /** For each slice, the one at the first time that has the same parameters. */
  readonly references: readonly number[];
  draw(placement: Placement): Points;
}

function slicesOf(problem: CheckedProblem, refinement: number, rows: number): Slices {
  const rule = spaceRule(problem, refinement);
  const nodes = countOf(rule);
  const time = problem.coordinates.find(({ role }) => role === "time");
  const parameters = problem.coordinates.filter(({ role }) => role === "parameter");
  const count =
    time || parameters.length > 0
      ? 2 * Math.max(2 * refinement * refinement, Math.min(32, Math.floor(rows / nodes / 2)))
      : 1;
  // With parameters, every second slice is the reference of the next.
  const references = range(count).map((slice) => (!time ? slice : parameters.length > 0 ? slice - (slice % 2) : 0));
  const draw = ({ random, horizon = 1 }: Placement): Points => {
    const shares = halton(count, parameters.length, random);
    const slices = references.map((reference, slice) => {
      const values = parameters.map(({ name, min, max }, axis): [string, number] => [
        name,
        min + (max - min) * shares[axis][parameters.length > 0 && time ? reference / 2 : slice],
      ]);
      const progress = slice === reference ? 0 : slice === count - 1 ? 1 : (slice - random.uniform()) / (count - 1);
      if (time) values.push([time.name, time.min + (time.max - time.min) * horizon * progress]);
      return {
        ...rule,
        ...Object.fromEntries(values.map(([name, value]) => [name, new Float64Array(nodes).fill(value)])),
      };
    });
    return joinPoints(slices);
  };
  return { nodes, references, draw };
}

const TRAINING_ROWS = 2048;

/** One term for each integral: the mean square of its drift, relative to the size of its density. */
export class ConservedSet extends PointSet {
  readonly #slices: Slices;

  constructor(formulation: Formulation, placement: Placement, machine: Machine) {
    const slices = slicesOf(formulation.problem, 1, TRAINING_ROWS);
    const region = {
      kind: "conservation",
      relations: formulation.problem.integrals,
      faces: 0,
      draw: (_: number, how: Placement) => slices.draw(how),
    } as const;
    super(formulation, region, slices.draw(placement), machine);
    this.#slices = slices;
  }

  override means(rows: Rows): Tensor[] {
    const { nodes, references } = this.#slices;
    const tile = this.tile(rows);
    const slice = rows.rows.cast("f32").add(0.5).div(nodes).cast("i32");
    const densities = factorSums(this.region.relations.map((relation) => residualOf(this.formulation, relation, tile)));
    const share = tile.named(QUADRATURE_WEIGHT).mul(this.count / rows.rows.size);
    return densities.map((density) => density.mul(share).scatterAdd(slice, references.length));
  }

  combine(integrals: Tensor[]): Tensor[] {
    const { problem, sizes, linearise } = this.formulation;
    return problem.integrals.map((integral, index) => {
      const value = linearise && integral.value ? 0 : integral.value;
      const drift = integrals[index].sub(value ?? integrals[index].gather(tensor(this.#slices.references, "i32")));
      return drift
        .mul(1 / ((sizes.get(integral) as number) * volumeOf(problem)))
        .square()
        .mean();
    });
  }
}

/** Measured by a finer rule, at times that training never saw. */
export async function measureDrift(formulation: Formulation, objective: Objective): Promise<Record<string, Drift>> {
  const { integrals } = formulation.problem;
  if (integrals.length === 0) return {};
  const { nodes, references, draw } = slicesOf(formulation.problem, 2, 8 * TRAINING_ROWS);
  const points = draw({ random: Random.seeded(0).fork("drift") });
  const densities = await pointFunction(formulation, objective, countOf(points), (tile) =>
    integrals.map((integral) => tile.residual(integral)),
  )(points);
  const entries = integrals.map(({ name, tolerance, value }, index) => {
    const weighted = densities[index].map((density, row) => density * points[QUADRATURE_WEIGHT][row]);
    const sums = (values: Float64Array): number[] =>
      references.map((_, slice) => values.subarray(slice * nodes, (slice + 1) * nodes).reduce((a, b) => a + b));
    const [totals, magnitudes] = [sums(weighted), sums(weighted.map(Math.abs))];
    const drift =
      Math.max(...totals.map((total, slice) => Math.abs(total - (value ?? totals[references[slice]])))) /
      (Math.max(...magnitudes) || 1);
    return [name, { value: totals[0], drift, tolerance, held: drift <= tolerance }];
  });
  return Object.fromEntries(entries);
}
