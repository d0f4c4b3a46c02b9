import { test } from "uvu";
import * as assert from "uvu/assert";
import { listCheckpoints, load, mlp, sgd, Trainer } from "../../src/index.js";
import { close, decay, FEW_POINTS, failureOf, linear, memoryStore, TARGETS, wave } from "./helpers.js";

// The good rates are those for the data as they are.
const TASKS = [
  ["tanh", wave, mlp({ sizes: [1, 8, 1] }), { learningRate: 0.1 }, { batchSize: 8, normalize: false }],
  [
    "gelu with momentum",
    wave,
    mlp({ sizes: [1, 8, 8, 1], activation: "gelu" }),
    { learningRate: 0.03, momentum: 0.9 },
    { normalize: false },
  ],
  ["a problem", decay, mlp({ sizes: [1, 8, 1] }), { learningRate: 0.02 }, { points: FEW_POINTS }],
];

for (const [name, task, model, settings, options] of TASKS) {
  test(`SGD at a hundred times a good rate recovers and converges: ${name}`, async () => {
    for (const seed of [0, 1, 2, 3, 4]) {
      const fit = async (factor) => {
        const optimizer = sgd({ ...settings, learningRate: factor * settings.learningRate });
        return (await new Trainer(model, { ...options, seed, optimizer, epochs: 600 }).fit(task)).history;
      };
      const [good, wild] = [await fit(1), await fit(100)];
      const report = `seed ${seed}: ${good.trainLoss[0]} to ${wild.trainLoss.at(-1)}, against ${good.trainLoss.at(-1)}, ${wild.events.length} retries`;
      assert.equal(good.events, [], report);
      assert.is(wild.events[0]?.kind, "recovery", report);
      assert.is(wild.trainLoss.length, 600);
      assert.ok(wild.trainLoss.at(-1) < good.trainLoss[0] / 20, report);
    }
  });
}

const one = { x: [[1]], y: [1] };

for (const target of TARGETS.filter(({ dtype }) => dtype === "f32")) {
  test(`a rollback takes the optimiser's state with it (${target.backend})`, async () => {
    const fit = (learningRate) =>
      new Trainer(linear([0]), { ...target, optimizer: sgd({ learningRate, momentum: 0.5 }), epochs: 6 }).fit(one);
    const recovered = await fit(7.5);
    const undone = recovered.history.events.at(-1).epoch;
    const retries = recovered.history.events.length;
    const { trainLoss } = (await fit(7.5 * 0.2 ** retries)).history;
    close(recovered.history.trainLoss.slice(undone), trainLoss.slice(0, 6 - undone), 1e-5);
  });

  test(`a NaN that training walks into is named, and the last good model kept (${target.backend})`, async () => {
    // The condition pulls u up to where the root has no value.
    const problem = {
      domain: { x: [0, 1] },
      fields: ["u"],
      equations: [{ name: "root", equation: "u_x = 1e-6*sqrt(5 - u)" }],
      conditions: [{ on: "x.max", equation: "u = 6" }],
    };
    const store = memoryStore();
    const climbing = {
      learningRate: 0.02,
      init: () => [],
      update: ({ weights, state }) => ({ weights: weights.add(0.03), state }),
    };
    const model = { parameters: { w: { shape: [], init: () => -3 } }, apply: ({ w }, x) => x.mul(0.01).add(w) };
    const options = {
      ...target,
      optimizer: climbing,
      points: FEW_POINTS,
      recovery: { maxRetries: 1, explosionThreshold: 1e30 },
      checkpoints: { store },
    };
    const error = await failureOf(new Trainer(model, options).fit(problem));
    assert.is(error.code, "diverged", error.stack);
    assert.match(error.message, /"root" is NaN.*after 1 retries.*NaN at x = \d/, error.message);
    assert.is(error.model.stopReason, "failed");
    assert.ok((await error.model.predict({ x: [0.5] })).u[0] < 5);
    assert.ok(error.model.weights().w.data[0] > -3);
    const { epoch } = (await listCheckpoints(store)).at(-1);
    assert.equal((await load(await store.read(epoch), { model })).weights(), error.model.weights());
  });

  test(`a gradient that is not finite is caught (${target.backend})`, async () => {
    const options = { ...target, loss: (p) => p.sqrt(), epochs: 1, recovery: false };
    const error = await failureOf(new Trainer(linear([0]), options).fit(one));
    assert.match(error.message, /"data" has a gradient that is not finite/);
    assert.equal([...error.model.weights().w.data], [0]);
  });
}

test("without retries, the error still carries the progress made", async () => {
  const optimizer = sgd({ learningRate: (step) => (step < 50 ? 0.01 : 1e30) });
  const error = await failureOf(new Trainer(linear([0]), { optimizer, recovery: false }).fit(one));
  assert.is(error.code, "diverged");
  close(error.model.weights().w.data, [1 - 0.98 ** 40], 1e-5);
});

test("an equation that is NaN from the start names the place", async () => {
  const problem = { ...decay, equations: ["u_t = sqrt(0.5 - t)"] };
  const { message } = await failureOf(new Trainer(mlp({ sizes: [1, 2, 1] })).fit(problem));
  assert.ok(Number(/t = ([\d.]+\d)/.exec(message)[1]) > 0.5, message);
});

test.run();
