// Each dense kernel against its textbook form, at sizes on both sides of every vector, panel and block.
import fc from "fast-check";
import { test } from "uvu";
import {
  add,
  addProduct,
  eliminate,
  exchange,
  extendAdd,
  qr,
  qrSpareBytes,
  substitute,
} from "../../src/algebra/calls.js";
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
const anySize = fc.oneof(small, fc.constantFrom(0, 127, 128, 129, 137, 257));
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
  const stacked = columns.map((column, j) => [...column, ...range(count).map((i) => (i === j ? ridge : 0))]);
  const a = store(arena, stacked, rows + count + gap);
  const l = store(
    arena,
    tabulate(count, count, () => 0),
  );
  const spare = store(arena, [range(qrSpareBytes(count) / 8)]);
  await run(arena, qr(a.address, a.stride, rows, count, l.address, spare.address));
  for (const guarded of [a, spare]) guarded.read();
  return l.read().map((row, _, all) => row.map((value, j) => value * Math.sign(all[j][j])));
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

const places = fc.array(fc.nat(99), { maxLength: 20 });

property(
  "a symmetric matrix is added at listed places, which may repeat",
  { pivots: small, others: small, places },
  async ({ pivots, others, places }, arena, draw) => {
    const size = pivots + others;
    const map = places.map((place) => place % size);
    const [child, parent] = [gram(draw(map.length, 3), 0), lowerTriangle(draw(size, size))];
    const partsOf = (): Matrix[] => [
      parent.map((row) => row.slice(0, pivots)),
      parent.slice(pivots).map((row) => row.slice(pivots)),
    ];
    const [from, factor, rest] = [lowerTriangle(child), ...partsOf()].map((matrix) => store(arena, matrix));
    await run(
      arena,
      extendAdd([from.address, map.length, arena.store(map)], [factor.address, pivots], [rest.address, others]),
    );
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

test.run();
