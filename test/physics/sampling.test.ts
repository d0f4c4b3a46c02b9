import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "../../src/core/random.js";
import { halton, SEQUENCES } from "../../src/geometry/sampling/sequences.js";
import { adam, fixed, mlp, rad, rarD, resample, Trainer } from "../../src/index.js";
import { close, refuses, spaced, still, TARGETS } from "../training/helpers.js";

test("Halton points put exactly one in each cell of a 2ᵃ by 3ᵇ by 5ᶜ grid", () => {
  const sides = [8, 9, 5];
  const columns = halton(360, 3, Random.seeded(0));
  const cells = Array.from(columns[0], (_, i) => `${sides.map((side, axis) => Math.floor(side * columns[axis][i]))}`);
  assert.is(new Set(cells).size, 360);
  assert.ok(columns.every((column) => column.every((u) => u > 0 && u < 1)));
  assert.not.equal(halton(360, 3, Random.seeded(1)), columns);
  for (const kept of [1, 16, 100])
    assert.equal(
      halton(360, 3, Random.seeded(0), kept),
      columns.map((column) => column.slice(0, kept)),
    );
});

test("Sobol points and Latin hypercubes put exactly one in each slice of each axis", () => {
  for (const name of ["sobol", "latin"]) {
    const columns = SEQUENCES[name](256, 12, Random.seeded(0));
    for (const column of columns) assert.is(new Set(column.map((u) => Math.floor(256 * u))).size, 256);
    assert.is(new Set(columns.map(String)).size, 12);
    assert.not.equal(SEQUENCES[name](256, 12, Random.seeded(1)), columns);
  }
});

test("in two dimensions, Sobol points put exactly one in each binary box", () => {
  const [x, y] = SEQUENCES.sobol(256, 2, Random.seeded(0));
  for (let side = 1; side <= 256; side *= 2)
    assert.is(new Set(Array.from(x, (u, i) => `${Math.floor(side * u)} ${Math.floor((256 / side) * y[i])}`)).size, 256);
});

async function chosen(options, residual, sampler = rad) {
  const random = Random.seeded(0);
  const draw = (count) => ({ x: halton(count, 1, random)[0] });
  const residuals = async ({ x }) => x.map(residual);
  return (await sampler(options).choose({ points: draw(4000), draw, residuals, random: () => random.uniform() })).x;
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

test("RAD prefers the points whose power overflows", async () => {
  const x = await chosen({ exponent: 2, floor: 0 }, (at) => (at < 0.5 ? 1e200 : 1));
  assert.ok(x.length === 4000 && x.every((at) => at < 0.5));
});

test("RAR-D keeps its points, and adds others by the squared residual", async () => {
  const x = await chosen({ add: 2000 }, (at) => at, rarD);
  assert.equal(x.slice(0, 4000), halton(4000, 1, Random.seeded(0))[0]);
  const cuts = [0.5, 0.75, 1];
  close(
    cuts.map((cut) => x.slice(4000).filter((at) => at < cut).length / 2000),
    cuts.map((cut) => cut ** 3),
    0.03,
  );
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

/** The loss is a constant times the mean of x² over the points in use. */
async function meanSquares(options) {
  const model = { parameters: { w: { shape: [], init: () => 0 } }, apply: ({ w }, x) => x.mul(w) };
  const settings = { optimizer: still, epochs: 4, points: { interior: { x: [2, 2] } }, ...options };
  const { trainLoss } = (await new Trainer(model, settings).fit(problem)).history;
  return trainLoss.map((loss) => (4 * loss) / trainLoss[0]);
}

for (const target of TARGETS) {
  test(`sources follow a user's points as they move, grow and shrink (${target.backend}, ${target.dtype})`, async () => {
    for (const batchSize of [undefined, 2]) {
      const choices = [[3, 3], [2, 2, 2, 2, 3, 3], [2.5], [2]];
      const sampler = { every: 1, choose: () => ({ x: choices.shift() }) };
      close(await meanSquares({ ...target, sampler, batchSize }), [4, 9, 34 / 6, 6.25], 1e-5);
    }
  });
}

test("mini-batches learn from points of every sequence", async () => {
  const ends = new Set();
  for (const sequence of Object.keys(SEQUENCES)) {
    const sampler = resample({ sequence, every: 10 });
    const solution = await fit({ optimizer: adam({ learningRate: 0.02 }), epochs: 150, batchSize: 5, sampler });
    const x = spaced(3, 2.2, 2.8);
    close((await solution.predict({ x }, ["u_x"])).u_x, x, 0.04, sequence);
    ends.add(solution.history.trainLoss.at(-1));
  }
  assert.is(ends.size, 4);
});

test("a user's points must be finite and inside the domain", async () => {
  const choosing = (choose) => () => fit({ sampler: { every: 1, choose } });
  await refuses(
    choosing(() => undefined),
    "invalid-data",
    /sampler's choice\.x/,
  );
  await refuses(
    choosing(() => ({ x: [Number.NaN] })),
    "invalid-data",
    /row 0/,
  );
  await refuses(
    choosing(() => ({ x: [] })),
    "shape-mismatch",
    /one or more/,
  );
  await refuses(() => fit({ points: { interior: { x: [2, 4] } } }), "invalid-data", /row 1, outside/);
});

test.run();
