// The least-squares problem on one mesh: its scaled residuals, and their linearisation in the coefficients.
import type { KernelCall } from "../../../algebra/calls.js";
import { type Element, Multifrontal, type Multiplier } from "../../../algebra/multifrontal.js";
import type { Arena } from "../../../algebra/workspace.js";
import type { Space } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import { firstAlike } from "../../discrete/alike.js";
import { Collocation, type Evaluation } from "../../discrete/collocation.js";
import type { Form } from "../../discrete/forms.js";
import type { Piece } from "../../discrete/pieces.js";
import type { Rows } from "./rows.js";
import type { Setting } from "./setting.js";

/** What each row is multiplied by, and the size of each output, in which steps are measured. */
export interface Scaling {
  readonly rows: Float64Array;
  readonly sizes: readonly number[];
}

/** Of a row's size where its slopes are typical. A transform that builds a condition in leaves only rounding of them. */
const LEAST_ROW_SIZE = 1e-6;

/** The map of an infinite interval makes equations fade as a high power towards its end, where they must still count. */
const LEAST_NODE_SIZE = 1e-12;

type Cell = Omit<Element, "kind"> & { readonly layout: string; readonly pieces: readonly Piece[] };

type Factors = { readonly kinds: string; readonly solver: Multifrontal };

export class System {
  readonly setting: Setting;
  readonly columns: Space;
  readonly rows: readonly Rows[];
  readonly collocation: Collocation;
  /** The raw outputs at the nodes inside each cell. */
  readonly interior: { readonly pieces: readonly Piece[]; readonly collocation: Collocation };
  /** That of the last factors. */
  ridge: number | undefined;
  readonly #cells: readonly Cell[];
  /** The length of each shared variable and multiplier. */
  readonly #sizes: number[] = [];
  /** Laid out for the kinds of cell that the last factorisation found. */
  #factors: Factors | undefined;
  readonly #factorArena: Arena;

  constructor(arena: Arena, setting: Setting, columns: Space, rows: readonly Rows[]) {
    const { coordinates } = setting.problem;
    this.setting = setting;
    this.columns = columns;
    this.rows = rows;
    this.collocation = new Collocation(
      arena,
      coordinates,
      columns,
      rows.flatMap(({ sides }) => sides),
    );
    const pieces = rows.slice(0, columns.cells).map(({ sides }) => ({ ...sides[0], form: setting.raw }));
    this.interior = { pieces, collocation: new Collocation(arena, coordinates, columns, pieces) };
    this.#cells = this.#elements();
    this.#factorArena = arena.branch();
  }

  /**
   * Rows of k sides would couple k cells. So each side takes them as rows of its own, less a multiplier and plus the
   * one before. The multipliers that minimise the squares leave 1/k of the square of the sum.
   */
  #elements(): Cell[] {
    const [{ collocation, columns }, sizes] = [this, this.#sizes];
    const shared = columns.blocks.slice(1).map(({ size, holders }, group) => {
      const first = sizes.length;
      sizes.push(...columns.mesh[group + 1].boxes.map(() => size));
      return holders.map((holder) => first + holder);
    });
    const cells = range(columns.cells).map(() => ({
      rows: 0,
      layout: "",
      pieces: [] as Piece[],
      multipliers: [] as Multiplier[],
      parts: [] as ((matrix: number, stride: number) => KernelCall[])[],
    }));
    const forms = new Map<Form, number>();
    for (const { sides, isSummed = false } of this.rows) {
      const count = sides[0].form.relations.length * (isSummed ? 1 : sides[0].nodes.length);
      for (const [index, side] of sides.entries()) {
        const cell = cells[side.cell];
        const row = cell.rows;
        if (index > 0) cell.multipliers.push({ variable: sizes.length - 1, row, sign: 1 });
        if (index < sides.length - 1) cell.multipliers.push({ variable: sizes.push(count) - 1, row, sign: -1 });
        cell.parts.push((matrix, stride) => collocation.assemble(side, matrix + 8 * row, stride, isSummed));
        cell.rows += count;
        if (!forms.has(side.form)) forms.set(side.form, forms.size);
        cell.layout += `${forms.get(side.form)} ${side.nodes.length} ${isSummed} ${index > 0} ${index < sides.length - 1};`;
        cell.pieces.push(side);
      }
    }
    return cells.map(({ parts, ...own }, cell) => ({
      ...own,
      position: columns.mesh[0].boxes[cell].min,
      own: columns.blocks[0].size,
      shared: shared.map((variables) => variables[cell]),
      vector: collocation.vector + 8 * cell * columns.width,
      assemble: (matrix, stride) => parts.flatMap((part) => part(matrix, stride)),
    }));
  }

