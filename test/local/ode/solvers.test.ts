// The parts of the stepper, each against naive code.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { FUNCTIONS } from "../../../src/expression/functions.js";
import { structureOf } from "../../../src/local/analyses/ode/equations/structure.js";
import { firstCrossing, paceAfter, pilesUp } from "../../../src/local/solvers/crossing.js";
import { backSubstitute, eliminate, RIGHT } from "../../../src/local/solvers/elimination.js";
import { radauScheme } from "../../../src/local/solvers/radau-scheme.js";
import { minimumDegree, SparseLU } from "../../../src/local/solvers/sparse-lu.js";

const SEEDED = { seed: 1, numRuns: 100 };
const between = (min, max) => fc.integer({ min: 0, max: 1e6 }).map((k) => min + ((max - min) * k) / 1e6);
const near = (found, exact, within) => assert.ok(Math.abs(found - exact) <= within, `${found} against ${exact}`);

test("sparse LU solves complex systems, also with zeros on the diagonal", () => {
  const entry = fc.tuple(fc.nat(), between(-1, 1), between(-1, 1));
  const matrix = fc.array(fc.array(entry, { maxLength: 3 }), { minLength: 1, maxLength: 70, size: "max" });
  const property = fc.property(matrix, fc.nat(), (extras, shift) => {
    const size = extras.length;
    const rows = extras.map((own, row) => [[row + shift, 5, 1], ...own].map(([k, re, im]) => [k % size, re, im]));
    const starts = Int32Array.from({ length: size + 1 }, (_, k) => rows.slice(0, k).flat().length);
    const pattern = { starts, columns: Int32Array.from(rows.flat(), ([column]) => column) };
    const factors = new SparseLU(pattern, minimumDegree(pattern));
    assert.ok(factors.factor(Float64Array.from(rows.flat().flatMap(([, re, im]) => [re, im]))));
    const x = Float64Array.from({ length: 2 * size }, (_, k) => Math.sin(k));
    factors.solve(x, 0);
    for (const [row, own] of rows.entries()) {
      near(
        own.reduce((sum, [k, re, im]) => sum + re * x[k] - im * x[size + k], 0),
        Math.sin(row),
        1e-6,
      );
      near(
        own.reduce((sum, [k, re, im]) => sum + re * x[size + k] + im * x[k], 0),
        Math.sin(size + row),
        1e-6,
      );
    }
  });
  fc.assert(property, SEEDED);
});

test("a star is ordered so that it makes no fill, and a singular matrix is told", () => {
  const rows = Array.from({ length: 50 }, (_, row) => (row > 0 ? [0, row] : Array.from({ length: 50 }, (_, k) => k)));
  const starts = Int32Array.from({ length: 51 }, (_, k) => rows.slice(0, k).flat().length);
  const pattern = { starts, columns: Int32Array.from(rows.flat()) };
  const factors = new SparseLU(pattern, minimumDegree(pattern));
  assert.ok(factors.factor(Float64Array.from(rows.flatMap((own, row) => own.flatMap((k) => [k === row ? 99 : 1, 0])))));
  assert.is(factors.size, pattern.columns.length);
  assert.not(factors.factor(new Float64Array(2 * pattern.columns.length)));
});

test("elimination finds the row that depends on others, and solves the rest", () => {
  const rows = [
    [1, 1, 3],
    [2, 2, 6],
    [1, -1, 1],
  ].map(
    ([a, b, c]) =>
      new Map([
        [0, a],
        [1, b],
        [RIGHT, c],
      ]),
  );
  const pivots = eliminate(rows);
  assert.equal(pivots, [0, undefined, 1]);
  assert.equal([...backSubstitute(rows, pivots)].sort(), [
    [0, 2],
    [1, 1],
  ]);
});

test("in a scheme's modes, integration is a product with each eigenvalue", () => {
  for (const stages of [5, 7, 9, 11]) {
    const { integration, toModes, eigenvalues, nodes } = radauScheme(stages);
    const times = (matrix, x) => x.map((_, i) => x.reduce((sum, value, k) => sum + matrix[i * stages + k] * value, 0));
    const rates = Array.from(nodes.slice(1), (t) => stages * t ** (stages - 1));
    const integrals = times(integration, rates);
    for (const [k, value] of integrals.entries()) near(value, nodes[k + 1] ** stages, 1e-13);
    const [before, after] = [rates, integrals].map((x) => times(toModes, x));
    const within = 1e-7 * Math.max(...after.map(Math.abs));
    near(after[0], eigenvalues[0] * before[0], within);
    for (let k = 1; k < stages; k += 2)
      near(after[k], eigenvalues[k + 1] * before[k] - eigenvalues[k + 2] * before[k + 1], within);
  }
});

test("the tape's functions agree with the engine's", () => {
  const property = fc.property(between(-30, 30), fc.integer({ min: -12, max: 0 }), (base, exponent) => {
    const x = base * 10 ** exponent;
    for (const name of ["exp", "expm1", "tanh", "sin"])
      near(FUNCTIONS[name](x, 0), Math[name](x), 1e-13 * Math.max(Math.abs(Math[name](x)), Math.abs(x)));
    for (const name of ["sin", "cos"]) near(FUNCTIONS[name](1e7 * x, 0), Math[name](1e7 * x), 1e-14);
    near(FUNCTIONS.log1p(Math.abs(x), 0), Math.log1p(Math.abs(x)), 1e-14 * Math.abs(x));
  });
  fc.assert(property, SEEDED);
  near(FUNCTIONS.erf(1, 0), 0.8427007929497149, 1e-15);
  near(FUNCTIONS.erf(-4, 0), -0.9999999845827421, 1e-14);
});

test("a crossing is found however brief it is, and a near miss is none", () => {
  const property = fc.property(between(0.001, 0.999), fc.integer({ min: 4, max: 7 }), (centre, digits) => {
    const [width, square] = [10 ** -digits, (share) => (share - centre) ** 2];
    near(
      firstCrossing((share) => [1 + share, square(share) - width * width]),
      centre - width,
      1e-12,
    );
    assert.is(
      firstCrossing((share) => [square(share) + width * width]),
      undefined,
    );
  });
  fc.assert(property, SEEDED);
});

test("gaps that shrink geometrically pile up, and gaps that shrink as 1/n do not", () => {
  const piles = (time) => {
    const paces = [];
    for (let k = 0; k < 200; k++) paces.push(paceAfter(paces.at(-1), time(k)));
    return paces.some(pilesUp);
  };
  assert.equal([piles((k) => 1 - 0.9 ** k), piles((k) => Math.log(k + 1)), piles((k) => k)], [true, false, false]);
});

test("a pendulum's constraint is differentiated twice", () => {
  const signature = [
    { 0: 2, 2: 0 },
    { 1: 2, 2: 0 },
    { 0: 0, 1: 0 },
  ].map((own) => new Map(Object.entries(own).map(([field, order]) => [Number(field), order])));
  const { counts, orders } = structureOf(signature, new Map());
  assert.equal(
    [counts, [0, 1, 2].map((field) => orders.get(field))],
    [
      [0, 0, 2],
      [2, 2, 0],
    ],
  );
});

test.run();
