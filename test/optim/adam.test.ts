import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, Trainer } from "../../src/index.js";
import { close, linear, ROUNDING, refuses, TARGETS } from "../training/helpers.js";

const start = [0.5, -1, 2];
const x = start.map((_, row) => start.map((_, column) => Number(row === column)));
const y = [1, 3, -2];

function textbook(steps, rateAt, { beta1 = 0.9, beta2 = 0.999, epsilon = 1e-8 } = {}) {
  return start.map((first, i) => {
    let [w, m, v] = [first, 0, 0];
    for (let t = 1; t <= steps; t++) {
      const g = (2 * (w - y[i])) / y.length;
      m = beta1 * m + (1 - beta1) * g;
      v = beta2 * v + (1 - beta2) * g * g;
      w -= (rateAt(t - 1, steps) * (m / (1 - beta1 ** t))) / (Math.sqrt(v / (1 - beta2 ** t)) + epsilon);
    }
    return w;
  });
}

const decay = (step, steps) => 0.3 * (1 - step / steps);
const unusual = { beta1: 0.5, beta2: 0.8, epsilon: 0.1 };

for (const target of TARGETS) {
  test(`follows the textbook update (${target.backend}, ${target.dtype})`, async () => {
    for (const [options, expected] of [
      [{}, textbook(20, () => 1e-3)],
      [{ ...unusual, learningRate: decay }, textbook(20, decay, unusual)],
    ]) {
      const fitted = await new Trainer(linear(start), { ...target, optimizer: adam(options), epochs: 20 }).fit({
        x,
        y,
      });
      close((await fitted.predict(x)).data, expected, ROUNDING[target.dtype]);
    }
  });
}

test("a schedule counts the batches of its own stage", async () => {
  const calls = [];
  const optimizer = adam({ learningRate: (step, steps) => calls.push(`${step}/${steps}`) * 1e-3 });
  const stages = [
    { optimizer, epochs: 2, batchSize: 2 },
    { optimizer, epochs: 1 },
  ];
  await new Trainer(linear(start), { stages }).fit({ x, y });
  assert.equal(calls, ["0/4", "1/4", "2/4", "3/4", "0/1"]);
});

test("refuses wrong settings", async () => {
  await refuses(() => adam({ learningRate: -1 }), "invalid-argument", /learningRate/);
  await refuses(() => adam({ beta2: 1 }), "invalid-argument", /beta2/);
  await refuses(() => adam({ lr: 1 }), "unknown-key", /learningRate/);
  const optimizer = adam({ learningRate: () => Number.NaN });
  await refuses(() => new Trainer(linear(start), { optimizer }).fit({ x, y }), "invalid-argument", /step 0 is NaN/);
});

test.run();
