// The variational principle for several states at once: the lowest n levels minimise the trace of S⁻¹H over any n functions.

import { type Eigenpair, ritzPairs } from "../algebra/eigenvalues.js";
import { identity, traceOfQuotient } from "../algebra/traced.js";
import { capture, type Machine } from "../backends/machine.js";
import { range } from "../core/array.js";
import { bufferOf, newVariable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { plan } from "../plan/plan.js";
import type { Weights } from "../training/fitted/weights.js";
import type { RowSet } from "../training/objective/objective.js";

/** Trial functions of one symmetry at some nodes of a quadrature. Functions are `[functions, nodes]`, the rest `[nodes]`. */
interface Block {
  readonly values: Tensor;
  /** Along each coordinate. */
  readonly slopes: readonly Tensor[];
  readonly measure: Tensor;
  readonly potential: Tensor;
  /** Multiplies the slope of a product of two functions, as a potential that depends on a density's gradient does. */
  readonly slopePotential?: Tensor;
}

export interface Quadrature {
  readonly count: number;
  blocks(weights: Weights, nodes: Tensor): Block[];
}

/** These nodes' share of the overlap and of the Hamiltonian. */
function matricesOf({ values, slopes, measure, potential, slopePotential }: Block): Tensor[] {
  const pair = (left: Tensor, factor: Tensor, right: Tensor): Tensor => left.mul(factor).matmul(right.transpose());
  const parts = [
    pair(values, measure.mul(potential), values),
    ...slopes.map((slope) => pair(slope, measure.mul(0.5), slope)),
  ];
  if (slopePotential)
    parts.push(
      pair(values, measure.mul(slopePotential), slopes[0]),
      pair(slopes[0], measure.mul(slopePotential), values),
    );
  return [pair(values, measure, values), parts.reduce((sum, part) => sum.add(part))];
}

/** The term "energy" is the sum of the levels. "overlap" keeps the functions from growing alike, which the energy would not notice. */
export function rayleighSet({ count, blocks }: Quadrature, energyUnit: number): RowSet {
  return {
    count,
    terms: [
      { name: "energy", kind: "physics" },
      { name: "overlap", kind: "penalty" },
    ],
    means: ({ weights, rows }) =>
      blocks(weights, rows)
        .flatMap(matricesOf)
        .map((matrix) => matrix.mul(count / rows.size)),
    combine(matrices) {
      const pairs = range(matrices.length / 2).map((block) => matrices.slice(2 * block, 2 * block + 2));
      const energies = pairs.map(([overlap, hamiltonian]) => traceOfQuotient(overlap, hamiltonian));
      const departures = pairs.map(([overlap]) =>
        overlap
          .sub(identity(overlap.shape[0]))
          .square()
          .sum()
          .log1p()
          .mul(0.01 * energyUnit),
      );
      return [energies, departures].map((parts) => parts.reduce((sum, part) => sum.add(part)));
    },
  };
}

/** For each block, the best levels that its functions can make under the weights that are then on the machine. */
export function ritzSolver(
  machine: Machine,
  { count, blocks }: Quadrature,
  weights: Weights,
): () => Promise<Eigenpair[][]> {
  const totals = blocks(weights, newVariable([1], "i32"))
    .flatMap(matricesOf)
    .map(({ shape }) => newVariable(shape, "f64"));
  const clear = totals.map((target) => ({ target, value: target.filledWith(0) }));
  const tile = (nodes: Tensor) =>
    blocks(weights, nodes)
      .flatMap(matricesOf)
      .map((value, index) => ({ target: totals[index], value, mode: "add" as const }));
  const integrate = machine.load(plan([clear, { count, tile }], machine.tiling));
  return async () => {
    integrate();
    const matrices = totals.map((total) => capture(machine, bufferOf(total)));
    await machine.finish();
    return range(matrices.length / 2).map((block) => ritzPairs(matrices[2 * block], matrices[2 * block + 1]));
  };
}
