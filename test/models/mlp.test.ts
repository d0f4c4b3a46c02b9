import { test } from "uvu";
import * as assert from "uvu/assert";
import { mlp, Trainer } from "../../src/index.js";
import { ACTIVATIONS } from "../../src/models/activations.js";
import { close, ROUNDING, refuses, spaced, still, TARGETS } from "../training/helpers.js";

function erf(x) {
  let [sum, term] = [0, x];
  for (let n = 0; n < 200; n++) [sum, term] = [sum + term, (term * 2 * x * x) / (2 * n + 3)];
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

const NAIVE = {
  tanh: Math.tanh,
  sin: Math.sin,
  gelu: (x) => (x * (1 + erf(x / Math.SQRT2))) / 2,
  silu: (x) => x / (1 + Math.exp(-x)),
  relu: (x) => Math.max(x, 0),
  sigmoid: (x) => 1 / (1 + Math.exp(-x)),
  softplus: (x) => Math.log1p(Math.exp(x)),
};

function forward(sizes, activate, values, input) {
  const rest = [...values];
  return sizes.slice(1).reduce((units, width, layer) => {
    const inputs = layer === 0 ? units : units.map(activate);
    const [matrix, bias] = [rest.splice(0, width * inputs.length), rest.splice(0, width)];
    return bias.map((b, row) => inputs.reduce((sum, x, i) => sum + matrix[row * inputs.length + i] * x, b));
  }, input);
}

const x = spaced(11, -2, 2).map((value) => [value, Math.cos(3 * value), 1 - value]);

for (const target of TARGETS) {
  for (const activation of Object.keys(ACTIVATIONS)) {
    test(`${activation} agrees with a naive forward pass (${target.backend}, ${target.dtype})`, async () => {
      const sizes = [3, 7, 5, 2];
      const y = x.map(([a, b]) => [a, b]);
      // Some training moves the biases off zero.
      const fitted = await new Trainer(mlp({ sizes, activation }), { ...target, epochs: 5, normalize: false }).fit({
        x,
        y,
      });
      const { data, shape } = await fitted.predict(x);
      const expected = x.flatMap((row) => forward(sizes, NAIVE[activation], fitted.network.values, row));
      assert.equal(shape, [11, 2]);
      close(data, expected, ROUNDING[target.dtype]);
    });
  }
}

test("weights start with Glorot's variance, and biases at zero", async () => {
  const trainer = new Trainer(mlp({ sizes: [60, 40] }), { optimizer: still, epochs: 1 });
  const { values } = (await trainer.fit({ x: [spaced(60)], y: [spaced(40)] })).network;
  const mean = (power) => values.subarray(0, 2400).reduce((sum, w) => sum + w ** power, 0) / 2400;
  close([mean(1), mean(2) / (2 / 100)], [0, 1], 0.06);
  assert.equal([...values.subarray(2400)], Array(40).fill(0));
});

test("refuses a wrong description", async () => {
  await refuses(() => mlp({ sizes: [2] }), "invalid-argument", /two or more/);
  await refuses(() => mlp({ sizes: [2, 0, 1] }), "invalid-argument", /sizes\[1\]/);
  await refuses(() => mlp({ sizes: [2, 1], activation: "tan" }), "invalid-argument", /"tanh"/);
  await refuses(() => mlp({ size: [2, 1] }), "unknown-key", /sizes/);
});

test.run();
