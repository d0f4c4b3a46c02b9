// Mean squares of coefficients over the domain. Those of a whole cell are orthonormal. Those of a cut cell may be wild,
// so there it is the values at its nodes that count.
import { Space, shareOf } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import { exponentsOf } from "../../../models/cells.js";
import { Collocation } from "../collocation.js";
import { Discretisation, RIDGE } from "../discretisation.js";
import { plainForm } from "../forms.js";
import type { Operator } from "../operator.js";
import type { Piece } from "../pieces.js";

export class CellNorms {
  /** For each coordinate that `embed` gives: its output. */
  readonly outputs: Int32Array;
  readonly #cells: Int32Array;
  readonly #discretisation: Discretisation;
  /** For each column; 0 in a cut cell. */
  readonly #weights: Float64Array;
  readonly #pieces: readonly Piece[];
  readonly #cut: Collocation;
  /** For each node of the cut cells, the root of its share of the domain. */
  readonly #roots: Float64Array;
  #lowerFit: Promise<Operator> | undefined;

  constructor(discretisation: Discretisation) {
    const { space, interior, arena, context } = discretisation;
    const { nodes, domain, coordinates } = context.outline;
    const { width } = space;
    const shares = space.boxes.map((box) => shareOf(box, domain));
    let volume = 0;
    for (const { cell, nodes } of interior.pieces) for (const { weight } of nodes) volume += shares[cell] * weight;
    this.#discretisation = discretisation;
    this.#pieces = interior.pieces.filter(({ cell }) => nodes.stateOf(space.boxes[cell]) === "cut");
    this.#cut = new Collocation(arena, coordinates, space, this.#pieces);
    this.#weights = new Float64Array(space.cells * width);
    this.#roots = new Float64Array(this.#cut.batches[0]?.stride ?? 0);
    this.outputs = new Int32Array(this.#weights.length + this.#cut.rows);
    this.#cells = new Int32Array(this.outputs.length);
    for (const [cell, share] of shares.entries()) {
      this.#weights.fill(Math.sqrt(share / volume), cell * width, (cell + 1) * width);
      this.#cells.fill(cell, cell * width, (cell + 1) * width);
      space.outputs.forEach(
        ({ start, size }, output) => void this.outputs.fill(output, cell * width + start, cell * width + start + size),
      );
    }
    const slopes = this.#cut.blankSlopes();
    for (const piece of this.#pieces) {
      const [{ cell, nodes, form }, { row, stride }] = [piece, this.#cut.placeOf(piece)];
      const roots = nodes.map(({ weight }) => Math.sqrt((weight * shares[cell]) / volume));
      this.#weights.fill(0, cell * width, (cell + 1) * width);
      this.#roots.set(roots, row);
      for (const [relation, { output }] of form.derivatives.entries()) {
        const first = this.#weights.length + row + relation * stride;
        slopes.set(roots, row + relation * stride);
        this.outputs.fill(output, first, first + nodes.length);
        this.#cells.fill(cell, first, first + nodes.length);
      }
    }
  }

  /** For each of some vectors, coordinates whose squares add up to its mean square. */
  async embed(block: Float64Array): Promise<Float64Array> {
    const [weights, { length }] = [this.#weights, this.outputs];
    const count = block.length / weights.length;
    const embedded = new Float64Array(count * length);
    for (let row = 0; row < count; row++) {
      const vector = block.subarray(row * weights.length, (row + 1) * weights.length);
      for (let i = 0; i < vector.length; i++) embedded[row * length + i] = weights[i] * vector[i];
      if (this.#cut.rows > 0) embedded.set(await this.#cut.multiply(vector), row * length + weights.length);
    }
    return embedded;
  }

  /** For each output, the root of its mean squares, added over some vectors. */
  async norms(block: Float64Array): Promise<number[]> {
    const [embedded, { outputs }] = [await this.embed(block), this];
    const squares = this.#discretisation.context.forms.names.map(() => 0);
    for (let first = 0; first < embedded.length; first += outputs.length)
      for (let i = 0; i < outputs.length; i++) squares[outputs[i]] += embedded[first + i] * embedded[first + i];
    return squares.map(Math.sqrt);
  }

  /** For each cell: the mean square that the nearest polynomials of a lower degree leave of a vector, in these units. */
  async tails(vector: Float64Array, degree: number, units: readonly number[]): Promise<Float64Array> {
    const embedded = await this.embed(above(this.#discretisation.space, vector, degree));
    if (this.#cut.rows > 0) {
      this.#lowerFit ??= this.#factorLowerFit(degree);
      const [fit, { length }] = [await this.#lowerFit, this.#roots];

      for (let first = this.#weights.length; first < embedded.length; first += length) {
        const values = embedded.subarray(first, first + length);
        const fitted = await fit.multiply(await fit.solve(await fit.multiplyTransposed(values)));
        for (let i = 0; i < length; i++) values[i] -= fitted[i];
      }
    }
    const squares = new Float64Array(this.#discretisation.space.cells);
    for (let i = 0; i < embedded.length; i++) {
      const share = embedded[i] / units[this.outputs[i]];
      squares[this.#cells[i]] += share * share;
    }
    return squares;
  }

  /**
   * Makes `truncated`, which is a block without its terms above the degree of `lower`, the nearest function to that
   * block. In a cut cell those terms may be large and cancel others, so they are fitted at its nodes.
   */
  async mendCutCells(block: Float64Array, lower: Space, truncated: Float64Array): Promise<Float64Array> {
    if (this.#cut.rows === 0) return truncated;
    this.#lowerFit ??= this.#factorLowerFit(lower.degree);
    const [fit, { length }, { space }] = [await this.#lowerFit, this.#roots, this.#discretisation];
    const embedded = await this.embed(above(space, block, lower.degree));
    for (let row = 0; row * this.outputs.length < embedded.length; row++) {
      for (const [relation, { output }] of this.#pieces[0].form.derivatives.entries()) {
        const { group, start, size } = lower.outputs[output];
        if (group > 0) continue;
        const first = row * this.outputs.length + this.#weights.length + relation * length;
        const terms = await fit.solve(await fit.multiplyTransposed(embedded.subarray(first, first + length)));
        for (const [index, { cell }] of this.#pieces.entries())
          for (let i = 0; i < size; i++)
            truncated[(row * lower.cells + cell) * lower.width + start + i] += terms[index * size + i];
      }
    }
    return truncated;
  }

  /** One function of this degree, at the nodes of the cut cells. */
  async #factorLowerFit(degree: number): Promise<Operator> {
    const { context, space, arena } = this.#discretisation;
    const form = plainForm([{ output: 0, orders: context.outline.coordinates.map(() => 0) }]);
    const boxes = this.#pieces.map(({ cell }) => space.boxes[cell]);
    const own = new Space([{ axes: space.mesh[0].axes, outputs: [0], boxes }], degree);
    const rows = this.#pieces.map(({ nodes }, cell) => ({ sides: [{ form, cell, nodes }], weight: 1, term: 0 }));
    const fit = new Discretisation(context, own, rows, arena.branch());
    const evaluation = await fit.collocation.evaluate(new Float64Array(own.cells * own.width));
    const operator = fit.linearise(evaluation, { rows: this.#roots, sizes: [1] });
    await operator.factor(RIDGE);
    return operator;
  }
}

/** A vector without its terms up to a degree. */
export function above(
  { mesh, degree: own, outputs, width }: Space,
  vector: Float64Array,
  degree: number,
): Float64Array {
  const kept = new Float64Array(width);
  outputs.forEach(({ group, start }) => {
    for (const [index, exponents] of exponentsOf(mesh[group].axes.length, own).entries())
      kept[start + index] = Number(exponents.reduce((a, b) => a + b, 0) > degree);
  });
  const result = new Float64Array(vector.length);
  for (const cell of range(vector.length / width))
    for (let i = 0; i < width; i++) result[cell * width + i] = kept[i] * vector[cell * width + i];
  return result;
}
