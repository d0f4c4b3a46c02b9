import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, adamw, rmsprop, sgd, Trainer } from "../../src/index.js";
import { close, identity, linear, ROUNDING, refuses, TARGETS } from "../training/helpers.js";

const STEPS = 50;
const start = [0.5, -1, 2];
const [x, y] = [identity(3), [11, 13, -12]];
const learningRate = (step, steps) => 0.1 * (1 - step / steps);

// Each of these is a textbook update: it changes one weight `s.w` and its moments at step t, counted from 1.
const adamRule =
  ({ beta1 = 0.9, beta2 = 0.999, epsilon = 1e-8, weightDecay = 0 }) =>
  (s, g, rate, t) => {
    s.m = beta1 * s.m + (1 - beta1) * g;
    s.v = beta2 * s.v + (1 - beta2) * g * g;
    s.w -= rate * (s.m / (1 - beta1 ** t) / (Math.sqrt(s.v / (1 - beta2 ** t)) + epsilon) + weightDecay * s.w);
  };
const sgdRule =
  ({ momentum = 0, nesterov = false }) =>
  (s, g, rate) => {
    s.m = momentum * s.m + g;
    s.w -= rate * (nesterov ? g + momentum * s.m : s.m);
  };
const rmspropRule =
  ({ decay = 0.9, epsilon = 1e-8 }) =>
  (s, g, rate) => {
    s.v = decay * s.v + (1 - decay) * g * g;
    s.w -= (rate * g) / (Math.sqrt(s.v) + epsilon);
  };
const signRule = () => (s, g, rate) => {
  s.m += Math.sign(g);
  s.w -= rate * s.m * 0.05;
};

const signDescent = {
  learningRate,
  init: (weights) => ({ votes: weights.mul(0) }),
  update({ weights, gradient, state, learningRate: rate }) {
    const votes = state.votes.add(gradient.sign());
    return { weights: weights.sub(votes.mul(rate).mul(0.05)), state: { votes } };
  },
};

const CASES = [
  ["adamw", adamw, adamRule, { beta1: 0.5, beta2: 0.8, epsilon: 0.1, weightDecay: 0.2 }],
  ["Nesterov", sgd, sgdRule, { momentum: 0.8, nesterov: true }],
  ["rmsprop", rmsprop, rmspropRule, { decay: 0.7, epsilon: 0.1 }],
  ["a user's optimiser", () => signDescent, signRule, {}],
  ["adam", adam, adamRule, {}],
  ["adamw by default", adamw, () => adamRule({ weightDecay: 0.01 }), {}],
  ["sgd", sgd, sgdRule, {}],
  ["momentum", sgd, sgdRule, { momentum: 0.8 }],
  ["rmsprop by default", rmsprop, rmspropRule, {}],
];

for (const target of TARGETS) {
  for (const [name, make, rule, options] of target.backend === "wasm" ? CASES : CASES.slice(0, 4)) {
    test(`${name} follows its update under a schedule (${target.backend}, ${target.dtype})`, async () => {
      const expected = start.map((w, i) => {
        const s = { w, m: 0, v: 0 };
        for (let t = 1; t <= STEPS; t++) rule(options)(s, (2 * (s.w - y[i])) / 3, learningRate(t - 1, STEPS), t);
        return s.w;
      });
      const optimizer = make({ ...options, learningRate });
      const fitted = await new Trainer(linear(start), { ...target, optimizer, epochs: STEPS }).fit({ x, y });
      close(fitted.weights().w.data, expected, ROUNDING[target.dtype]);
    });
  }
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
  await refuses(() => sgd({ nesterov: true }), "invalid-argument", /momentum/);
  const misshapen = { ...signDescent, update: ({ weights, state }) => ({ weights: weights.sum(), state }) };
  await refuses(() => new Trainer(linear(start), { optimizer: misshapen }).fit({ x, y }), "shape-mismatch", /update/);
  const optimizer = adam({ learningRate: () => Number.NaN });
  await refuses(() => new Trainer(linear(start), { optimizer }).fit({ x, y }), "invalid-argument", /step 0 is NaN/);
});

test.run();
