// A function that was stepped through time, as a solution. A naive evaluation of its boxes is the reference.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { range } from "../../src/core/array.js";
import { gaussRule } from "../../src/geometry/sampling/gauss.js";
import { adam, load, solve } from "../../src/index.js";
import { readContainer, writeContainer } from "../../src/storage/container.js";
import { readSafetensors } from "../../src/storage/safetensors.js";
import { snapshot } from "../../src/viz/snapshot.js";
import "../support/dawn.js";
import { Random } from "../../src/core/random.js";
import { assertClose, assertFails } from "../support/check.js";
import { naive, randomStepped } from "./stepped-functions.js";

const upTo = (max, min = 1) => fc.integer({ min, max });
const shapes = fc.record({
  space: upTo(3, 0),
  degree: upTo(4),
  steps: upTo(12),
  cells: upTo(6),
  terms: upTo(7),
  reached: fc.constantFrom(1, 0.7),
  isBackward: fc.boolean(),
});

function byGraph(solution, points, texts) {
  const { problem } = solution;
  const trace = (tile) => texts.map((text) => tile.evaluate(problem.parse(text)));
  return solution.measure(problem, { texts }, points, points.t.length, trace);
}

test("the kernels and the graph give the naive values and derivatives, and hold the last values after a stop", async () => {
  const agrees = async (seed, shape) => {
    const made = await randomStepped(Random.seeded(seed), shape);
    const texts = ["u", "v", "w", "v_t", "w_t", "w_tt", "u_tt", ...(shape.space > 0 ? ["u_x", "v_xt"] : [])];
    if (shape.space === 3) texts.push("u_zy");
    const points = made.pointsOf(40);
    const [found, traced] = [await made.solution.predict(points, texts), await byGraph(made.solution, points, texts)];
    for (const [index, text] of texts.entries()) {
      const expected = naive(made, text, points);
      assertClose(found[text], expected, 1e-10, text);
      assertClose(traced[index], expected, 1e-10, `${text} by the graph`);
    }
  };
  await fc.assert(fc.asyncProperty(fc.nat(), shapes, agrees), {
    seed: 1,
    numRuns: 16,
    includeErrorInReport: true,
    endOnFailure: true,
  });
});

const ROD = { space: 1, degree: 3, steps: 9, cells: 4, terms: 5 };
const madeOf = (shape, options?) => randomStepped(Random.seeded(2), { ...ROD, ...shape }, options);

test("many points in a box give the same bits as few, on any number of threads", async () => {
  const [one, two] = await Promise.all([1, 2].map((threads) => madeOf({ steps: 2, cells: 2 }, { threads })));
  const [points, texts] = [one.pointsOf(40_001), ["u", "v_xt", "w_t"]];
  const all = await one.solution.predict(points, texts);
  assert.equal(await two.solution.predict(points, texts), all);
  for (const row of [0, 12_345, 40_000]) {
    const alone = await one.solution.predict({ x: points.x[row], t: points.t[row] }, texts);
    for (const text of texts) assert.is(alone[text][0], all[text][row]);
  }
  assert.is((await one.solution.predict({ x: [], t: [] })).u.length, 0);
});

test("each material has its own cells, and a transform applies to them", async () => {
  const statement = {
    regions: { core: { ball: { center: [0.5, 0.5], radius: 0.3 } } },
    constants: { k: "if(core, 2, 1)" },
    equations: ["u_t = div(k*grad(u))", "v = 0", "w = 0"],
    transform: { v: "t*v" },
  };
  const made = await madeOf({ space: 2, degree: 2, hasMaterials: true, statement });
  const points = made.pointsOf(60);
  const materialAt = ({ x, y }, row) => Number(Math.hypot(x[row] - 0.5, y[row] - 0.5) < 0.3);
  const found = await made.solution.predict(points, ["u", "u_t", "v"]);
  for (const text of ["u", "u_t"]) assertClose(found[text], naive(made, text, points, materialAt), 1e-10, text);
  assertClose(
    found.v,
    naive(made, "v", points, materialAt).map((v, row) => v * points.t[row]),
    1e-10,
  );
});

test("integrals follow the mesh of each step, and the steps themselves", async () => {
  const made = await madeOf({ reached: 0.7 });
  const { shares, weights } = gaussRule(6);
  /** By Gauss's rule between edges. */
  const total = (edges, valuesAt) =>
    edges.slice(1).reduce((sum, end, index) => {
      const width = end - edges[index];
      const values = valuesAt(Float64Array.from(shares, (share) => edges[index] + width * share));
      return sum + width * values.reduce((own, value, node) => own + value * weights[node], 0);
    }, 0);
  const cuts = [...new Set([1, ...made.field.mesh[0].boxes.map(({ min }) => min[1])])].sort((a, b) => a - b);
  const times = [0, 0.3, made.edges[5], 0.7, 0.9];
  const texts = ["integral(u)", "integral(u(x, s), s, 0, t)"];
  const found = await made.solution.predict({ x: 0.4, t: times }, texts);
  const inSpace = (t) => total(cuts, (x) => naive(made, "u", { x, t: x.map(() => t) }));
  const inTime = (end) =>
    total([...made.edges.filter((edge) => edge < end), end], (t) => naive(made, "u", { t, x: t.map(() => 0.4) }));
  assertClose(found[texts[0]], times.map(inSpace), 1e-11);
  assertClose(found[texts[1]], times.map(inTime), 1e-11);
});

