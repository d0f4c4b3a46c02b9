// A measured function of one or two arguments, as a polynomial between each pair of its knots.
import { type DType, range } from "../../core/array.js";
import type { Lookup } from "../../expression/tree.js";
import { tensor } from "../../ir/leaves.js";
import { full, type Tensor } from "../../ir/tensor.js";

export type Interpolation = "previous" | "linear" | "cubic";

/** The slopes of the spline whose first two pieces are one cubic, as are its last two. */
function splineSlopes(widths: readonly number[], secants: readonly number[]): number[] {
  const last = widths.length;
  if (last === 1) return [secants[0], secants[0]];
  const bend = (secants[1] - secants[0]) / (widths[0] + widths[1]);
  if (last === 2) return [secants[0] - bend * widths[0], secants[0] + bend * widths[0], secants[1] + bend * widths[1]];
  // Each row has the entries before, on and after the diagonal, and then its right-hand side.
  const rows = range(last + 1).map((knot) => {
    if (knot > 0 && knot < last) {
      const [before, after] = [widths[knot - 1], widths[knot]];
      return [after, 2 * (before + after), before, 3 * (after * secants[knot - 1] + before * secants[knot])];
    }
    const [outer, inner] = knot === 0 ? [0, 1] : [last - 1, last - 2];
    const [a, b] = [widths[outer], widths[inner]];
    return [a + b, b, a + b, ((3 * a + 2 * b) * b * secants[outer] + a * a * secants[inner]) / (a + b)];
  });
  for (let knot = 1; knot <= last; knot++) {
    const [row, above] = [rows[knot], rows[knot - 1]];
    row[1] -= (row[0] / above[1]) * above[2];
    row[3] -= (row[0] / above[1]) * above[3];
  }
  const slopes: number[] = [];
  for (let knot = last; knot >= 0; knot--)
    slopes[knot] = (rows[knot][3] - rows[knot][2] * (slopes[knot + 1] ?? 0)) / rows[knot][1];
  return slopes;
}

/** For each power of the distance from a knot, its coefficient after each knot. */
function piecesOf(knots: readonly number[], values: readonly number[], kind: Interpolation): (readonly number[])[] {
  if (kind === "previous") return [values];
  const widths = knots.slice(1).map((knot, index) => knot - knots[index]);
  const secants = widths.map((width, index) => (values[index + 1] - values[index]) / width);
  if (kind === "linear") return [values.slice(0, -1), secants];
  const slopes = splineSlopes(widths, secants);
  return [
    values.slice(0, -1),
    slopes.slice(0, -1),
    widths.map((width, i) => (3 * secants[i] - 2 * slopes[i] - slopes[i + 1]) / width),
    widths.map((width, i) => (slopes[i] + slopes[i + 1] - 2 * secants[i]) / (width * width)),
  ];
}

export class Table implements Lookup {
  readonly knots: readonly (readonly number[])[];
  /** By the power of the second argument, and of the first: a coefficient for each piece, with the first running fastest. */
  readonly #coefficients: (readonly number[])[][];
  readonly #pieces: number[];
  readonly #tensors = new Map<readonly number[], Partial<Record<DType, Tensor>>>();

  /** `values` has a row for each knot of the first argument. With one argument, each row has one value. */
  constructor(knots: readonly (readonly number[])[], values: readonly (readonly number[])[], kind: Interpolation) {
    const rows = values.map((row) => (knots[1] ? piecesOf(knots[1], row, kind) : [row]));
    this.knots = knots;
    this.#pieces = knots.map(({ length }) => length - Number(kind !== "previous"));
    this.#coefficients = rows[0].map((pieces, power) => {
      const columns = pieces.map((_, piece) =>
        piecesOf(
          knots[0],
          rows.map((row) => row[power][piece]),
          kind,
        ),
      );
      return columns[0].map((_, inner) => columns.flatMap((column) => column[inner]));
    });
  }

  /** Beyond its ends, it keeps the values that it has there. */
  at(args: readonly Tensor[]): Tensor {
    const { dtype, shape } = args[0];
    const pick = (values: readonly number[], index: Tensor): Tensor => {
      const known = this.#tensors.get(values) ?? {};
      known[dtype] ??= tensor(values, dtype);
      this.#tensors.set(values, known);
      return known[dtype].gather(index);
    };
    const [first, second] = this.knots.map((knots, axis) => {
      const [low, high, count] = [knots[0], knots[knots.length - 1], this.#pieces[axis]];
      const x = args[axis].less(low).select(low, args[axis].greater(high).select(high, args[axis]));
      let piece = full(shape, 0, "i32");
      for (let stride = 1 << (31 - Math.clz32(count)); stride > 0; stride >>= 1) {
        const next = piece.add(stride).minimum(count - 1);
        piece = piece.add(next.sub(piece).mul(x.greaterEqual(pick(knots, next)).cast("i32")));
      }
      return { piece, offset: x.sub(pick(knots, piece)) };
    });
    const index = second ? second.piece.mul(this.#pieces[0]).add(first.piece) : first.piece;
    const polynomial = (terms: readonly Tensor[], x: Tensor): Tensor =>
      terms.reduceRight((sum, term) => sum.mul(x).add(term));
    const inner = this.#coefficients.map((powers) =>
      polynomial(
        powers.map((values) => pick(values, index)),
        first.offset,
      ),
    );
    return second ? polynomial(inner, second.offset) : inner[0];
  }
}
