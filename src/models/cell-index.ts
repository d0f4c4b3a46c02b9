// Where the boxes of a group lie, and where their coefficients are: first the step, then the cell of its mesh.
// A function that was not stepped has one step, with one term.
import { range } from "../core/array.js";
import { type Box, withSide } from "./boxes.js";
import { locatorOf } from "./locator.js";
import { offsetsOf, type Steps } from "./steps.js";

type Cells = { readonly boxes: readonly Box[] } | { readonly steps: Steps };

/** Past a step by more than this share of it, which is more than rounding, values are held. */
export const TIME_MARGIN = 1e-9;

/** The last of some rising values that is not above x, or else the first. */
function lastUpTo(values: Float64Array | Int32Array, x: number): number {
  let [low, high] = [0, values.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] <= x) low = middle;
    else high = middle;
  }
  return low;
}

export class CellIndex {
  readonly steps?: Steps;
  /** The axis of the steps, or -1. */
  readonly time: number;
  /** For each step, the number of its mesh. */
  readonly meshes: Int32Array;
  /** Each with the total at its end: the first cell of each mesh, box of each step, and row of coefficients of each box. */
  readonly firstCells: Int32Array;
  readonly firstBoxes: Int32Array;
  readonly firstRows: Int32Array;
  readonly boxCount: number;
  readonly mostTerms: number;
  readonly #cells: (readonly Box[])[];

  constructor(group: Cells, time = -1) {
    const [steps, boxes] = "steps" in group ? [group.steps, []] : [undefined, group.boxes];
    const { sizes = [boxes.length], terms = new Int32Array(boxes.length).fill(1) } = steps ?? {};
    this.steps = steps;
    this.time = time;
    this.meshes = steps?.meshes ?? new Int32Array(1);
    this.firstCells = offsetsOf(sizes);
    this.firstBoxes = offsetsOf(this.meshes.map((mesh) => sizes[mesh]));
    this.firstRows = offsetsOf(terms);
    this.boxCount = terms.length;
    this.mostTerms = terms.reduce((most, count) => Math.max(most, count), 1);
    this.#cells = steps ? [] : [boxes];
  }

  /** A mesh may serve many steps, so its cells run from 0 to 1 in time. */
  cellsOf(mesh: number): readonly Box[] {
    this.#cells[mesh] ??= range(this.firstCells[mesh + 1] - this.firstCells[mesh]).map((own) => {
      const { corners, materials } = this.steps as Steps;
      const [cell, axes] = [this.firstCells[mesh] + own, corners.length / (2 * materials.length)];
      const [min, max] = [0, 1].map((side) => range(axes).map((axis) => corners[(2 * cell + side) * axes + axis]));
      return materials[cell] < 0 ? { min, max } : { min, max, material: materials[cell] };
    });
    return this.#cells[mesh];
  }

  /** Where two steps meet, the later. */
  stepAt(time: number): number {
    return this.steps ? lastUpTo(this.steps.starts, time) : 0;
  }

  stepOf(box: number): number {
    return lastUpTo(this.firstBoxes, box);
  }

  boxesIn(step: number): readonly Box[] {
    const [{ steps, time }, cells] = [this, this.cellsOf(this.meshes[step])];
    return steps ? cells.map((cell) => withSide(cell, time, steps.starts[step], steps.ends[step])) : cells;
  }

  /** The box of each point. `points` has a column for each axis. */
  find(points: readonly Float64Array[]): Int32Array {
    if (!this.steps) return locatorOf(this.cellsOf(0)).find(points);
    const found = new Int32Array(points[0].length);
    const rowsByMesh: number[][] = [];
    for (let row = 0; row < found.length; row++) {
      const step = this.stepAt(points[this.time][row]);
      found[row] = this.firstBoxes[step];
      if (this.firstBoxes[step + 1] === found[row] + 1) continue;
      rowsByMesh[this.meshes[step]] ??= [];
      rowsByMesh[this.meshes[step]].push(row);
    }
    rowsByMesh.forEach((rows, mesh) => {
      const own = points.map((column) => new Float64Array(rows.length).map((_, at) => column[rows[at]]));
      const cells = locatorOf(this.cellsOf(mesh)).find(own);
      for (let at = 0; at < rows.length; at++) found[rows[at]] += cells[at];
    });
    return found;
  }
}

const indices = new WeakMap<Cells, CellIndex>();

export function indexOf(group: Cells, time?: number): CellIndex {
  const index = indices.get(group) ?? new CellIndex(group, time);
  indices.set(group, index);
  return index;
}
