import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "../../src/core/random.js";
import { fixed, mlp, rad, Trainer } from "../../src/index.js";
import { halton } from "../../src/physics/sequences.js";
import { close, refuses, still, TARGETS } from "../training/helpers.js";

test("Halton points put exactly one in each cell of a 2ᵃ by 3ᵇ by 5ᶜ grid", () => {
  const sides = [8, 9, 5];
  const columns = halton(360, 3, Random.seeded(0));
  const cells = Array.from(columns[0], (_, i) => `${sides.map((side, axis) => Math.floor(side * columns[axis][i]))}`);
  assert.is(new Set(cells).size, 360);
  assert.ok(columns.every((column) => column.every((u) => u > 0 && u < 1)));
  assert.not.equal(halton(360, 3, Random.seeded(1)), columns);
});

async function chosen(options, residual) {
  const random = Random.seeded(0);
  const draw = (count) => ({ x: halton(count, 1, random)[0] });
  const residuals = async ({ x }) => x.map(residual);
  return (await rad(options).choose({ points: draw(4000), draw, residuals, random: () => random.uniform() })).x;
}

test("RAD draws distinct points by its density", async () => {
  for (const [exponent, floor] of [
    [1, 1],
    [2, 0],
    [0, 0],
    [2, 3],
  ]) {
    const x = await chosen({ exponent, floor }, (at) => 1e-6 * at);
    const cuts = [0.25, 0.5, 0.75];
    // The integral of x^k / mean(x^k) + c.
    const expected = cuts.map((cut) => (cut ** (exponent + 1) + floor * cut) / (1 + floor));
    assert.is(new Set(x).size, 4000);
    close(
      cuts.map((cut) => x.filter((at) => at < cut).length / 4000),
      expected,
      0.03,
    );
  }
});

test("RAD avoids points without a residual, and spreads evenly where all are zero", async () => {
  const x = await chosen({}, (at) => (at < 0.5 ? Number.NaN : 0));
  assert.ok(x.every((at) => at >= 0.5));
  close([x.filter((at) => at < 0.75).length / 4000], [0.5], 0.03);
});

const problem = { domain: { x: [2, 3] }, fields: ["u"], equations: ["u_x = x"] };
const fit = (options) =>
  new Trainer(mlp({ sizes: [1, 3, 1] }), { optimizer: still, epochs: 6, points: { interior: 16 }, ...options }).fit(
    problem,
  );

for (const target of TARGETS) {
  test(`points change on the sampler's schedule (${target.backend}, ${target.dtype})`, async () => {
    const changes = async (sampler) => {
      const { trainLoss } = (await fit({ ...target, sampler })).history;
      return trainLoss.slice(1).map((loss, i) => loss !== trainLoss[i]);
    };
    assert.equal(await changes(rad({ every: 2 })), [false, true, false, true, false]);
    assert.equal(await changes(fixed()), Array(5).fill(false));
  });
}

test("a sampler must give back as many finite points as it got", async () => {
  const choosing = (choose) => () => fit({ sampler: { every: 1, choose } });
  await refuses(
    choosing(({ draw }) => draw(17)),
    "shape-mismatch",
    /17.*16/,
  );
  await refuses(
    choosing(({ draw }) => draw(15)),
    "shape-mismatch",
    /15.*16/,
  );
  await refuses(
    choosing(() => undefined),
    "invalid-data",
    /sampler's x/,
  );
  await refuses(
    choosing(() => ({ x: Array(16).fill(Number.NaN) })),
    "invalid-data",
    /row 0/,
  );
});

test.run();
