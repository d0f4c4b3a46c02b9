// The scaled Jacobian J of a discretisation: products with it, and the factors of its normal equations.

import type { KernelCall } from "../../algebra/calls.js";
import { type Element, Multifrontal, type Multiplier } from "../../algebra/multifrontal.js";
import type { Arena, DenseProgram } from "../../algebra/workspace.js";
import type { Space } from "../../cells/space.js";
import { range } from "../../core/array.js";
import { firstAlike } from "./alike.js";
import type { Collocation } from "./collocation.js";
import type { Discretisation } from "./discretisation.js";
import type { Form } from "./forms.js";
import type { Piece } from "./pieces.js";
import type { Rows } from "./rows.js";

type Cell = Omit<Element, "kind"> & { readonly layout: string; readonly pieces: readonly Piece[] };

/** `sizes` has the length of each shared variable and multiplier. */
export type Elements = { readonly cells: readonly Cell[]; readonly sizes: readonly number[] };

/** Laid out for the kinds of cell that the last factorisation found. */
type Factors = { readonly arena: Arena; kinds?: string; solver?: Multifrontal; ridge?: number };

/**
 * Rows of k sides would couple k cells. So each side takes them as rows of its own, less a multiplier and plus the
 * one before. The multipliers that minimise the squares leave 1/k of the square of the sum.
 */
export function elementsOf(collocation: Collocation, space: Space, rows: readonly Rows[]): Elements {
  const sizes: number[] = [];
  const shared = space.blocks.slice(1).map(({ size, holders }, group) => {
    const first = sizes.length;
    sizes.push(...space.mesh[group + 1].boxes.map(() => size));
    return holders.map((holder) => first + holder);
  });
  const cells = range(space.cells).map(() => ({
    rows: 0,
    layout: "",
    pieces: [] as Piece[],
    multipliers: [] as Multiplier[],
    parts: [] as ((matrix: number, stride: number) => KernelCall[])[],
  }));
  const forms = new Map<Form, number>();
  for (const { sides, isSummed = false } of rows) {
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
  const elements = cells.map(
    ({ parts, ...own }, cell): Cell => ({
      ...own,
      position: space.boxes[cell].min,
      own: space.blocks[0].size,
      shared: shared.map((variables) => variables[cell]),
      vector: collocation.vector + 8 * cell * space.width,
      assemble: (matrix, stride) => parts.flatMap((part) => part(matrix, stride)),
    }),
  );
  return { cells: elements, sizes };
}

export class Operator {
  readonly discretisation: Discretisation;
  /** Puts its slopes where the kernels read them, since several operators may take turns. */
  readonly #load: () => void;
  readonly #factors: Factors;

  constructor(discretisation: Discretisation, load: () => void, earlier?: Operator) {
    this.discretisation = discretisation;
    this.#load = load;
    this.#factors = earlier ? earlier.#factors : { arena: discretisation.arena.branch() };
  }

  /** That of its factors, if it has any. */
  get ridge(): number | undefined {
    return this.#factors.ridge;
  }

  async multiply(vector: Float64Array): Promise<Float64Array> {
    this.#load();
    return this.discretisation.join(await this.discretisation.collocation.multiply(vector));
  }

  /** From the rows to each cell's share of a vector of the columns. */
  multiplyTransposed(rows: Float64Array): Promise<Float64Array> {
    this.#load();
    return this.discretisation.collocation.multiplyTransposed(rows);
  }

  /** Factors JᵀJ + ridge². */
  async factor(ridge: number): Promise<void> {
    const [{ collocation, elements }, factors] = [this.discretisation, this.#factors];
    this.#load();
    const kinds = firstAlike(collocation, elements.cells);
    if (!factors.solver || factors.kinds !== `${kinds}`) {
      this.release();
      const cells = elements.cells.map((cell, index) => ({ ...cell, kind: kinds[index] }));
      factors.solver = new Multifrontal(factors.arena, cells, elements.sizes);
      factors.kinds = `${kinds}`;
    }
    factors.ridge = ridge;
    await factors.solver.factor(ridge);
  }

  /** From each cell's share of a right-hand side to the solution of the normal equations, as they were factored. */
  async solve(shares: Float64Array): Promise<Float64Array> {
    const { context, collocation } = this.discretisation;
    context.workspace.view(collocation.vector, shares.length).set(shares);
    await (this.#factors.solver as Multifrontal).solve();
    return context.workspace.view(collocation.vector, shares.length).slice();
  }

  /** The same in place, for several vectors at these addresses. It serves until the next factorisation. */
  solverAt(addresses: readonly number[]): DenseProgram {
    const { vector } = this.discretisation.collocation;
    return (this.#factors.solver as Multifrontal).solverFor(addresses.map((address) => address - vector));
  }

  /** Frees its factors. */
  release(): void {
    this.#factors.solver = this.#factors.ridge = undefined;
    this.#factors.arena.release();
  }
}