test("a file has version 3 and the same bits, and its header does not grow with the steps", async () => {
  const [few, many] = await Promise.all([9, 900].map((steps) => madeOf({ steps, isBackward: true })));
  const [short, long] = [few, many].map(({ solution }) => readSafetensors(solution.save()));
  assert.equal([long.metadata.version, long.tensors.size], ["3", short.tensors.size]);
  assert.is(long.metadata.state.length, short.metadata.state.length);
  const points = many.pointsOf(200);
  assert.equal(await (await load(many.solution.save())).predict(points), await many.solution.predict(points));
});

test("a file whose steps do not fit together is refused", async () => {
  const bytes = (await madeOf({})).solution.save();
  const damages = [
    ({ starts }) => starts.reverse(),
    ({ ends }) => ends.fill(Number.NaN, 3, 4),
    ({ meshes }) => meshes.fill(99, 0, 1),
    ({ sizes }) => sizes[0]++,
    ({ terms }) => terms.fill(0, 0, 1),
    ({ corners }) => corners.reverse(),
    (steps) => Object.assign(steps, { ends: steps.ends.subarray(1) }),
    (steps) => Object.assign(steps, { terms: Float64Array.from(steps.terms) }),
    (_, options) => Object.assign(options, { time: undefined }),
  ];
  for (const damage of damages) {
    const { weights, state } = readContainer(bytes);
    damage(state.model.options.groups[0].steps, state.model.options);
    await assertFails(() => load(writeContainer({ weights, state }, 3)), "invalid-file", /steps in time/);
  }
});

test("WebGPU predicts it in single precision", async () => {
  const made = await madeOf({ terms: 3, degree: 2, reached: 0.7 }, { threads: 1 });
  const solution = await load(made.solution.save(), { backend: "webgpu" });
  const points = { x: Float64Array.of(0.1, 0.45, 0.9, 0.7), t: Float64Array.of(0, 0.33, 0.7, 0.9) };
  const found = await solution.predict(points, ["u", "w_t"]);
  for (const text of ["u", "w_t"]) assertClose(found[text], naive(made, text, points), 1e-4, text);
});

test("a network that corrects it starts from its values, and is saved with it", async () => {
  const made = await madeOf({ steps: 3, terms: 3, degree: 2 });
  const { domain, fields, equations } = made.solution.problem.source;
  const options = { method: "deep", optimizer: adam({ learningRate: 1e-30 }), epochs: 1, points: { interior: 16 } };
  const corrected = await solve({ domain, fields, equations }, { ...options, model: made.solution });
  const [points, bytes] = [made.pointsOf(30), corrected.save()];
  assert.is(readSafetensors(bytes).metadata.version, "3");
  assertClose((await (await load(bytes)).predict(points)).u, naive(made, "u", points), 1e-6);
});

test("it picks the solution that a local solve of another kind finds", async () => {
  const roots = { domain: { t: [0, 1] }, fields: ["u", "v", "w"], equations: ["u^2 = 4 + t", "v = t", "w = 1"] };
  for (const sign of [1, -1]) {
    const { solution: model } = await madeOf({ space: 0, terms: 1 });
    model.network.values.fill(2 * sign);
    const { u } = await (await solve(roots, { model, method: "local" })).predict({ t: [0, 0.41, 1] });
    assertClose(
      u,
      [0, 0.41, 1].map((t) => sign * Math.sqrt(4 + t)),
      1e-6,
    );
  }
});

test("a page gets the true mesh at each time that it shows, however many steps there are", async () => {
  const made = await madeOf({ space: 2, degree: 1, terms: 2, steps: 3000 });
  const { cells, sliders, facts } = await snapshot(made.solution, { resolution: 12 });
  assert.is(Object.fromEntries(facts).Method, "local: 3000 steps of up to 4 cells");
  const { length } = sliders[0].stops;
  assert.ok(cells.boxes.length <= 4 * length && cells.steps.edges.length <= 1001);
  for (const t of range(length).map((stop) => Math.min(stop / (length - 1), 1 - 1e-12))) {
    const meshIn = (boxes) =>
      boxes.filter(({ min, max }) => min[0] <= t && t < max[0]).map(({ min, max }) => [min.slice(1), max.slice(1)]);
    assert.equal(meshIn(cells.boxes), meshIn(made.field.mesh[0].boxes));
  }
});

test.run();