  /** Divides each row by how far it would move if each derivative in it changed by its output's size across the cell. */
  scale({ slopes }: Evaluation, sizes: readonly number[], floors: readonly number[]): Scaling {
    const factors = new Float64Array(this.collocation.rows);
    const isEndless = this.setting.problem.coordinates.some(({ stretch }) => stretch);
    for (const { sides, weight, term, isSummed } of this.rows) {
      const places = sides.map((side) => this.collocation.placeOf(side));
      const firsts = sides.map(() => 0);
      for (const relation of sides[0].form.relations.keys()) {
        // The sizes go where their factors will.
        const means = sides.map(({ nodes, form }, side) => {
          const { row, slope, stride } = places[side];
          const own = factors.subarray(row + relation * stride, row + relation * stride + nodes.length);
          for (const index of form.relations[relation])
            addMagnitudes(own, slopes, slope + firsts[side]++ * stride, sizes[form.derivatives[index].output]);
          return isSummed ? nodes.reduce((total, node, i) => total + node.weight * own[i], 0) : typical(own);
        });
        const size = means.reduce((a, b) => (isSummed ? a + b : Math.max(a, b)), LEAST_ROW_SIZE * (floors[term] ?? 0));
        for (const [side, { nodes, sign = 1 }] of sides.entries()) {
          const [start, shared] = [
            places[side].row + relation * places[side].stride,
            sign * weight * Math.sqrt(sides.length),
          ];
          for (let i = 0; i < nodes.length; i++) {
            // Near a singular coefficient one node must not outweigh all others.
            const divisor =
              sides.length === 1 && !isSummed
                ? Math.max(isEndless && term === 0 ? LEAST_NODE_SIZE * size : size, factors[start + i])
                : size;
            factors[start + i] =
              divisor > 0 ? (shared * (isSummed ? nodes[i].weight : Math.sqrt(nodes[i].weight))) / divisor : 0;
          }
        }
      }
    }
    return { rows: factors, sizes };
  }

  /** A row that is not defined takes its value from `otherwise`, or is 0. */
  residuals({ values }: Evaluation, { rows: factors }: Scaling, otherwise?: Float64Array): Float64Array {
    const rows = new Float64Array(values);
    for (const { sides, targets = [] } of this.rows) {
      for (const [relation, column] of targets.entries()) {
        const { row, stride } = this.collocation.placeOf(sides[0]);
        for (let i = 0; i < column.length; i++) rows[row + relation * stride + i] -= column[i];
      }
    }
    for (let i = 0; i < rows.length; i++) rows[i] = factors[i] && rows[i] * factors[i];
    this.#join(rows);
    for (let i = 0; i < rows.length; i++) if (Number.isNaN(rows[i])) rows[i] = 2 * (otherwise?.[i] ?? 0);
    return rows;
  }

  /** Calls `visit` with the sum of squares of each relation on each side. */
  squares(residuals: Float64Array, visit: (square: number, rows: Rows, cell: number, relation: number) => void): void {
    for (const rows of this.rows) {
      for (const side of rows.sides) {
        const { row, stride } = this.collocation.placeOf(side);
        for (let relation = 0; relation < side.form.relations.length; relation++) {
          let square = 0;
          for (let i = row + relation * stride, end = i + (rows.isSummed ? 1 : side.nodes.length); i < end; i++)
            square += residuals[i] * residuals[i];
          visit(square, rows, side.cell, relation);
        }
      }
    }
  }

