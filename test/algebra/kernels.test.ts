// Each dense kernel against its textbook form, at sizes on both sides of every vector, panel and block.
import fc from "fast-check";
import { test } from "uvu";
import { Call, MOST_DEGREE } from "../../assembly/opcodes.js";
import { add, addProduct, eliminate, exchange, extendAdd, qr, substitute } from "../../src/algebra/calls.js";
import type { Arena } from "../../src/algebra/workspace.js";
import { range } from "../../src/core/array.js";
import { assertClose } from "../support/check.js";
import { run, store, withArena } from "./memory.js";
import {
  cholesky,
  gram,
  lowerTriangle,
  type Matrix,
  randomMatrices,
  tabulate,
  times,
  timesTransposed,
} from "./naive.js";

const small = fc.oneof(fc.integer({ min: 1, max: 20 }), fc.constantFrom(23, 24, 25, 31, 32, 33, 47, 49));
const anySize = fc.oneof(small, fc.constantFrom(0, 127, 128, 129, 137, 257, 513));
const gap = fc.nat(3);
const close = (found: Matrix, expected: Matrix, tolerance = 1e-12) =>
  assertClose(found.flat(), expected.flat(), tolerance);

function property<Case>(
  name: string,
  cases: { [Key in keyof Case]: fc.Arbitrary<Case[Key]> },
  check: (chosen: Case, arena: Arena, draw: ReturnType<typeof randomMatrices>) => Promise<void>,
): void {
  const holds = fc.asyncProperty(fc.record(cases), fc.nat(), (chosen, seed) =>
    withArena((arena) => check(chosen as Case, arena, randomMatrices(seed))),
  );
  test(name, () => fc.assert(holds, { seed: 1, numRuns: 40 }));
}

property(
  "a product is added or taken away",
  { rows: anySize, columns: small, depth: anySize, gap, sign: fc.constantFrom<(1 | -1)[]>(1, -1) },
  async ({ rows, columns, depth, gap, sign }, arena, draw) => {
    const [a, b, c] = [draw(rows, depth), draw(columns, depth), draw(rows, columns)];
    const [left, right] = [a, b].map((matrix) => store(arena, matrix, depth + gap));
    const out = store(arena, c, columns + gap);
    await run(
      arena,
      addProduct([out.address, out.stride], [left.address, right.address, left.stride], [rows, columns, depth], sign),
    );
    const product = timesTransposed(a, b);
    close(
      out.read(),
      tabulate(rows, columns, (i, j) => c[i][j] + sign * product[i][j]),
    );
  },
);

property(
  "a product of rows with those up to them is right up to its diagonal",
  { before: fc.nat(9), rows: small, depth: small },
  async ({ before, rows, depth }, arena, draw) => {
    const [b, c] = [draw(before + rows, depth), draw(rows, before + rows)];
    const [{ address, stride }, out] = [store(arena, b), store(arena, c)];
    await run(
      arena,
      addProduct(
        [out.address, out.stride],
        [address + before * stride, address, stride],
        [rows, before + rows, depth],
        1,
      ),
    );
    const product = timesTransposed(b.slice(before), b);
    const upToDiagonal = (matrix: Matrix): Matrix => matrix.map((row, i) => row.slice(0, before + i + 1));
    close(upToDiagonal(out.read()), upToDiagonal(tabulate(rows, before + rows, (i, j) => c[i][j] + product[i][j])));
  },
);

property(
  "strides add a transpose",
  { rows: small, columns: small, gap },
  async ({ rows, columns, gap }, arena, draw) => {
    const [a, b] = [draw(rows, columns), draw(columns, rows)];
    const [to, from] = [store(arena, a, columns + gap), store(arena, b, rows + gap)];
    await run(arena, add([to.address, to.stride, 8], [from.address, 8, from.stride], rows, columns, -0.5));
    close(
      to.read(),
      tabulate(rows, columns, (i, j) => a[i][j] - 0.5 * b[j][i]),
      0,
    );
  },
);

