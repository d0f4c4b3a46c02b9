import { test } from "uvu";
import * as assert from "uvu/assert";
import { mlp, sgd, Trainer } from "../../src/index.js";
import { kohnSham, load } from "../../src/quantum.js";
import { close, memoryStore, refuses, spaced, sum } from "../training/helpers.js";

const atom = (atomicNumber, options) => kohnSham({ atomicNumber }, { threads: 1, ...options });
/** Light atoms settle in fewer iterations with this. */
const BOLD = { scf: { mixing: 0.8 } };

// NIST SRD 141: a shell that is half full, and full shells of both kinds. The benchmark has more.
for (const [atomicNumber, energy] of [
  [1, -0.445671],
  [10, -128.233481],
]) {
  test(`the LDA energy of atom ${atomicNumber}`, async () => {
    const found = await atom(atomicNumber);
    const { values, volumes } = found.density;
    close([found.energy - energy], [0], 2e-5);
    assert.ok(found.converged && found.scf.change.at(-1) <= 1e-6 && values.every((value) => value >= 0));
    close([sum(values.map((value, node) => value * volumes[node]))], [atomicNumber], 1e-10);
    assert.equal(
      found.orbitals.map(({ name }) => name),
      ["1s", "2s", "2p"].slice(0, Math.min(3, Math.ceil(atomicNumber / 2))),
    );
  });
}

test("with exchange alone the virial ratio is 2, also from a fitted model", async () => {
  const exact = await atom(3, { functional: "slater", ...BOLD });
  close([1 - exact.energy / exact.parts.kinetic], [2], 1e-6);
  const x = spaced(16, 0, 3);
  const trainer = new Trainer(mlp({ sizes: [1, 1] }), {
    optimizer: sgd({ learningRate: 0.3 }),
    epochs: 60,
    dtype: "f64",
  });
  const functional = await trainer.fit({ x, y: x.map((root) => -0.75 * Math.cbrt(3 / Math.PI) * root) });
  close([(await atom(3, { functional, ...BOLD })).energy], [exact.energy], 1e-6);
});

test("a functional of the gradient has its potential: one that scales like exchange keeps the virial ratio", async () => {
  const functional = ({ density, gradientSquared }) => {
    const s2 = gradientSquared.div(density.pow(8 / 3)).mul(0.01);
    return density
      .pow(1 / 3)
      .mul(s2.div(s2.add(1)).add(1))
      .mul(-0.7);
  };
  const { energy, parts } = await atom(2, { functional, ...BOLD });
  close([1 - energy / parts.kinetic], [2], 1e-5);
});

test("PBE gives helium its known energy", async () =>
  close([(await atom(2, { functional: "pbe", ...BOLD })).energy], [-2.892935], 1e-5));

test("too few iterations are reported, and a resumed loop ends on the same bits", async () => {
  const checkpoints = { store: memoryStore(), resume: true };
  const short = await atom(2, { scf: { ...BOLD.scf, maxIterations: 2 }, checkpoints });
  assert.equal([short.converged, short.scf.change.length], [false, 2]);
  assert.match(short.warnings[0], /Not converged/);
  const [resumed, whole] = [await atom(2, { ...BOLD, checkpoints }), await atom(2, BOLD)];
  assert.equal(resumed.scf, whole.scf);
  const timid = await atom(2, { scf: { mixing: 0.3, tolerance: 0.99 * short.scf.change[0] } });
  assert.equal([timid.converged, timid.scf.change.length], [true, 2]);
  assert.ok(timid.scf.change[1] > short.scf.change[1]);
  const loaded = await load(whole.save());
  assert.equal([loaded.energy, loaded.density, loaded.orbitals], [whole.energy, whole.density, whole.orbitals]);
});

test("refuses what it cannot do", async () => {
  await refuses(() => atom(19), "invalid-problem", /argon/);
  await refuses(() => atom(0), "invalid-problem", /at least 1/);
  await refuses(() => atom(2, { functional: "b3lyp" }), "invalid-argument", /pbe/);
  await refuses(
    () => atom(2, { functional: ({ density }) => density.neg().log() }),
    "invalid-argument",
    /no finite potential/,
  );
});

test.run();
