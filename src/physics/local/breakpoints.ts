// Where the known functions of a problem jump or kink along one coordinate. Cells have faces there, so that no pulse
// is too short to be seen.
import type { Machine } from "../../backends/machine.js";
import { range } from "../../core/array.js";
import { dependents, inOrder } from "../../ir/graph.js";
import { newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { RowFunction } from "../../training/fitted/row-function.js";
import { columnTypes, toColumns } from "../residuals/columns.js";
import type { CheckedProblem } from "../statement/check.js";
import { traceResiduals } from "./forms.js";

const SAMPLES = 2048;
/** A switch inside another, as in `abs(t - 5) < 0.001`, shows only once the inner one is among the samples. */
const NESTINGS = 3;
/** Breakpoints closer than this share of the interval are one. */
const ROUNDING = 1e-12;

/** A value that changes exactly where the op leaves its branch. */
function branchOf(node: Tensor): Tensor | undefined {
  const [a, b] = node.inputs;
  if (["less", "lessEqual", "minimum", "maximum"].includes(node.op)) return a.less(b);
  if (node.op === "abs" || node.op === "sign") return a.less(0);
  return node.op === "floor" ? node : undefined;
}

/** For each axis, in order, with both ends of its interval. */
export async function breakpointsOf(problem: CheckedProblem, machine: Machine): Promise<number[][]> {
  const { coordinates, equations, conditions } = problem;
  const types = columnTypes(problem, "f64");
  const branchesAlong = (axis: number, columns: Tensor[]): Tensor[] => {
    const { residuals, inputs } = traceResiduals(problem, [...equations, ...conditions], columns);
    const own = dependents(residuals, (node) => node === columns[axis]);
    const foreign = dependents(
      residuals,
      (node) => node !== columns[axis] && (columns.includes(node) || inputs.has(node)),
    );
    return inOrder(residuals).flatMap((node) => (own.has(node) && !foreign.has(node) && branchOf(node)) || []);
  };
  const found: number[][] = [];
  for (const [axis, { min, max }] of coordinates.entries()) {
    const roots: number[] = [];
    if (
      branchesAlong(
        axis,
        types.map(() => newVariable([1], "f64")),
      ).length > 0
    ) {
      const run = new RowFunction(types, 256, machine.tiling, (columns) => branchesAlong(axis, columns)).on(machine);
      const changesIn = async (positions: readonly number[]): Promise<(a: number, b: number) => boolean> => {
        const points = Object.fromEntries(coordinates.map(({ name }) => [name, new Float64Array(positions)]));
        const branches = await run(toColumns(problem, points), positions.length);
        return (a, b) => branches.some((values) => Math.abs(values[a] - values[b]) > 0);
      };
      const even = range(SAMPLES + 1).map((index) => min + ((max - min) * index) / SAMPLES);
      const brackets: number[] = [];
      for (let nesting = 0; nesting < NESTINGS; nesting++) {
        const samples = [...even, ...brackets].sort((a, b) => a - b);
        const differs = await changesIn(samples);
        const starts = range(samples.length - 1).filter((index) => differs(index, index + 1));
        const [lows, highs] = [0, 1].map((side) => starts.map((index) => samples[index + side]));
        for (let halving = 0; halving < 50 && starts.length > 0; halving++) {
          const middles = lows.map((low, index) => low + (highs[index] - low) / 2);
          const isPast = await changesIn([...lows, ...middles]);
          for (const [index, middle] of middles.entries())
            (isPast(index, lows.length + index) ? highs : lows)[index] = middle;
        }
        brackets.push(...lows, ...highs);
        roots.push(...highs);
      }
    }
    const gap = ROUNDING * Math.max(max - min, 1e-3 * Math.abs(max), 1e-3 * Math.abs(min));
    const inner = roots
      .sort((a, b) => a - b)
      .filter((x, index) => x - (roots[index - 1] ?? min) > gap && max - x > gap);
    found.push([min, ...inner, max]);
  }
  return found;
}