/** Rᵀ of the matrix with these columns and a ridge below them, with a positive diagonal. */
async function triangleOf(arena: Arena, columns: Matrix, ridge: number, gap = 0): Promise<Matrix> {
  const [count, rows] = [columns.length, columns[0].length];
  const a = store(
    arena,
    columns.map((column) => [...column, ...range(8).fill(0)]),
    rows + 8 + gap,
  );
  const l = store(
    arena,
    tabulate(count, count, () => 0),
  );
  await run(arena, qr(a.address, a.stride, rows, count, l.address, store(arena, [[ridge]]).address));
  a.read();
  return l.read();
}

property(
  "QR gives the Cholesky factor of the normal matrix, also with fewer rows than columns",
  { rows: anySize, columns: small, gap },
  async ({ rows, columns, gap }, arena, draw) => {
    const a = draw(columns, rows);
    close(await triangleOf(arena, a, 0.25, gap), cholesky(gram(a, 0.0625)), 1e-11);
  },
);

property(
  "QR keeps a ridge that the normal matrix would round away",
  { rows: small, columns: small },
  async ({ rows, columns }, arena, draw) => {
    const [a, ridge] = [draw(columns, rows + columns + 8), 1e-10];
    const l = await triangleOf(arena, [...a, a[0]], ridge);
    assertClose([l[columns][columns] / ridge], [Math.SQRT2], 1e-4);
  },
);

property(
  "elimination factors a matrix from its lower triangle, and divides rows by the factor",
  { size: fc.oneof(small, fc.constantFrom(128, 137, 145)), rows: anySize, gap },
  async ({ size, rows, gap }, arena, draw) => {
    const [a, x] = [gram(draw(size, size), 1), draw(rows, size)];
    const [l, below] = [lowerTriangle(a), x].map((matrix) => store(arena, matrix, size + gap));
    await run(
      arena,
      eliminate(l.address, size, l.address, size, l.stride),
      eliminate(below.address, rows, l.address, size, l.stride),
    );
    const factor = cholesky(a);
    close(lowerTriangle(l.read()), factor);
    close(timesTransposed(below.read(), factor), x);
  },
);

property(
  "substitution undoes a factor and its transpose",
  { pivots: small, others: anySize, isBack: fc.boolean() },
  async ({ pivots, others, isBack }, arena, draw) => {
    const size = pivots + others;
    const factor = [...cholesky(gram(draw(pivots, pivots), 1)), ...draw(others, pivots)];
    const whole = (i: number, j: number): number => (j < pivots ? factor[i][j] : Number(i === j));
    const [expected] = draw(1, size);
    const matrix = tabulate(size, size, (i, j) => (isBack ? whole(j, i) : whole(i, j)));
    const vector = store(arena, [times(matrix, expected)]);
    await run(arena, substitute(isBack, store(arena, factor).address, size, pivots, vector.address));
    close(vector.read(), [expected]);
  },
);

const places = fc
  .array(fc.tuple(fc.nat(99), fc.integer({ min: 1, max: 6 })), { maxLength: 12 })
  .map((runs) => runs.flatMap(([first, length]) => range(length).map((i) => first + i)));

property(
  "a symmetric matrix is added at listed places, which may repeat, in two bands of rows",
  { pivots: small, others: small, places, cut: fc.nat() },
  async ({ pivots, others, places, cut }, arena, draw) => {
    const size = pivots + others;
    const map = places.map((place) => place % size);
    const [child, parent] = [gram(draw(map.length, 3), 0), lowerTriangle(draw(size, size))];
    const partsOf = (): Matrix[] => [
      parent.map((row) => row.slice(0, pivots)),
      parent.slice(pivots).map((row) => row.slice(pivots)),
    ];
    const [from, factor, rest] = [lowerTriangle(child), ...partsOf()].map((matrix) => store(arena, matrix));
    const band = (first: number, end: number) =>
      extendAdd(
        [from.address, map.length, arena.store(map)],
        [factor.address, pivots],
        [rest.address, others],
        [first, end - first],
      );
    await run(arena, band(cut % size, size), band(0, cut % size));
    for (const [i, row] of map.entries())
      for (const [j, column] of map.entries()) if (column <= row) parent[row][column] += child[i][j];
    close([...factor.read(), ...rest.read()], partsOf().flat());
  },
);

