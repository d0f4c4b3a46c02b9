// Polynomials on cells at any points, by the kernel that fitted them. It needs no graph and no plan. Points are sorted
// into their cells first, so that those of one cell share each load of a coefficient.
import { Call } from "../../assembly/opcodes.js";
import { clear, type Job } from "../algebra/calls.js";
import type { Arena } from "../algebra/workspace.js";
import { REACH, widthOf } from "../models/boxes.js";
import { type CellGroup, featureCount } from "../models/cells.js";
import { locatorOf } from "../models/locator.js";

/** A derivative of the output at a position in its group. `along` has an axis for each order. */
export type CellDerivative = { readonly position: number; readonly along: readonly number[] };

/** `coefficients` is the address of `[cells, outputs, features]`. */
export type StoredCells = CellGroup & { readonly degree: number; readonly coefficients: number };

/** Few enough that threads can share even one cell. */
const JOB_ROWS = 1024;

/** Turns the cell of each point into its place in the order of cells. Gives where each cell begins, and the last ends. */
function sortByCell(places: Int32Array, cells: number): Int32Array {
  const starts = new Int32Array(cells + 1);
  for (let row = 0; row < places.length; row++) starts[places[row] + 1]++;
  // The kernel takes points eight at a time. Whatever fills a gap stays in its own lane.
  for (let cell = 0; cell < cells; cell++) starts[cell + 1] = starts[cell] + ((starts[cell + 1] + 7) & ~7);
  const next = starts.slice();
  for (let row = 0; row < places.length; row++) places[row] = next[places[row]]++;
  return starts;
}

function scatter(into: Float64Array, places: Int32Array, from: Float64Array): void {
  for (let row = 0; row < places.length; row++) into[places[row]] = from[row];
}

function gather(into: Float64Array, places: Int32Array, from: Float64Array): void {
  for (let row = 0; row < places.length; row++) into[row] = from[places[row]];
}

/** From -1 to 1 across a cell. */
function mapToCell(x: Float64Array, from: number, to: number, low: number, width: number): void {
  for (let i = from; i < to; i++) {
    const within = ((x[i] - low) / width) * 2 - 1;
    x[i] = Math.abs(within) < REACH ? within : Math.sign(within) * REACH;
  }
}

/** From a slope along a cell's own axis to the true one. Far outside its cell, a function is held level. */
function stretch(slopes: Float64Array, x: Float64Array, from: number, to: number, width: number): void {
  for (let i = from; i < to; i++) slopes[i] = Math.abs(x[i]) < REACH ? slopes[i] * (2 / width) : 0;
}

/** Fills a column of `results` for each derivative. `points` has a column for every axis. */
export async function evaluateCells(
  arena: Arena,
  { axes, outputs, boxes, degree, coefficients }: StoredCells,
  derivatives: readonly CellDerivative[],
  points: readonly Float64Array[],
  results: readonly Float64Array[],
): Promise<void> {
  const places = locatorOf(boxes).find(points);
  const starts = sortByCell(places, boxes.length);
  const length = starts[boxes.length];
  const column = (): number => arena.allocate(8 * length);
  const view = (address: number): Float64Array => arena.workspace.view(address, length);
  const [within, values, ones] = [axes.map(column), derivatives.map(column), arena.allocate(8 * JOB_ROWS)];
  arena.workspace.view(ones, JOB_ROWS).fill(1);
  const eachCell = (visit: (cell: number, from: number, to: number) => void): void => {
    for (let cell = 0; cell < boxes.length; cell++)
      if (starts[cell] < starts[cell + 1]) visit(cell, starts[cell], starts[cell + 1]);
  };
  for (const [slot, axis] of axes.entries()) {
    const x = view(within[slot]);
    scatter(x, places, points[axis]);
    eachCell((cell, from, to) => mapToCell(x, from, to, boxes[cell].min[axis], widthOf(boxes[cell], axis)));
  }
  const features = featureCount(axes.length, degree);
  const jobs: Job[] = [];
  for (const [index, { position, along }] of derivatives.entries()) {
    // The kernel's innermost loop is its third axis, so a group of fewer takes the last ones.
    const [first, second, third] = [0, 0, ...within].slice(-3);
    const orders = along.reduce((sum, axis) => sum + (1 << (8 * (3 - axes.length + axes.indexOf(axis)))), 0);
    eachCell((cell, from, to) => {
      const own = coefficients + 8 * features * (cell * outputs.length + position);
      for (let at = 8 * from; at < 8 * to; at += 8 * JOB_ROWS) {
        const [count, out] = [Math.min(JOB_ROWS, to - at / 8), values[index] + at];
        const args = [own, out, ones, count, degree, orders, 8, first && first + at, second && second + at, third + at];
        jobs.push([clear(out, 8 * count), { kind: Call.Evaluate, args, work: 3 * count * (features + 4 * degree) }]);
      }
    });
  }
  await arena.load([jobs])();
  for (const [index, { along }] of derivatives.entries()) {
    const sorted = view(values[index]);
    for (const axis of along) {
      const x = view(within[axes.indexOf(axis)]);
      eachCell((cell, from, to) => stretch(sorted, x, from, to, widthOf(boxes[cell], axis)));
    }
    gather(results[index], places, sorted);
  }
}
