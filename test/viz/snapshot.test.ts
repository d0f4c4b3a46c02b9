import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { deepONet, fno, load, mlp, solve, Trainer } from "../../src/index.js";
import { figure } from "../../src/viz/figure.js";
import { historyCharts } from "../../src/viz/history.js";
import { toHtml } from "../../src/viz/markup.js";
import { ticksOf } from "../../src/viz/scales.js";
import { report, snapshot } from "../../src/viz.js";

const QUICK = { epochs: 2, threads: 1, points: { interior: 32 } };
const near = (actual, expected) => assert.ok(Math.abs(actual - expected) < 1e-4, `${actual} is not ${expected}`);
const table = (...shape) => ({
  data: Float64Array.from({ length: shape.reduce((a, b) => a * b) }, (_, i) => Math.sin(i)),
  shape,
});
const fit = (model, data) => new Trainer(model, { epochs: 2, threads: 1 }).fit(data);
const titles = ({ frames }) => frames[0].map(({ title }) => title);
const DECAY = { domain: { x: [0, 1] }, fields: ["u"], equations: ["u_x = -u"] };

test("a field that grows without bound is drawn short of infinity", async () => {
  const line = { domain: { x: [0, Infinity] }, fields: ["u"], equations: ["u_x = 1"], conditions: ["u(0) = 0"] };
  const solution = await solve({ ...line, transform: { u: "x + 0*u" } }, QUICK);
  const [[{ series }]] = (await snapshot(solution)).frames;
  // The line ends at s = 19/20, where x = s/(1 − s).
  near(series[0].y.at(-1), 19);
});

test("a map holds the field and the residual where its cells lie, and nothing in a hole", async () => {
  const solution = await solve(
    {
      domain: { x: [0, 4], y: [0, 4] },
      geometry: { difference: [{ box: { min: [0, 0], max: [4, 4] } }, { ball: { center: [1.5, 2.5], radius: 0.4 } }] },
      fields: ["u"],
      transform: { u: "x^2 + 10*y + 0*u" },
      equations: ["u_x = 5"],
      conditions: [{ on: "x.min", equation: "u = 0" }],
    },
    QUICK,
  );
  const shown = await snapshot(solution, { resolution: 4 });
  const [field, residual] = structuredClone(shown).frames[0].map(({ grid }) => grid.values);
  for (let cell = 0; cell < 16; cell++) {
    const [x, y] = [(cell % 4) + 0.5, 3.5 - Math.floor(cell / 4)];
    if (x === 1.5 && y === 2.5) assert.ok(Number.isNaN(field[cell]) && Number.isNaN(residual[cell]));
    else {
      near(field[cell], x * x + 10 * y);
      near(residual[cell], Math.abs(2 * x - 5));
    }
  }
});

const HEAT = {
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = 0.1*u_xx"],
  conditions: [{ on: ["t.min", "boundary"], equation: "u = sin(pi*x)" }],
};
const factsOf = async (source) => Object.fromEntries((await snapshot(source, { resolution: 2 })).facts);

test("a local solution is drawn with its estimate and its method, also from a file", async () => {
  const solution = await solve(HEAT, { metrics: ["weights", "learningRate"] });
  const { status, frames, charts } = await snapshot(solution, { resolution: 2 });
  near(frames[0][0].grid.values[4], Math.exp(-0.05 * Math.PI ** 2));
  assert.equal([status.text, ...charts.map(({ title }) => title)], ["Converged", "Loss"]);
  const facts = await factsOf(solution);
  assert.ok(Math.abs(Number(facts["Estimated error"].replace("−", "-")) / solution.errorEstimate - 1) < 0.1);
  assert.match(facts.Method, /^local: \d+ steps of up to \d+ cells$/);
  assert.is(facts.Stopped, "goal met");
  assert.equal(await factsOf(await load(solution.save())), facts);
  assert.match(await report(solution), "Estimated error");
});

test("a local fit is drawn while it runs", async () => {
  const seen = [];
  const onEpoch = async (now) => {
    seen.push(await snapshot(now, { resolution: 2 }));
    now.stop();
  };
  const stopped = await solve(HEAT, { callbacks: [{ onEpoch }] });
  const [{ status, charts, facts }] = seen;
  assert.equal([status.text, charts[0].title], ["Solving", "Sample points"]);
  assert.ok(charts[0].series[0].x.every((time) => time === 0));
  assert.not.ok(facts.some(([name]) => name === "Estimated error"));
  const { Stopped, "Estimated error": estimate } = await factsOf(stopped);
  assert.equal([Stopped, estimate], ["on request", "unknown"]);
});

test("nothing is drawn for the time that a local run did not reach", async () => {
  const conditions = [{ on: "t.min", equation: "u = 1" }];
  const solution = await solve({ domain: { t: [0, 2.4] }, fields: ["u"], equations: ["u_t = u^2"], conditions });
  const [{ x, y }] = (await snapshot(solution, { resolution: 2 })).frames[0][0].series;
  near(x.at(-1), 1);
  near(y[4], 2);
});

test("each method says in its own words why it stopped", async () => {
  const deep = await factsOf(await solve(HEAT, QUICK));
  assert.equal([deep.Method, deep.Stopped], ["deep: one network", "all epochs ran"]);
  assert.is((await factsOf(await solve(DECAY))).Stopped, "fault in the problem");
  const conditions = [{ on: "x.min", equation: "u = 1" }];
  const rounded = await solve({ ...DECAY, conditions }, { method: "local", accuracy: 1e-30 });
  assert.is((await factsOf(rounded)).Stopped, "finer cells do not help");
  assert.is((await factsOf(Object.assign(rounded, { stopReason: "epochs" }))).Stopped, "budget spent");
});

