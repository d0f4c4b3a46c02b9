// Draws and estimates against closed forms, with formulas in place of solves.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { range } from "../../src/core/array.js";
import { constantsAt, runCount } from "../../src/sweep/design.js";
import { normalQuantile, unitPoint } from "../../src/sweep/draws.js";
import { blockOf, statisticsOf } from "../../src/sweep/statistics.js";

const Z95 = 1.6448536269514722;

test("the normal quantile agrees with tables, far into the tails", () => {
  const table = [
    [0.5, 0, 0],
    [0.95, Z95, 1e-14],
    [0.025, -1.959963984540054, 1e-14],
    [1e-3, -3.090232306167813, 1e-12],
    [1e-9, -5.997807015007687, 1e-6],
  ];
  for (const [share, z, within] of table) assert.ok(Math.abs(normalQuantile(share) - z) <= within, `${share}`);
});

test("whatever the seed, 64 draws put one in each 64th of every axis, and in each cell of the first two", () => {
  const isEven = (seed) => {
    const points = range(64).map((index) => unitPoint(index, 6, seed));
    const axes = range(6).map((axis) => points.map((point) => Math.floor(64 * point[axis])));
    const cells = points.map(([a, b]) => 8 * Math.floor(8 * a) + Math.floor(8 * b));
    return [...axes, cells].every((places) => new Set(places).size === 64);
  };
  fc.assert(fc.property(fc.integer(), isEven), { seed: 1, numRuns: 10 });
});

test("lists are crossed with the first slowest, and each combination takes the same draws", () => {
  const design = { over: { b: [1, 2], q: { uniform: [0, 1] }, a: [3, 4, 5] }, samples: 2, seed: 0 };
  const all = range(runCount(design)).map((index) => constantsAt(design, index));
  assert.is(all.map(({ a, b }) => `${b}${a}`).join(" "), "13 13 14 14 15 15 23 23 24 24 25 25");
  assert.is(new Set(all.map(({ q }) => q)).size, 2);
  assert.is.not(constantsAt({ ...design, seed: 1 }, 0).q, all[0].q);
});

const normal = { normal: [0, 1] };
const CASES = {
  uniform: [{ a: { uniform: [2, 4] } }, ({ a }) => a, [3, 2.1, 3, 3.9]],
  logUniform: [{ a: { logUniform: [1, 100] } }, ({ a }) => a, [99 / Math.log(100), 100 ** 0.05, 10, 100 ** 0.95]],
  "a lognormal of four": [
    { a: normal, b: normal, c: normal, d: normal },
    ({ a, b, c, d }) => Math.exp((a + b + c + d) / 4),
    [Math.exp(1 / 8), Math.exp(-Z95 / 2), 1, Math.exp(Z95 / 2)],
  ],
};
const ESTIMATES = { mean: "standardError", q05: "q05Error", q50: "q50Error", q95: "q95Error" };

for (const [name, [over, formula, exact]] of Object.entries(CASES)) {
  test(`over many seeds, the standard errors cover the true errors: ${name}`, () => {
    for (const samples of [64, 100]) {
      const blocks = range(samples).map((draw) => blockOf(draw, samples));
      const trials = range(100).map((seed) =>
        statisticsOf(
          Float64Array.from(blocks, (_, draw) => formula(constantsAt({ over, samples, seed }, draw))),
          blocks,
        ),
      );
      for (const [index, [estimate, error]] of Object.entries(ESTIMATES).entries()) {
        const covered = trials.filter((one) => Math.abs(one[estimate] - exact[index]) <= 2 * one[error]).length;
        assert.ok(covered >= 90, `${estimate} of ${samples}: ${covered} in 100`);
      }
      // Nor are they idly large: they claim more than independent draws could.
      const ratios = trials.map(({ standardError, deviation }) => (standardError * Math.sqrt(samples)) / deviation);
      assert.ok(ratios.sort((a, b) => a - b)[50] < 0.9, `${ratios[50]}`);
    }
  });
}

test("too few values, or one that is not finite, give no false certainty", () => {
  const few = statisticsOf(Float64Array.of(1, 2, 3, 4), [0, 2, 4, 6]);
  assert.equal([few.mean, few.q50, few.deviation, few.q05Error], [2.5, 2.5, Math.sqrt(5 / 3), Infinity]);
  assert.is(statisticsOf(Float64Array.of(1), [0]).standardError, Infinity);
  assert.ok(Object.values(statisticsOf(Float64Array.of(1, Number.NaN, 3), [0, 1, 2])).every(Number.isNaN));
});

test.run();
