import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, mlp, solve } from "../../src/index.js";
import { readContainer } from "../../src/storage/container.js";
import { FUNCTIONS, fitSolution, INPUTS, PLACES, SQUARES, STOPPED_SOLVES } from "../fixtures/runs.js";
import { close, memoryStore } from "../training/helpers.js";

const read = (name) => readFileSync(`test/fixtures/v1/${name}`);
const expected = JSON.parse(read("expected.json"));

test("a model and a solution of version 1 predict as they did", async () => {
  close((await (await load(read("model.safetensors"))).predict(INPUTS)).data, expected.model, 1e-6);
  close((await (await load(read("solution.safetensors"))).predict({ t: INPUTS })).u, expected.solution, 1e-6);
});

test("so does a solution whose problem has every key", async () => {
  const solution = await load(read("every-key.safetensors"));
  const { u } = await solution.predict(PLACES);
  close([...u, solution.unknowns.k, solution.conservation.total.drift], expected.everyKey, 1e-6);
});

test("so do an FNO and a DeepONet", async () => {
  close((await (await load(read("fno.safetensors"))).predict(SQUARES)).data, expected.fno, 1e-6);
  close((await (await load(read("deep-o-net.safetensors"))).predict(FUNCTIONS)).data, expected.deepONet, 1e-6);
});

/** Whether `later` has all that `earlier` has, with the same values. It may have more. */
function assertHolds(later, earlier, path) {
  if (typeof earlier !== "object" || earlier === null || ArrayBuffer.isView(earlier))
    return assert.equal(later, earlier, `${path} was lost`);
  for (const key of Object.keys(earlier)) assertHolds(later?.[key], earlier[key], `${path}.${key}`);
}

const checkpoint = read("checkpoint.safetensors");

test("a checkpoint of version 1 is opened whole", async () => {
  // Filed under an earlier epoch, it is written again by a run that has no epochs left.
  const store = memoryStore(new Map([[4, checkpoint]]));
  await fitSolution({ store, resume: true }, 2);
  const [stored, rewritten] = [checkpoint, await store.read(5)].map((bytes) => {
    const { weights, state } = readContainer(bytes);
    const { setting, run, journal } = state.checkpoint.training;
    return { weights: Object.fromEntries(weights), setting, run, history: journal.history };
  });
  assertHolds(rewritten, stored, "checkpoint");
});

test("training goes on from it", async () => {
  const store = memoryStore(new Map([[5, checkpoint]]));
  const solution = await fitSolution({ store, every: 1, keep: 99, resume: true }, 60);
  assert.equal((await store.epochs()).slice(0, 3), [5, 6, 7]);
  assert.equal(solution.history.trainLoss.slice(0, 5), (await load(checkpoint)).history.trainLoss);
  close(
    (await solution.predict({ t: INPUTS })).u,
    INPUTS.map((t) => Math.exp(-t)),
    1e-2,
  );
});

for (const [name, { problem, epoch, sizes }] of Object.entries(STOPPED_SOLVES)) {
  test(`what solve left in version 1 resumes: ${name}`, async () => {
    const bytes = read(`solve-${name}.safetensors`);
    const checkpoints = { store: memoryStore(new Map([[epoch, bytes]])), resume: true, every: 1e6 };
    const solution = await solve(problem, { checkpoints, model: sizes && mlp({ sizes }), tolerance: 1e-4 });
    const { trainLoss } = solution.history;
    assert.equal(trainLoss.slice(0, epoch), (await load(bytes)).history.trainLoss);
    assert.equal([solution.method, solution.converged, solution.warnings], ["deep", true, []]);
    const [axis] = Object.keys(problem.domain);
    const exact = INPUTS.map((x) => (axis === "t" ? Math.exp(-x) : (x * (x - 1)) / 2));
    close((await solution.predict({ [axis]: INPUTS })).u, exact, 1e-3);
  });
}

test.run();
