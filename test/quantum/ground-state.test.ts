import { test } from "uvu";
import * as assert from "uvu/assert";
import { withMachine } from "../../src/backends/open.js";
import { Random } from "../../src/core/random.js";
import { laplacian } from "../../src/ir/autodiff.js";
import { Walkers } from "../../src/quantum/walkers.js";
import { Wavefunction } from "../../src/quantum/wavefunction.js";
import { groundState, load } from "../../src/quantum.js";
import { compile, grad } from "../../src/tensor.js";
import { WeightLayout } from "../../src/training/fitted/weights.js";
import { BACKENDS } from "../support/backends.js";
import { close, memoryStore, refuses, sum } from "../training/helpers.js";

const atom = (charge, up, down) => ({ nuclei: [{ charge, position: [0, 0, 0] }], electrons: { up, down } });

function until(last, system, options) {
  const controller = new AbortController();
  const onEpoch = ({ epoch }) => epoch >= last && controller.abort();
  return groundState(system, { threads: 1, onEpoch, signal: controller.signal, ...options });
}

test("the Laplacian equals the sum of second derivatives", async () => {
  const f = (x, y) => x.mul(y).sin().mul(x.square().add(y.exp()).sqrt()).div(y.square().add(2));
  const both = compile(
    (x, y) => [laplacian(f(x, y), [x, y]).sum, grad(grad((a) => f(a, y)))(x).add(grad(grad((b) => f(x, b)))(y))],
    { dtype: "f64" },
  );
  const [found, expected] = await both(0.3, -0.7);
  close(found.data, expected.data, 1e-12);
});

test("hydrogen, far from the origin", async () => {
  const found = await groundState(
    { nuclei: [{ charge: 1, position: [1e4, 0, 0] }], electrons: { up: 1, down: 0 } },
    { threads: 1 },
  );
  close([found.energy], [-0.5], 1e-4);
  assert.ok(found.converged);
  const [near, far] = await (await load(found.save())).predict([[[1e4 + 1, 0, 0]], [[1e4, 2, 0]]]);
  close([far / near], [Math.exp(-1)], 1e-2);
});

test("helium is within chemical accuracy", async () => {
  const { energy, standardError, converged } = await groundState(atom(2, 1, 1), { accuracy: 4e-3, threads: 1 });
  assert.ok(converged && standardError < 4e-3 / 3);
  close([energy + 2.903724], [0], 1.6e-3);
});

test("like spins are antisymmetric, and the cusps are exact", async () => {
  const lithium = await until(2, atom(3, 2, 1));
  assert.equal([lithium.stopReason, lithium.converged], ["aborted", false]);
  const [a, b, c] = [
    [0.3, 0.1, -0.2],
    [-1, 0.7, 0.4],
    [0.2, -0.5, 0.1],
  ];
  const [straight, swapped] = await lithium.predict([
    [a, b, c],
    [b, a, c],
  ]);
  close([swapped / straight], [-1], 1e-5);
  // Opposite steps cancel the smooth part of the slope, and leave the cusp.
  const h = 2e-3;
  const slopeAt = async (point) => {
    const [left, middle, right] = await lithium.predict(
      [-h, 0, h].map((step) => [a, b, [point[0] + step, point[1], point[2]]]),
    );
    return ((left + right) / 2 / middle - 1) / h;
  };
  close([await slopeAt([0, 0, 0]), await slopeAt(a)], [-3, 0.5], 3e-2);
});

test("the standard error is the scatter of independent estimates", async () => {
  const psi = new Wavefunction(atom(2, 1, 1));
  const layout = new WeightLayout(psi.model.parameters);
  const weights = layout.split({ dtype: "f32", length: layout.size, data: layout.initialise(Random.seeded(0), "f32") });
  const estimates = await withMachine({ threads: 1 }, async (machine) => {
    const walkers = new Walkers(psi, machine);
    await walkers.start(weights, Random.seeded(1));
    const found = [];
    for (let seed = 2; seed < 18; seed++)
      found.push(await walkers.estimate(weights, Random.seeded(seed), 1, () => false));
    return found;
  });
  const mean = sum(estimates.map(({ energy }) => energy)) / estimates.length;
  const ratio = Math.sqrt(
    sum(estimates.map(({ energy, standardError }) => ((energy - mean) / standardError) ** 2)) / (estimates.length - 1),
  );
  assert.ok(ratio > 0.55 && ratio < 1.5, `${ratio}`);
});

test("a resumed run ends on the same bits", async () => {
  const checkpoints = { store: memoryStore(), resume: true };
  await until(5, atom(2, 1, 1), { checkpoints });
  const [resumed, whole] = [await until(9, atom(2, 1, 1), { checkpoints }), await until(9, atom(2, 1, 1))];
  assert.equal([resumed.energy, resumed.history.trainLoss], [whole.energy, whole.history.trainLoss]);
});

for (const { backend } of BACKENDS) {
  test(`${backend}: the local energy of hydrogen's first guess is nearly exact`, async () => {
    close([(await until(1, atom(1, 1, 0), { backend })).history.trainLoss[0]], [-0.5], 1e-2);
  });
}

test("refuses impossible systems", async () => {
  const twice = { ...atom(1, 1, 1), nuclei: [...atom(1).nuclei, ...atom(1).nuclei] };
  await refuses(() => groundState(atom(1, 0, 0)), "invalid-problem", /no electrons/);
  await refuses(() => groundState(twice), "invalid-problem", /coincide/);
  await refuses(() => groundState(atom(5, 3, 2)), "limit-exceeded", /4 electrons/);
  await refuses(() => groundState({ ...atom(1, 1, 0), nuclei: [] }), "invalid-problem", /one or more/);
});

test.run();