property(
  "a short vector is added to listed entries, or filled from them",
  { size: small, places, isGather: fc.boolean() },
  async ({ size, places, isGather }, arena, draw) => {
    const map = places.map((place) => place % size);
    const [[short], [long]] = [draw(1, map.length), draw(1, size)];
    const [near, far] = [store(arena, [short]), store(arena, [long])];
    await run(arena, exchange(isGather, near.address, far.address, arena.store(map), map.length));
    for (const [i, place] of map.entries()) {
      if (isGather) short[i] = long[place];
      else long[place] += short[i];
    }
    close([...near.read(), ...far.read()], [short, long], 0);
  },
);

/** A derivative of each Legendre polynomial with mean square 1, from P'[n + 1] = P'[n - 1] + (2n + 1) P[n]. */
function legendre(x: number, degree: number, order: number): number[] {
  let values = [1, x];
  for (let n = 1; n < degree; n++) values.push(((2 * n + 1) * x * values[n] - n * values[n - 1]) / (n + 1));
  for (let k = 0; k < order; k++) {
    const slopes = [0];
    for (let n = 0; n < degree; n++) slopes.push((slopes[n - 1] ?? 0) + (2 * n + 1) * values[n]);
    values = slopes;
  }
  return values.map((value, n) => value * Math.sqrt(2 * n + 1));
}

for (const kind of [Call.Evaluate, Call.Project, Call.Tabulate]) {
  property(
    `${Call[kind]} adds a derivative of a cell's features`,
    {
      count: fc.constantFrom(8, 24),
      degree: fc.oneof(fc.nat(9), fc.constant(MOST_DEGREE)),
      orders: fc.array(fc.nat(4), { minLength: 1, maxLength: 3 }),
    },
    async ({ count, degree, orders }, arena, draw) => {
      const [axes, [slopes, values]] = [draw(orders.length, count), draw(2, count)];
      const powers = orders.reduce<number[][]>(
        (lists) =>
          lists.flatMap((list) => range(degree + 1 - list.reduce((a, b) => a + b, 0)).map((n) => [...list, n])),
        [[]],
      );
      const tables = axes.map((points, axis) => points.map((x) => legendre(x, degree, orders[axis])));
      const features = tabulate(powers.length, count, (i, point) =>
        powers[i].reduce((product, n, axis) => product * tables[axis][point][n], slopes[point]),
      );
      const c = draw(powers.length, kind === Call.Tabulate ? count : 1);
      const [columns, rows] = [store(arena, c, c[0].length + 1), store(arena, [values])];
      const addresses = [0, 0, ...axes.map((points) => store(arena, [points]).address)].slice(-3);
      const packed = [0, 0, ...orders].slice(-3).reduce((word, order, axis) => word | (order << (8 * axis)), 0);
      const args = [columns.address, rows.address, store(arena, [slopes]).address, count, degree, packed];
      await run(arena, { kind, args: [...args, columns.stride, ...addresses], work: 1 });
      for (const [i, feature] of features.entries()) {
        for (const [point, entry] of feature.entries()) {
          if (kind === Call.Evaluate) values[point] += entry * c[i][0];
          else if (kind === Call.Project) c[i][0] += entry * values[point];
          else c[i][point] += entry;
        }
      }
      close([...columns.read(), ...rows.read()], [...c, values]);
    },
  );
}

test.run();