  /** Makes products, and the next factorisation, use the slopes of this evaluation. Gives their memory. */
  linearise({ values, slopes }: Evaluation, { rows: factors, sizes }: Scaling): Float64Array {
    const scaled = this.collocation.blankSlopes();
    for (const { sides } of this.rows) {
      for (const side of sides) {
        const { row, slope, stride } = this.collocation.placeOf(side);
        let at = slope;
        for (const [relation, sloped] of side.form.relations.entries()) {
          for (const index of sloped) {
            const [size, start] = [sizes[side.form.derivatives[index].output], row + relation * stride];
            for (let i = 0; i < side.nodes.length; i++) {
              const entry = slopes[at + i] * factors[start + i] * size;
              scaled[at + i] = Number.isFinite(entry + values[start + i]) ? entry : 0;
            }
            at += stride;
          }
        }
      }
    }
    return scaled;
  }

  async multiply(vector: Float64Array): Promise<Float64Array> {
    return this.#join(await this.collocation.multiply(vector));
  }

  factor(ridge: number): Promise<void> {
    const kinds = firstAlike(this.collocation, this.#cells);
    if (this.#factors?.kinds !== `${kinds}`) {
      this.#factors = undefined;
      this.#factorArena.release();
      const elements = this.#cells.map((cell, index) => ({ ...cell, kind: kinds[index] }));
      this.#factors = { kinds: `${kinds}`, solver: new Multifrontal(this.#factorArena, elements, this.#sizes) };
    }
    this.ridge = ridge;
    return this.#factors.solver.factor(ridge);
  }

  /** From each cell's share of a right-hand side to the solution of the normal equations, as they were last factored. */
  async solve(shares: Float64Array): Promise<Float64Array> {
    const { workspace } = this.setting;
    workspace.view(this.collocation.vector, shares.length).set(shares);
    await (this.#factors as Factors).solver.solve();
    return workspace.view(this.collocation.vector, shares.length).slice();
  }

  /** Gives each side the mean over all sides, and each node of an integral the total. */
  #join(values: Float64Array): Float64Array {
    for (const { sides, isSummed } of this.rows) {
      if (sides.length === 1 && !isSummed) continue;
      const places = sides.map((side) => this.collocation.placeOf(side));
      for (let relation = 0; relation < sides[0].form.relations.length; relation++) {
        const starts = places.map(({ row, stride }) => row + relation * stride);
        if (isSummed) {
          const parts = sides.map(({ nodes }, side) => values.subarray(starts[side], starts[side] + nodes.length));
          const total = parts.reduce((sum, part) => part.reduce((a, b) => a + b, sum), 0);
          for (const part of parts) part.fill(total / sides.length);
        } else {
          for (let i = 0, [a, b] = starts; i < sides[0].nodes.length; i++)
            values[a + i] = values[b + i] = (values[a + i] + values[b + i]) / 2;
        }
      }
    }
    return values;
  }
}

export function addMagnitudes(totals: Float64Array, values: Float64Array, first: number, factor: number): void {
  for (let i = 0; i < totals.length; i++) {
    const magnitude = Math.abs(values[first + i]) * factor;
    if (magnitude < Infinity) totals[i] += magnitude;
  }
}

/** The mean, without the few values that are far above it. */
export function typical(values: Float64Array): number {
  let [mean, count, total] = [0, 0, 0];
  for (let i = 0; i < values.length; i++) mean += values[i] / values.length;
  for (let i = 0; i < values.length; i++) {
    if (values[i] > 4 * mean) continue;
    total += values[i];
    count++;
  }
  return total / count || mean;
}