test("each frame shows the parameters that its sliders name", async () => {
  const parameters = { a: [0, 4], b: [10, 50] };
  const solution = await solve({ ...DECAY, parameters, transform: { u: "a + b + 0*u" } }, QUICK);
  const { sliders, frames } = await snapshot(solution, { resolution: 2 });
  const sums = sliders[0].stops.flatMap((a) => sliders[1].stops.map((b) => Number(a) + Number(b)));
  assert.is(frames.length, 25);
  for (const [index, [line]] of frames.entries()) near(line.series[0].y[0], sums[index]);
});

test("input functions are drawn, and a loaded solution shows what its file still holds", async () => {
  const inputs = { k: { along: ["x"], samples: table(12, 5) } };
  const operator = await solve({ ...DECAY, inputs, equations: ["u_x = k"] }, QUICK);
  near((await snapshot(operator)).frames[1][1].series[0].y[0], Math.sin(5));
  assert.match((await snapshot(await load(operator.save()))).warnings.join(), "keeps no samples");
  const coded = await solve({ ...DECAY, equations: [({ u, x, diff }) => diff(u, x).add(u)] }, QUICK);
  assert.is(titles(await snapshot(coded)).length, 2);
  assert.equal(titles(await snapshot(await load(coded.save()))), ["u"]);
});

test("each kind of model is shown against its samples", async () => {
  const curves = ["Input", "Prediction and truth", "Error"];
  const cases = [
    [mlp({ sizes: [1, 4, 1] }), table(6), table(6), ["Prediction and truth", "Error", "Prediction against truth"]],
    [mlp({ sizes: [3, 4, 2] }), table(6, 3), table(6, 2), ["Prediction against truth"]],
    [fno({ inChannels: 1, outChannels: 1, hiddenChannels: 2, modes: [2] }), table(6, 8), table(6, 8), curves],
    [deepONet({ branch: [5, 4], trunk: [1, 4] }), { branch: table(6, 5), grid: table(7, 1) }, table(6, 7), curves],
  ];
  for (const [model, x, y, expected] of cases)
    assert.equal(titles(await snapshot(await fit(model, { x, y }), { data: { x, y } })), expected);
});

test("an operator's error map is its prediction less the truth, with the first row at the bottom", async () => {
  const data = { x: table(3, 6, 8), y: table(3, 6, 8) };
  const fitted = await fit(fno({ inChannels: 1, outChannels: 1, hiddenChannels: 2, modes: [2, 2] }), data);
  const [, , , error] = (await snapshot(fitted, { data })).frames[2];
  near(error.grid.values[5 * 8 + 3], (await fitted.predict(data.x)).data[2 * 48 + 3] - data.y.data[2 * 48 + 3]);
});

test("a long history is thinned without losing a spike", () => {
  const trainLoss = Array.from({ length: 50_000 }, (_, index) => (index === 31_337 ? 9 : 1 / (index + 1)));
  const [{ series }] = historyCharts({
    trainLoss,
    terms: {},
    validation: { epoch: [], loss: [] },
    metrics: {},
    events: [],
  });
  assert.ok(series[0].x.length < 500);
  assert.is(series[0].y[series[0].x.indexOf(31_338)], 9);
});

test("the chart of the loss says why it leaps", () => {
  const events = [
    { epoch: 1, kind: "recovery", message: "Went back." },
    { epoch: 2, kind: "attempt", message: "Starting again." },
  ];
  const history = { trainLoss: [1, 0.1, 1], terms: {}, validation: { epoch: [], loss: [] }, metrics: {}, events };
  assert.match(toHtml(figure(historyCharts(history)[0])), '<ul class="notes"><li>Epoch 2: Starting again.</li></ul>');
});

test("the ticks of an axis share one notation", () => {
  const texts = (max) => ticksOf({ label: "", min: 0, max }).map(({ text }) => text);
  assert.equal(texts(0.002), ["0", "0.0005", "0.001", "0.0015", "0.002"]);
  assert.equal(texts(1e6), ["0", "2e5", "4e5", "6e5", "8e5", "1e6"]);
});

test("ticks lie where their text says", () => {
  const property = fc.property(fc.integer({ min: -1e6, max: 1e6 }), fc.integer({ min: 1, max: 1e5 }), (low, width) => {
    const ticks = ticksOf({ label: "", min: low / 1e3, max: (low + width) / 1e3 });
    assert.ok(ticks.length >= 2 && ticks.length <= 7);
    for (const { share, text } of ticks) near((Number(text.replaceAll("−", "-")) * 1e3 - low) / width, share);
  });
  fc.assert(property, { seed: 1 });
});

test("mistakes are named", async () => {
  const data = { x: table(6, 3), y: table(6, 2) };
  const [solution, fitted] = [await solve(DECAY, QUICK), await fit(mlp({ sizes: [3, 2] }), data)];
  const mistakes = [
    [() => report(DECAY), "invalid-argument"],
    [() => report(solution, { titel: "" }), "unknown-key"],
    [() => report(solution, { data }), "invalid-argument"],
    [() => snapshot(solution, { resolution: 1e6 }), "invalid-argument"],
    [() => report(fitted, { data: { x: data.x, y: table(6, 3) } }), "shape-mismatch"],
  ];
  for (const [call, code] of mistakes) assert.is(await call().catch((error) => error.code), code);
});

test.run();
