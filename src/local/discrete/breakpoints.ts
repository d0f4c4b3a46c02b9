// Where the known functions of a problem jump or kink along one coordinate. Cells have faces there, so that no pulse
// is too short to be seen.
import type { Machine } from "../../backends/machine.js";
import { range } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import { LIMITS } from "../../expression/limits.js";
import { coordinatesIn } from "../../expression/tree.js";
import type { Coordinate } from "../../geometry/places.js";
import { dependents, inOrder } from "../../ir/graph.js";
import { newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { columnTypes, toColumns } from "../../problem/forms/columns.js";
import { Tracer } from "../../problem/forms/tracer.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import { RowFunction } from "../../training/fitted/row-function.js";

export const SAMPLES = 2048;
/** Each round finds one more switch between two samples, as the outer one of `abs(t - 5) < 0.001` after the inner. */
const MOST_ROUNDS = 200;

export type Hints = readonly (readonly number[])[];

/** Breakpoints closer than this are one. */
export const closeness = ({ min, max }: Coordinate): number =>
  1e-12 * Math.max(max - min, 1e-3 * Math.abs(max), 1e-3 * Math.abs(min));

/** A value that changes exactly where the op leaves its branch. */
function branchOf(node: Tensor): Tensor | undefined {
  const [a, b] = node.inputs;
  if (["less", "lessEqual", "minimum", "maximum"].includes(node.op)) return a.less(b);
  if (node.op === "abs" || node.op === "sign") return a.less(0);
  return node.op === "floor" ? node : undefined;
}

/** For each axis, in order, with both ends of its interval. `hints` are further samples along each. */
export async function breakpointsOf(problem: CheckedProblem, machine: Machine, hints: Hints = []): Promise<number[][]> {
  const { coordinates, conditions, constants } = problem;
  const types = columnTypes(problem, "f64");
  const branchesAlong = (axis: number, tracer: Tracer): Tensor[] => {
    const { columns, inputs } = tracer;
    const regions = problem.regions.map(() => newVariable(columns[0].shape, "f64"));
    const { residuals, taken } = tracer.differentiated(regions);
    const tile = tracer.tile({ regions });
    residuals.push(...taken.map(({ of }) => of), ...conditions.map((condition) => tile.residual(condition)));
    const own = dependents(residuals, (node) => node === columns[axis]);
    const foreign = dependents(
      residuals,
      (node) => node !== columns[axis] && (columns.includes(node) || inputs.has(node) || regions.includes(node)),
    );
    return inOrder(residuals).flatMap((node) => (own.has(node) && !foreign.has(node) && branchOf(node)) || []);
  };
  const found: number[][] = [];
  for (const [axis, { name, min, max }] of coordinates.entries()) {
    const gap = closeness(coordinates[axis]);
    const roots = [...constants.values()].flatMap((node) =>
      node.kind === "table"
        ? node.table.knots.flatMap((knots, index) => (coordinatesIn(node.args[index]).has(name) ? knots : []))
        : [],
    );
    if (branchesAlong(axis, new Tracer(problem)).length > 0) {
      const run = new RowFunction(types, 256, machine.tiling, (columns) =>
        branchesAlong(axis, new Tracer(problem, columns)),
      ).on(machine);
      const changesIn = async (positions: readonly number[]): Promise<(a: number, b: number) => boolean> => {
        const points = Object.fromEntries(coordinates.map(({ name }) => [name, new Float64Array(positions)]));
        const branches = await run(toColumns(problem, points), positions.length);
        return (a, b) => branches.some((values) => Math.abs(values[a] - values[b]) > 0);
      };
      const even = range(SAMPLES + 1).map((index) => min + ((max - min) * index) / SAMPLES);
      // Known knots need no search.
      let brackets = roots.flatMap((x) => [x - gap / 4, x + gap / 4]).filter((x) => x > min && x < max);
      const knots = roots.length;
      for (let round = 0; round < MOST_ROUNDS; round++) {
        const samples = [...even, ...(hints[axis] ?? []), ...brackets].sort((a, b) => a - b);
        const differs = await changesIn(samples);
        const starts = range(samples.length - 1).filter(
          (index) => samples[index + 1] - samples[index] > gap && differs(index, index + 1),
        );
        if (starts.length === 0) break;
        if (roots.length - knots + starts.length > LIMITS.breakpoints)
          throw new AnsatzError(
            "limit-exceeded",
            `The formulas jump or kink more often along ${name} than the limit of ${LIMITS.breakpoints} times. Smooth or average them.`,
          );
        const [lows, highs] = [0, 1].map((side) => starts.map((index) => samples[index + side]));
        for (let halving = 0; halving < 50; halving++) {
          const middles = lows.map((low, index) => low + (highs[index] - low) / 2);
          const isPast = await changesIn([...lows, ...middles]);
          for (const [index, middle] of middles.entries())
            (isPast(index, lows.length + index) ? highs : lows)[index] = middle;
        }
        brackets = brackets.concat(lows, highs);
        for (const x of highs) roots.push(x);
      }
    }
    const inner = roots
      .sort((a, b) => a - b)
      .filter((x, index) => x - Math.max(min, roots[index - 1] ?? min) > gap && max - x > gap);
    found.push([min, ...inner, max]);
  }
  return found;
}
