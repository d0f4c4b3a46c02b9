import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "../../src/core/random.js";
import { adam, load, mlp, solve, Trainer } from "../../src/index.js";
import { BACKENDS } from "../support/backends.js";
import { byEachMethod, close, decay, spaced } from "../training/helpers.js";

const small = (...sizes) => ({ model: mlp({ sizes }), points: { interior: 64 }, epochs: 400, threads: 1 });

function decayAt(rate, guess, count = 20, noise = () => 0) {
  const t = spaced(count, 0, 1 / rate);
  return {
    ...decay,
    domain: { t: [0, 1 / rate] },
    equations: ["u_t = -k*u"],
    unknowns: { k: guess },
    observations: { t, u: t.map((at) => Math.exp(-rate * at) + noise()) },
  };
}

for (const rate of [1e-6, 1e8]) {
  for (const factor of [5, 1 / 5]) {
    byEachMethod(`finds an unknown of ${rate} from ${factor} times that`, async (ifDeep) => {
      const solution = await solve(decayAt(rate, factor * rate), ifDeep(small(1, 6, 1)));
      close([solution.unknowns.k / rate], [1], 1e-3);
      assert.ok(solution.converged, `${solution.warnings}`);
    });
  }
}

byEachMethod("noise in the observations averages out, and a file keeps what was found", async (ifDeep) => {
  const random = Random.seeded(0);
  const solution = await solve(
    decayAt(2, 0, 200, () => 0.04 * (random.uniform() - 0.5)),
    ifDeep(small(1, 6, 1)),
  );
  close([solution.unknowns.k], [2], 0.01);
  assert.ok(solution.converged, `${solution.warnings}`);
  const loaded = await load(solution.save());
  assert.equal(loaded.unknowns, solution.unknowns);
  close((await loaded.predict({ t: 0.1 }, ["k"])).k, [solution.unknowns.k], 1e-7);
});

byEachMethod("observations that the equation cannot explain are not trusted", async (ifDeep) => {
  const t = spaced(30);
  const solution = await solve(
    { ...decayAt(1, 1), observations: { t, u: t.map((at) => Math.cos(12 * at)) } },
    ifDeep(small(1, 6, 1)),
  );
  assert.not.ok(solution.converged);
});

byEachMethod("finds a coefficient field from observations of the other field", async (ifDeep) => {
  const x = spaced(30);
  const problem = {
    domain: { x: [0, 1] },
    fields: ["k", "u"],
    equations: ["diff(k*u_x, x) = 0"],
    conditions: [{ on: "x.min", equation: "k = 1" }],
    observations: { x, u: x.map(Math.log1p) },
  };
  const solution = await solve(problem, ifDeep(small(1, 8, 2)));
  close((await solution.predict({ x: [0.3, 0.8] })).k, [1.3, 1.8], 5e-3);
});

byEachMethod("one solution covers a range of a parameter", async (ifDeep) => {
  const problem = { ...decay, parameters: { k: [0.5, 2] }, equations: ["u_t = -k*u"] };
  const solution = await load(
    (await solve(problem, ifDeep({ ...small(2, 8, 1), points: { interior: 128, initial: 16 } }))).save(),
  );
  const k = [0.6, 1, 1.9];
  const { u, u_k } = await solution.predict({ k, t: 0.5 }, ["u", "u_k"]);
  close(
    u,
    k.map((rate) => Math.exp(-rate / 2)),
    2e-3,
  );
  close(
    u_k,
    k.map((rate) => -Math.exp(-rate / 2) / 2),
    1e-2,
  );
});

byEachMethod("a flux through the rim of a hole gives the logarithm", async (ifDeep) => {
  const disc = (radius, name) => ({ ball: { center: [0, 0], radius }, name });
  const problem = {
    domain: { x: [0, 2], y: [0, 2] },
    geometry: { difference: [disc(2, "rim"), disc(1, "hole")] },
    fields: ["u"],
    equations: ["laplace(u) = 0"],
    conditions: [
      { on: "rim", equation: "u = log(2)" },
      { on: "hole", equation: "u_n = -1" },
      { on: ["x.min", "y.min"], equation: "u_n = 0" },
    ],
  };
  const solution = await solve(problem, ifDeep({ ...small(2, 10, 1), points: { interior: 96, boundary: 96 } }));
  close((await solution.predict({ x: [1, 0.3], y: [1, 1.2] })).u, [Math.log(2) / 2, Math.log(1.53) / 2], 5e-3);
});

test("all backends take the same steps with a shape, a parameter, an unknown and an integral", async () => {
  const problem = {
    domain: { x: [-1, 1], y: [-1, 1] },
    parameters: { a: [1, 2] },
    geometry: { ball: { center: [0, 0], radius: 1 } },
    fields: ["u"],
    unknowns: { k: 3 },
    equations: ["u_x = k*a"],
    conditions: [{ on: "boundary", equation: "u_n = normal(x)" }],
    observations: { a: [1, 2], x: [0, 0.5], y: [0, 0], u: [0, 1] },
    conserve: [{ density: "u", value: 1 }],
  };
  const runs = [];
  for (const { backend } of BACKENDS) {
    const options = {
      backend,
      threads: 1,
      epochs: 3,
      optimizer: adam({ learningRate: 0.05 }),
      points: { interior: 8, boundary: 8 },
    };
    const { history, unknowns } = await new Trainer(mlp({ sizes: [3, 2, 1] }), options).fit(problem);
    assert.is.not(unknowns.k, 3);
    runs.push([...history.trainLoss, unknowns.k]);
  }
  for (const run of runs) close(run, runs[0], 1e-4);
});

test.run();
