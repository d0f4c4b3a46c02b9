import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ritzPairs } from "../../src/algebra/eigenvalues.js";
import { load as loadModel } from "../../src/index.js";
import { eigenstates, load } from "../../src/quantum.js";
import { close, memoryStore, refuses, spaced, sum } from "../training/helpers.js";

const oscillator = { domain: { x: [-8, 8] }, potential: "x^2/2", count: 3 };
const options = { threads: 1 };

test("the oscillator's levels and states", async () => {
  const states = await eigenstates(oscillator, options);
  close(states.energies, [0.5, 1.5, 2.5], 1e-6);
  assert.ok(states.converged);
  const x = spaced(1801, -9, 9);
  const values = await states.predict({ x });
  for (const [i, left] of values.entries()) {
    for (const [j, right] of values.entries())
      close([0.01 * sum(left.map((value, k) => value * right[k]))], [Number(i === j)], 1e-6);
  }
  close(
    values[0].map(Math.abs),
    x.map((at) => Math.PI ** -0.25 * Math.exp((-at * at) / 2)),
    1e-4,
  );
  assert.equal(await (await load(states.save())).predict({ x }), values);
  await refuses(() => loadModel(states.save()), "invalid-file", /ansatz\/quantum/);
});

/** Level `index` of the three-point Hamiltonian, by bisection on Sturm's count. */
function finiteDifferenceLevel(potential, [min, max], mass, cells, index) {
  const h = (max - min) / cells;
  const hop = 1 / (2 * mass * h * h);
  let [low, high] = [-100, 100];
  while (high - low > 1e-10) {
    const energy = (low + high) / 2;
    let [pivot, below] = [Number.POSITIVE_INFINITY, 0];
    for (let i = 1; i < cells; i++) {
      pivot = 2 * hop + potential(min + i * h) - energy - (hop * hop) / pivot;
      if (pivot < 0) below++;
    }
    [low, high] = below > index ? [low, energy] : [energy, high];
  }
  return low;
}

test("a tilted double well agrees with finite differences", async () => {
  const problem = { domain: { x: [-4, 4] }, constants: { b: 3 }, potential: "(x^2 - b)^2/4 + x/50", count: 4, mass: 2 };
  const exact = [0, 1, 2, 3].map((n) =>
    finiteDifferenceLevel((x) => (x * x - 3) ** 2 / 4 + x / 50, [-4, 4], 2, 8000, n),
  );
  const { energies } = await eigenstates(problem, { ...options, onEpoch: stopAt(700), signal: stopAt.signal });
  close(energies, exact, 1e-5);
});

test("a box in two dimensions has its walls", async () => {
  const { energies } = await eigenstates(
    { domain: { x: [0, 1], y: [0, 2] }, potential: "0" },
    { ...options, onEpoch: stopAt(260), signal: stopAt.signal },
  );
  close(energies, [(Math.PI ** 2 / 2) * 1.25], 1e-3);
});

function stopAt(last) {
  const controller = new AbortController();
  stopAt.signal = controller.signal;
  return ({ epoch }) => epoch === last && controller.abort();
}

test("an aborted run says so, and resumes to the same bits", async () => {
  const problem = { ...oscillator, count: 1 };
  const run = (last, checkpoints) =>
    eigenstates(problem, { ...options, checkpoints, onEpoch: stopAt(last), signal: stopAt.signal });
  const checkpoints = { store: memoryStore(), resume: true };
  const early = await run(230, checkpoints);
  assert.equal([early.stopReason, early.converged, early.warnings.length], ["aborted", false, 1]);
  assert.equal((await run(320, checkpoints)).energies, (await run(320)).energies);
});

test("Ritz pairs solve their eigenproblem", () => {
  const entries = fc.array(fc.integer({ min: -100, max: 100 }), { minLength: 32, maxLength: 32 });
  const property = fc.property(entries, (numbers) => {
    const at = (offset, i, j) => (numbers[offset + 4 * Math.min(i, j) + Math.max(i, j)] ?? 0) / 100;
    const [S, H] = [0, 16].map((offset) =>
      [...Array(16).keys()].map((k) => at(offset, k >> 2, k & 3) + (offset === 0 && k % 5 === 0 ? 5 : 0)),
    );
    const times = (matrix, vector) => vector.map((_, i) => sum(vector.map((entry, j) => matrix[4 * i + j] * entry)));
    const pairs = ritzPairs(S, H);
    assert.is(pairs.length, 4);
    for (const { value, vector } of pairs) {
      close(
        times(H, vector),
        times(S, vector).map((entry) => value * entry),
        1e-12,
      );
      close([sum(times(S, vector).map((entry, i) => entry * vector[i]))], [1], 1e-12);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

for (const [change, code, pattern] of [
  [{ potential: "x^2 + y" }, "unknown-name", /"y"/],
  [{ potential: "sqrt(x)" }, "invalid-problem", /NaN at x = -/],
  [{ count: 13 }, "invalid-problem", /at most 12/],
  [{ cuont: 2 }, "unknown-key", /count/],
  [{ domain: { w: [0, 1], x: [0, 1], y: [0, 1], z: [0, 1] } }, "limit-exceeded", /three/],
]) {
  test(`refuses ${JSON.stringify(change)}`, () =>
    refuses(() => eigenstates({ ...oscillator, ...change }), code, pattern));
}

test("refuses WebGPU", () => refuses(() => eigenstates(oscillator, { backend: "webgpu" }), "invalid-argument", /f64/));

test.run();
