// Polynomials on cells at any points, by the kernel that fitted them. It needs no graph and no plan. Points are sorted
// into their cells first, so that those of one cell share each load of a coefficient.
import { Call } from "../../assembly/opcodes.js";
import { clear, type Job } from "../algebra/calls.js";
import type { Arena } from "../algebra/workspace.js";
import { type Box, REACH, widthOf } from "../models/boxes.js";
import type { CellIndex } from "../models/cell-index.js";
import { featureCount } from "../models/cells.js";
import { offsetsOf } from "../models/steps.js";
import { orderAlong, termWriter } from "./time-terms.js";

/** A derivative of the output at a position in its group. `along` has an axis for each order. */
export type CellDerivative = { readonly position: number; readonly along: readonly number[] };

/** `axes` leave out that of the steps, and `coefficients` are `[terms of all boxes, outputs, features]`. */
export type StoredCells = {
  readonly axes: readonly number[];
  readonly outputs: number;
  readonly index: CellIndex;
  readonly degree: number;
  readonly coefficients: Float64Array;
};

/** A box with points in it: their places in the order of boxes, and its rows of coefficients. */
type Occupied = {
  readonly cell: Box;
  readonly step: number;
  readonly from: number;
  readonly to: number;
  readonly row: number;
  readonly terms: number;
};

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

function occupiedBoxes(index: CellIndex, starts: Int32Array): Occupied[] {
  const { meshes, firstBoxes, firstRows } = index;
  const occupied: Occupied[] = [];
  for (let box = 0; box < index.boxCount; box++) {
    if (starts[box] === starts[box + 1]) continue;
    const [step, row] = [index.stepOf(box), firstRows[box]];
    const cell = index.cellsOf(meshes[step])[box - firstBoxes[step]];
    occupied.push({ cell, step, from: starts[box], to: starts[box + 1], row, terms: firstRows[box + 1] - row });
  }
  return occupied;
}

/** The address of each box's coefficients. Only those in use are copied, as a few points need few of them. */
function storeCoefficients(
  arena: Arena,
  boxes: readonly Occupied[],
  coefficients: Float64Array,
  width: number,
): number[] {
  const offsets = offsetsOf(boxes.map(({ terms }) => terms * width));
  const address = arena.allocate(8 * offsets[boxes.length]);
  const stored = arena.workspace.view(address, offsets[boxes.length]);
  return boxes.map(({ row, terms }, box) => {
    stored.set(coefficients.subarray(row * width, (row + terms) * width), offsets[box]);
    return address + 8 * offsets[box];
  });
}

/** For each box, the address of `[terms, points]`: a derivative of its terms in time, by which the kernel weighs the points. */
function storeTerms(
  arena: Arena,
  index: CellIndex,
  boxes: readonly Occupied[],
  times: Float64Array,
  order: number,
): number[] {
  const offsets = offsetsOf(boxes.map(({ terms, from, to }) => terms * (to - from)));
  const address = arena.allocate(8 * offsets[boxes.length]);
  const [stored, write] = [arena.workspace.view(address, offsets[boxes.length]), termWriter(index, order)];
  return boxes.map(({ step, terms, from, to }, box) => {
    for (let at = from; at < to; at++) write(step, times[at], terms, stored, offsets[box] + at - from, to - from);
    return address + 8 * offsets[box];
  });
}

/** Fills a column of `results` for each derivative. `points` has a column for every axis. */
export async function evaluateCells(
  arena: Arena,
  { axes, outputs, index, degree, coefficients }: StoredCells,
  derivatives: readonly CellDerivative[],
  points: readonly Float64Array[],
  results: readonly Float64Array[],
): Promise<void> {
  const places = index.find(points);
  const starts = sortByCell(places, index.boxCount);
  const [boxes, length] = [occupiedBoxes(index, starts), starts[index.boxCount]];
  const column = (): number => arena.allocate(8 * length);
  const view = (address: number): Float64Array => arena.workspace.view(address, length);
  const [within, values, ones] = [axes.map(column), derivatives.map(column), arena.allocate(8 * JOB_ROWS)];
  arena.workspace.view(ones, JOB_ROWS).fill(1);
  for (const [slot, axis] of axes.entries()) {
    const x = view(within[slot]);
    scatter(x, places, points[axis]);
    for (const { cell, from, to } of boxes) mapToCell(x, from, to, cell.min[axis], widthOf(cell, axis));
  }
  const times = index.steps && new Float64Array(length);
  if (times) scatter(times, places, points[index.time]);
  const features = featureCount(axes.length, degree);
  const addresses = storeCoefficients(arena, boxes, coefficients, outputs * features);
  const termsByOrder: number[][] = [];
  const inSpace = derivatives.map(({ along }) => along.filter((axis) => axis !== index.time));
  const jobs: Job[] = [];
  for (const [number, { position, along }] of derivatives.entries()) {
    // The kernel's innermost loop is its third axis, so a group of fewer takes the last ones.
    const [first, second, third] = [0, 0, ...within].slice(-3);
    const orders = inSpace[number].reduce((sum, axis) => sum + (1 << (8 * (3 - axes.length + axes.indexOf(axis)))), 0);
    const order = orderAlong(along, index.time);
    if (times) termsByOrder[order] ??= storeTerms(arena, index, boxes, times, order);
    for (const [box, { from, to, terms }] of boxes.entries())
      for (let at = 8 * from; at < 8 * to; at += 8 * JOB_ROWS) {
        const [count, out] = [Math.min(JOB_ROWS, to - at / 8), values[number] + at];
        const job = [clear(out, 8 * count)];
        for (let term = order; term < terms; term++) {
          const own = addresses[box] + 8 * features * (term * outputs + position);
          const slopes = times ? termsByOrder[order][box] + 8 * (term * (to - from) - from) + at : ones;
          const args = [
            own,
            out,
            slopes,
            count,
            degree,
            orders,
            8,
            first && first + at,
            second && second + at,
            third + at,
          ];
          job.push({ kind: Call.Evaluate, args, work: 3 * count * (features + 4 * degree) });
        }
        jobs.push(job);
      }
  }
  await arena.load([jobs])();
  for (const [number, along] of inSpace.entries()) {
    const sorted = view(values[number]);
    for (const axis of along) {
      const x = view(within[axes.indexOf(axis)]);
      for (const { cell, from, to } of boxes) stretch(sorted, x, from, to, widthOf(cell, axis));
    }
    gather(results[number], places, sorted);
  }
}

/** The same for a group whose only axis is time. Each term is then a single number, and a kernel would cost more to call than it saves. */
export function evaluateSteps(
  { outputs, index, coefficients }: StoredCells,
  derivatives: readonly CellDerivative[],
  points: readonly Float64Array[],
  results: readonly Float64Array[],
): void {
  const { firstRows, firstBoxes, mostTerms } = index;
  const [times, weights] = [points[index.time], new Float64Array(mostTerms)];
  for (const order of new Set(derivatives.map(({ along }) => along.length))) {
    const own = derivatives.flatMap(({ position, along }, number) =>
      along.length === order ? { position, result: results[number] } : [],
    );
    const write = termWriter(index, order);
    for (let row = 0; row < times.length; row++) {
      const step = index.stepAt(times[row]);
      const first = firstRows[firstBoxes[step]];
      const terms = firstRows[firstBoxes[step] + 1] - first;
      write(step, times[row], terms, weights, 0, 1);
      for (const { position, result } of own) {
        let sum = 0;
        for (let term = 0; term < terms; term++)
          sum += weights[term] * coefficients[(first + term) * outputs + position];
        result[row] = sum;
      }
    }
  }
}
