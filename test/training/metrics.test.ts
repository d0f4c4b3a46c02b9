import { test } from "uvu";
import * as assert from "uvu/assert";
import { sgd, Trainer } from "../../src/index.js";
import { close, decay, FEW_POINTS, identity, linear, refuses, still, sum, TARGETS } from "./helpers.js";

const data = { x: identity(3), y: [1, 3, -2] };
const model = {
  parameters: {
    "a.weight": { shape: [3, 1], init: () => 1 },
    "a.bias": { shape: [], init: () => 0 },
    "b.bias": { shape: [], init: () => 1 },
  },
  apply: (weights, x) => x.matmul(weights["a.weight"]).add(weights["a.bias"]).add(weights["b.bias"]),
};

for (const target of TARGETS) {
  test(`metrics agree with a run by hand (${target.backend}, ${target.dtype})`, async () => {
    const own = { name: "twice", measure: async ({ loss }) => 2 * loss };
    const metrics = ["weights", "learningRate", "gradientNorm", "parameterNorm", "residual", own];
    const optimizer = sgd({ learningRate: (step) => 0.02 * (step + 1) });
    const options = { ...target, metrics, optimizer, epochs: 3, lossWeights: { data: 2 } };
    const { history } = await new Trainer(model, options).fit(data);

    let w = [1, 1, 1, 0, 1];
    const errors = () => data.y.map((y, i) => w[i] + w[3] + w[4] - y);
    for (const [index, rate] of [0.02, 0.04, 0.06].entries()) {
      const loss = (2 * Math.hypot(...errors()) ** 2) / 3;
      const g = [...errors(), sum(errors()), sum(errors())].map((error) => (4 * error) / 3);
      w = w.map((value, i) => value - rate * g[i]);
      const sizes = errors().map(Math.abs);
      const expected = {
        "weights/data": 2,
        learningRate: rate,
        gradientNorm: Math.hypot(...g),
        "gradientNorm/a": Math.hypot(...g.slice(0, 4)),
        "gradientNorm/b": Math.abs(g[4]),
        parameterNorm: Math.hypot(...w),
        "residual/mean": sum(sizes) / 3,
        "residual/max": Math.max(...sizes),
        "residual/deviation": Math.hypot(...sizes.map((size) => size - sum(sizes) / 3)) / Math.sqrt(3),
        twice: 2 * loss,
      };
      assert.equal(Object.keys(history.metrics), Object.keys(expected));
      for (const [name, value] of Object.entries(expected)) close([history.metrics[name][index]], [value], 1e-5, name);
    }
  });

  test(`a problem's residuals add up to its loss term (${target.backend}, ${target.dtype})`, async () => {
    const options = { ...target, metrics: ["residual"], optimizer: still, epochs: 1, points: FEW_POINTS };
    const { metrics, terms } = (await new Trainer(linear([1]), options).fit(decay)).history;
    close([metrics["residual/mean"][0] ** 2 + metrics["residual/deviation"][0] ** 2], terms.decay, 1e-5);
  });
}

test("plateau counts the epochs since the loss fell by a hundredth", async () => {
  const optimizer = sgd({ learningRate: (step) => (step === 2 ? 0.1 : 1e-5) });
  const { history } = await new Trainer(model, { optimizer, epochs: 6, metrics: ["plateau"] }).fit(data);
  assert.equal(history.metrics.plateau, [0, 1, 2, 0, 1, 2]);
});

test("the phases take no more than the whole time, and memory holds the data", async () => {
  const rows = { data: new Float32Array(300_000), shape: [100_000, 3] };
  const options = { epochs: 2, batchSize: 100_000, metrics: ["time", "memory"] };
  const before = performance.now();
  const { metrics } = (await new Trainer(model, options).fit({ x: rows, y: new Float32Array(100_000) })).history;
  const phases = Object.keys(metrics).filter((name) => name.startsWith("time/"));
  assert.ok(metrics["time/steps"][1] > 0);
  assert.ok(sum(phases.map((name) => metrics[name][1])) <= metrics.time[1] + 1e-9);
  assert.ok(metrics.time[1] <= (performance.now() - before) / 1000);
  assert.ok(metrics.memory[1] >= 4 * 400_000);
});

test("nothing is measured unless asked for, and wrong metrics are refused", async () => {
  const fit = (metrics) => new Trainer(model, { epochs: 1, metrics }).fit(data);
  assert.equal((await fit()).history.metrics, {});
  await refuses(() => fit(["gradNorm"]), "invalid-argument", /gradientNorm/);
  await refuses(() => fit([{ name: "own", measure: () => "1" }]), "invalid-argument", /must give a number/);
});

test.run();
