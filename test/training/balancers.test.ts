import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, equalNorms, gradNorm, mlp, Trainer } from "../../src/index.js";
import { close, decay, FEW_POINTS, refuses, still, sum, TARGETS } from "./helpers.js";

const fit = (options, problem = decay) =>
  new Trainer(mlp({ sizes: [1, 3, 1] }), {
    optimizer: still,
    epochs: 4,
    points: FEW_POINTS,
    threads: 1,
    ...options,
  }).fit(problem);

/** Records what a balancer sees and gives. */
function watched({ every, update }, seen) {
  return {
    every,
    update(balance) {
      const result = update(balance);
      seen.push({ ...balance, weights: result.weights });
      return result;
    },
  };
}

for (const [name, balancer] of [
  ["gradNorm", gradNorm({ learningRate: 0.03 })],
  ["equalNorms", equalNorms({ every: 1 })],
]) {
  test(`${name} keeps the sum of its weights and evens out the gradient norms`, async () => {
    const seen = [];
    await fit({ balancer: watched(balancer, seen), lossWeights: { start: 30 }, epochs: 400 });
    const { norms, weights } = seen.at(-1);
    for (const step of seen) close([sum(step.weights)], [2], 1e-12);
    assert.ok(Math.abs(Math.log(norms[0] / norms[1])) > 1);
    close([(weights[0] * norms[0]) / (weights[1] * norms[1])], [1], 0.1);
  });
}

test("gradNorm favours the term that has fallen less, by the power alpha", () => {
  const balancer = gradNorm({ alpha: 1.5 });
  const balance = { names: ["a", "b"], norms: [1, 1], weights: [1, 1] };
  let last = balancer.update({ ...balance, losses: [1, 1] });
  for (let step = 0; step < 500; step++) last = balancer.update({ ...balance, ...last, losses: [0.5, 0.45] });
  close([last.weights[0] / last.weights[1]], [(0.5 / 0.45) ** 1.5], 0.05);
});

test("balancers cope with a term that a transform has made zero", async () => {
  for (const balancer of [gradNorm(), equalNorms()]) {
    const options = { balancer, optimizer: adam({ learningRate: 0.02 }), epochs: 300 };
    const solution = await fit(options, { ...decay, transform: { u: "1 + t*u" } });
    close((await solution.predict({ t: 1 })).u, [Math.exp(-1)], 0.02);
  }
});

for (const target of TARGETS) {
  test(`a user's balancer gets true norms, and multiplies scheduled weights (${target.backend}, ${target.dtype})`, async () => {
    // With a constant u, the terms are multiples of (u + 1)² and (u - 1)².
    const model = { parameters: { w: { shape: [], init: () => 0.5 } }, apply: ({ w }, x) => x.mul(0).add(w) };
    const problem = { ...decay, equations: [{ name: "decay", equation: "u = -1" }] };
    const seen = [];
    const balancer = watched({ every: 2, update: () => ({ weights: [3, 0.5] }) }, seen);
    const options = {
      ...target,
      optimizer: still,
      epochs: 4,
      points: FEW_POINTS,
      balancer,
      lossWeights: { start: (epoch) => 1 + epoch },
    };
    const solution = await new Trainer(model, options).fit(problem);
    const { trainLoss, terms } = solution.history;
    const expected = [0, 1, 2, 3].map(
      (i) => (i < 2 ? 1 : 3) * terms.decay[i] + (i < 2 ? 1 : 0.5) * (1 + i) * terms.start[i],
    );
    close(trainLoss, expected, 1e-5);
    const [{ names, losses, norms }] = seen;
    const [u] = (await solution.predict({ t: 0 })).u;
    assert.equal(names, ["decay", "start"]);
    close([norms[0] / losses[0] / (norms[1] / losses[1])], [Math.abs((u - 1) / (u + 1))], 1e-4);
  });
}

test("weights must be numbers of at least zero, for two or more terms", async () => {
  await refuses(() => fit({ balancer: { every: 1, update: () => ({ weights: [1] }) } }), "invalid-argument", /"start"/);
  await refuses(() => fit({ lossWeights: { start: () => -1 } }), "invalid-argument", /"start"|lossWeights/);
  await refuses(() => fit({ balancer: gradNorm() }, { ...decay, conditions: [] }), "invalid-argument", /two or more/);
  await refuses(() => fit({ balancer: gradNorm }), "invalid-argument", /balancer/);
});

test.run();
