import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load } from "../../src/index.js";
import { FUNCTIONS, fitSolution, INPUTS, PLACES, SQUARES } from "../fixtures/runs.js";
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

test("a checkpoint of version 1 resumes", async () => {
  const store = memoryStore(new Map([[5, read("checkpoint.safetensors")]]));
  const solution = await fitSolution({ store, every: 1, keep: 9, resume: true });
  assert.equal(await store.epochs(), [5, 6, 7, 8]);
  close((await solution.predict({ t: INPUTS })).u, expected.solution, 1e-4);
});

test.run();
