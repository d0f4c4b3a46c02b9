// The solvers that need no kernel of their own.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solveBanded } from "../../src/algebra/banded.js";
import { ritzPairs, symmetricEigenpairs } from "../../src/algebra/eigenvalues.js";
import { independentRows } from "../../src/algebra/small.js";
import { determinant, traceOfQuotient } from "../../src/algebra/traced.js";
import { range } from "../../src/core/array.js";
import { compile, type Tensor } from "../../src/tensor.js";
import { assertClose } from "../support/check.js";
import { gram, inner, type Matrix, randomMatrices, solved, tabulate, times, timesTransposed } from "./naive.js";

const SETTINGS = { seed: 1, numRuns: 60 };
const upTo = (max: number) => fc.integer({ min: 1, max });
const symmetric = (a: Matrix): Matrix => tabulate(a.length, a.length, (i, j) => a[i][j] + a[j][i]);
const toArray = (a: Matrix) => ({ data: Float64Array.from(a.flat()), shape: [a.length, a[0].length] });

test("a banded system has the solution of the dense one", () => {
  const property = fc.property(upTo(40), fc.nat(12), fc.nat(), (size, width, seed) => {
    const draw = randomMatrices(seed);
    const entries = symmetric(draw(size, size));
    const a = tabulate(size, size, (i, j) => (i === j ? 4 * width + 1 : Math.abs(i - j) <= width ? entries[i][j] : 0));
    const band = new Float64Array(size * (width + 1));
    for (const i of range(size)) for (let j = Math.max(0, i - width); j <= i; j++) band[(i + 1) * width + j] = a[i][j];
    const [right] = draw(1, size);
    const values = Float64Array.from(right);
    solveBanded(band, width, values);
    assertClose(values, solved(a, right).solution, 1e-13);
  });
  fc.assert(property, SETTINGS);
});

test("eigenvalues rise and their vectors are orthonormal, also where they repeat", () => {
  const property = fc.property(upTo(12), upTo(12), fc.boolean(), fc.nat(), (size, rank, repeats, seed) => {
    const draw = randomMatrices(seed);
    const a = repeats ? gram(draw(size, rank), -1) : symmetric(draw(size, size));
    const pairs = symmetricEigenpairs(a);
    for (const [i, { value, vector }] of pairs.entries()) {
      assert.ok(i === 0 || pairs[i - 1].value <= value);
      assertClose(
        times(a, vector),
        vector.map((entry) => value * entry),
        1e-13,
      );
    }
    const vectors = pairs.map(({ vector }) => vector);
    assertClose(gram(vectors, 0).flat(), tabulate(size, size, (i, j) => Number(i === j)).flat(), 1e-13);
  });
  fc.assert(property, SETTINGS);
});

test("a basis with a repeated and rescaled function has the Ritz values of the basis without it", () => {
  const property = fc.property(upTo(8), fc.integer({ min: -8, max: 8 }), fc.nat(), (size, power, seed) => {
    const draw = randomMatrices(seed);
    const operator = symmetric(draw(20, 20));
    const levels = (basis: Matrix): number[] =>
      ritzPairs(gram(basis, 0).flat(), timesTransposed(timesTransposed(basis, operator), basis).flat()).map(
        ({ value }) => value,
      );
    const basis = draw(size, 20);
    assertClose(levels([...basis, basis[0].map((entry) => entry * 10 ** power)]), levels(basis), 1e-11);
  });
  fc.assert(property, SETTINGS);
});

test("as many independent rows are chosen as the rank, and they span the others", () => {
  const property = fc.property(upTo(6), fc.nat(6), fc.nat(6), fc.nat(), (rank, moreRows, moreColumns, seed) => {
    const draw = randomMatrices(seed);
    const a = timesTransposed(draw(rank + moreRows, rank), draw(rank + moreColumns, rank));
    const chosen = independentRows(structuredClone(a)).map((row) => a[row]);
    assert.is(chosen.length, rank);
    for (const row of a) {
      const { solution } = solved(gram(chosen, 0), times(chosen, row));
      const combined = row.map((_, j) => solution.reduce((sum, share, i) => sum + share * chosen[i][j], 0));
      assertClose(combined, row, 1e-8);
    }
  });
  fc.assert(property, SETTINGS);
});

test("the traced quotient and determinant agree with elimination", async () => {
  const entriesOf = (a: Tensor): Tensor[][] =>
    range(a.shape[0]).map((i) => range(a.shape[0]).map((j) => a.slice(0, i, i + 1).slice(1, j, j + 1)));
  const traced = compile((s: Tensor, h: Tensor) => [traceOfQuotient(s, h), determinant(entriesOf(h))], { threads: 1 });
  const property = fc.asyncProperty(upTo(5), fc.nat(), async (size, seed) => {
    const draw = randomMatrices(seed);
    const [s, h] = [gram(draw(size, size), 0.1), draw(size, size)];
    // S is symmetric, so the rows of H give the same trace as its columns.
    const diagonal = h.map((row, i) => solved(s, row).solution[i]);
    const expected = [inner(diagonal, Array(size).fill(1)), solved(h, diagonal).determinant];
    const found = await traced(toArray(s), toArray(h));
    assertClose([found[0].data[0], found[1].data[0]], expected, 1e-12);
  });
  await fc.assert(property, { ...SETTINGS, numRuns: 20 });
});

test.run();
