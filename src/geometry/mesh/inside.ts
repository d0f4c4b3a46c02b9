// The inside of a mesh as a graph, for a region's name in an expression. It counts crossings as `Triangles.crossing`
// does, among the triangles that a grid in the first two coordinates lists for each point.
import { type DType, range } from "../../core/array.js";
import type { Lookup } from "../../expression/tree.js";
import { tensor } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { type Box, widthOf } from "../../models/boxes.js";
import type { Triangles } from "./triangles.js";

/** A triangle is listed in each square that its box touches. The grid is coarsened until they average at most this many. */
const MOST_SQUARES = 16;
/** Of a square: more than single precision can move a point by. */
const MARGIN = 0.01;

export class Inside implements Lookup {
  readonly knots = [[], [], []];
  readonly #hull: Box;
  readonly #side: number;
  /** The triangles of the squares, one list after another, and where each list begins. */
  readonly #listed: readonly number[];
  readonly #starts: number[] = [0];
  readonly #longest: number;
  /** For the lowest, middle and highest corner along the second axis: each coordinate, by triangle. */
  readonly #corners: readonly number[][][];
  readonly #tensors = new Map<readonly number[], Partial<Record<DType, Tensor>>>();

  constructor(triangles: Triangles, hull: Box) {
    const seen = range(triangles.count)
      .map((triangle) => triangles.pointsOf(triangle).sort((a, b) => a[1] - b[1]))
      .filter(([a, b, c]) => [0, 1].every((axis) => a[axis] !== b[axis] || a[axis] !== c[axis]));
    const spansOf = (points: number[][], side: number): number[][] =>
      [0, 1].map((axis) => {
        const places = points.map((point) => (side * (point[axis] - hull.min[axis])) / widthOf(hull, axis));
        const first = Math.max(0, Math.floor(Math.min(...places) - MARGIN));
        return [first, Math.min(side, Math.floor(Math.max(...places) + MARGIN) + 1) - first];
      });
    const entries = (side: number): number =>
      seen.reduce((sum, points) => sum + spansOf(points, side).reduce((all, [, count]) => all * count, 1), 0);
    let side = Math.ceil(Math.sqrt(seen.length));
    while (entries(side) > MOST_SQUARES * seen.length) side >>= 1;
    const squares = range(side * side).map((): number[] => []);
    for (const [triangle, points] of seen.entries()) {
      const [[column, columns], [row, rows]] = spansOf(points, side);
      for (const i of range(rows))
        for (const j of range(columns)) squares[(row + i) * side + column + j].push(triangle);
    }
    for (const [square, { length }] of squares.entries()) this.#starts.push(this.#starts[square] + length);
    this.#hull = hull;
    this.#side = side;
    this.#listed = squares.flat();
    this.#longest = squares.reduce((most, { length }) => Math.max(most, length), 1);
    this.#corners = range(3).map((corner) => range(3).map((axis) => seen.map((points) => points[corner][axis])));
  }

  /** Regions are compared as JSON. */
  toJSON(): unknown {
    return this.#corners;
  }

  at(args: readonly Tensor[]): Tensor {
    const { dtype, shape } = args[0];
    const pick = (values: readonly number[], index: Tensor, type: DType): Tensor => {
      const known = this.#tensors.get(values) ?? {};
      known[type] ??= tensor(values, type);
      this.#tensors.set(values, known);
      return known[type].gather(index);
    };
    const [x, y, z] = args.map((one) => one.stopGradient().reshape([...shape, 1]));
    const [column, row] = [x, y].map((one, axis) =>
      one
        .sub(this.#hull.min[axis])
        .mul(this.#side / widthOf(this.#hull, axis))
        .maximum(0)
        .minimum(this.#side - 1)
        .cast("i32"),
    );
    const square = row.mul(this.#side).add(column);
    const entry = pick(this.#starts, square, "i32").add(tensor(range(this.#longest), "i32"));
    const isListed = entry.less(pick(this.#starts, square.add(1), "i32")).cast(dtype);
    const triangle = pick(this.#listed, entry.minimum(this.#listed.length - 1), "i32");
    const [low, middle, high] = this.#corners.map((corner) => corner.map((values) => pick(values, triangle, dtype)));
    const onEdge = (from: Tensor[], to: Tensor[]): Tensor[] => {
      const share = y.sub(from[1]).div(to[1].sub(from[1]));
      return [0, 2].map((axis) => from[axis].add(share.mul(to[axis].sub(from[axis]))));
    };
    const isLower = y.less(middle[1]);
    const either = (a: Tensor[], b: Tensor[]): Tensor[] => a.map((one, axis) => isLower.select(one, b[axis]));
    const [[longX, longZ], [shortX, shortZ]] = [onEdge(low, high), onEdge(either(low, middle), either(middle, high))];
    const height = longZ.add(x.sub(longX).div(shortX.sub(longX)).mul(shortZ.sub(longZ)));
    const isBetween = (one: Tensor, a: Tensor, b: Tensor): Tensor => one.less(a).sub(one.less(b)).abs();
    const isAbove = isListed
      .mul(isBetween(y, low[1], high[1]))
      .mul(isBetween(x, longX, shortX))
      .mul(z.less(height));
    const half = isAbove.sum(-1).mul(0.5);
    return half.greater(half.cast("i32").cast(dtype));
  }
}
