// Checkpoints of each analysis, those of format version 2, and the budget.
import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, solve } from "../../src/index.js";
import { readSafetensors } from "../../src/storage/safetensors.js";
import { BRATU, RUNS, stopInAttempt } from "../fixtures/runs-v2.js";
import { refuses } from "../training/helpers.js";
import { memoryStore, stopAt } from "./helpers.js";
import { onSquare } from "./parts.js";

const read = (name) => readFileSync(`test/fixtures/v2/${name}`);
const expected = JSON.parse(read("expected.json"));

async function storeOf(name) {
  const store = memoryStore();
  await store.write(expected[name].epoch, read(`checkpoint-${name}.safetensors`));
  return store;
}

for (const [name, { problem, points, texts, isStopped }] of Object.entries(RUNS)) {
  if (!isStopped) continue;
  test(`a checkpoint of version 2 resumes, with a remark: ${name}`, async () => {
    const [{ epoch, values }, store] = [expected[name], await storeOf(name)];
    const { trainLoss } = (await load(await store.read(epoch))).history;
    const solution = await solve(problem, { checkpoints: { store, resume: true } });
    assert.equal(
      [solution.converged, solution.warnings.length, solution.history.trainLoss.slice(0, epoch)],
      [true, 1, trainLoss],
    );
    assert.match(solution.warnings[0], /earlier release/);
    const found = await solution.predict(points, texts);
    for (const text of texts) {
      const size = Math.max(...values[text].map(Math.abs));
      assert.ok(
        values[text].every((value, i) => Math.abs(found[text][i] - value) < 1e-4 * size),
        `${text}: ${found[text]}`,
      );
    }
    assert.is(readSafetensors(await store.read((await store.epochs()).at(-1))).metadata.version, "3");
    assert.equal((await solve(problem, { checkpoints: { store, resume: true } })).weights(), solution.weights());
  });
}

test("one from the deep method's attempt goes on with that", async () => {
  const [bytes, store] = [read("checkpoint-deep.safetensors"), memoryStore()];
  const { trainLoss } = (await load(bytes)).history;
  await store.write(trainLoss.length, bytes);
  const { history, warnings } = await solve(BRATU, {
    checkpoints: { store, resume: true },
    callbacks: stopInAttempt(8),
  });
  assert.equal([history.trainLoss.slice(0, -3), warnings.length], [trainLoss, 2]);
  assert.match(warnings.join(), /^No solution:.*deep method was tried once/);
});

test("its solution is the first guess", async () => {
  const { problem } = RUNS.fit;
  const checkpoints = { store: await storeOf("fit"), resume: true };
  const stored = await load(await checkpoints.store.read(expected.fit.epoch));
  const begun = await solve(problem, { checkpoints, signal: AbortSignal.abort() });
  assert.ok(Math.abs(begun.unknowns.k / stored.unknowns.k - 1) < 1e-9 && stored.unknowns.k !== problem.unknowns.k);
});

const CASES = {
  steady: { ...BRATU, equations: ["u^3 - u_xx = 1/(0.001 + (x - 0.3)^2)"] },
  "a fit from a guess that is far off": { ...RUNS.fit.problem, unknowns: { k: 1e4 } },
  modes: {
    ...RUNS.modes.problem,
    equations: ["-u_xx + 400*abs(x - 0.3)^1.5*u = lambda*u"],
    eigenvalue: { name: "lambda", count: 2 },
  },
};

for (const [name, problem] of Object.entries(CASES)) {
  test(`a run resumes to the same bits: ${name}`, async () => {
    const whole = await solve(problem);
    const epochs = whole.history.trainLoss.length;
    const checkpoints = { store: memoryStore(), resume: true };
    for (const last of new Set([1, epochs >> 2, epochs >> 1, epochs - 1]))
      await solve(problem, { checkpoints, callbacks: stopAt(last) });
    const resumed = await solve(problem, { checkpoints });
    assert.ok(whole.converged && epochs > 3);
    assert.equal(
      [resumed.weights(), resumed.errorEstimate, resumed.history],
      [whole.weights(), whole.errorEstimate, whole.history],
    );
  });
}

test("a larger budget goes further, and only the local method takes one", async () => {
  const problem = onSquare("laplace(u) = 1");
  const within = (budget) => solve(problem, { budget, accuracy: 1e-12, method: "local" });
  const [small, large] = [await within(5e-4), await within(5e-3)];
  assert.equal([small.stopReason, large.stopReason, large.converged], ["epochs", "epochs", false]);
  assert.ok(large.errorEstimate < small.errorEstimate / 3 && small.errorEstimate < 1e-2);
  assert.match(small.warnings[0], /"budget"/);
  for (const budget of [0, -1, "2", Number.NaN, Infinity])
    await refuses(() => within(budget), "invalid-argument", /budget/);
  for (const options of [{ method: "deep" }, { epochs: 1 }])
    await refuses(() => solve(problem, { ...options, budget: 2 }), "invalid-argument", /"budget"/);
});

test.run();
