// Solutions, problem files and links of the last release that wrote format version 2.
import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readProblemFile } from "../../src/cli/problem-file.js";
import { load, solve } from "../../src/index.js";
import { assemble, checkDraft, draftOf } from "../../src/playground/draft.js";
import { problemIn } from "../../src/playground/link.js";
import { openProblem } from "../../src/problem/statement/open.js";
import { readContainer } from "../../src/storage/container.js";
import { readSafetensors } from "../../src/storage/safetensors.js";
import { RUNS } from "../fixtures/runs-v2.js";
import { assertClose } from "../support/check.js";

const read = (name) => readFileSync(`test/fixtures/v2/${name}`);
const expected = JSON.parse(read("expected.json"));

for (const [name, { points, texts }] of Object.entries(RUNS)) {
  test(`a solution of version 2 predicts as it did, and is saved whole in that version: ${name}`, async () => {
    const bytes = read(`${name}.safetensors`);
    const [solution, { values, facts }] = [await load(bytes), expected[name]];
    const found = await solution.predict(points, texts);
    for (const text of texts) assertClose(found[text], values[text], name === "corrected" ? 1e-6 : 1e-12, text);
    for (const [key, fact] of Object.entries(facts)) assert.equal(solution[key], fact, key);
    const [before, after] = [bytes, solution.save()].map(readContainer);
    assert.equal([[...after.weights], after.state], [[...before.weights], before.state]);
    assert.is(readSafetensors(solution.save()).metadata.version, "2");
  });
}

test("a solution of version 2 serves as the model of a new solve", async () => {
  for (const name of ["ode", "materials"]) {
    const { problem, points, texts } = RUNS[name];
    const solution = await solve(problem, { model: await load(read(`${name}.safetensors`)) });
    assert.ok(solution.converged, name);
    assertClose((await solution.predict(points))[texts[0]], expected[name].values[texts[0]], 1e-5, name);
  }
});

test("its problem files open, and need no later version", async () => {
  for (const name of ["burgers", "four-holes", "heat", "poisson"]) {
    const written = readProblemFile(read(`problem-${name}.json`));
    const { fields, equations, formatVersion } = await openProblem(written);
    assert.equal([fields.map(({ name }) => name), equations.length], [written.fields, written.equations.length], name);
    assert.ok(formatVersion <= 2, name);
  }
});

test("its links open in the playground with nothing lost", () => {
  for (const [title, { fragment, problem }] of Object.entries(JSON.parse(read("links.json")))) {
    const draft = draftOf(problemIn(fragment));
    assert.equal(assemble(draft), problem, title);
    assert.ok(checkDraft(draft).formatVersion <= 2, title);
  }
});

test.run();
