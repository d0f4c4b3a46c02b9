// The eigenvalue solver alone, on diagonal matrices and a rotation.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "../../src/core/random.js";
import { GUARDS, Subspace } from "../../src/local/solvers/arnoldi.js";

async function subspaceOf(apply, size, shift, target) {
  const subspace = new Subspace({ shift, split: 0, apply: async (vector) => apply(vector), spend() {} }, target, 1e-10);
  const random = Random.seeded(1);
  for (let k = 0; k < target.count + GUARDS; k++)
    await subspace.add(new Float64Array(size).map(() => random.uniform() - 0.5));
  return subspace;
}

const diagonal = (values, target, shift = target.near - 0.013) =>
  subspaceOf((vector) => vector.map((entry, i) => entry / (values[i] - shift)), values.length, shift, target);

test("it finds the nearest eigenvalues with their repeats, and their vectors", async () => {
  const cases = [fc.integer({ min: 1, max: 8 }), fc.nat(40), fc.integer({ min: 1, max: 3 })];
  const property = fc.asyncProperty(...cases, async (count, whole, repeats) => {
    const near = whole + 0.3;
    const values = Array.from({ length: 150 }, (_, i) => Math.floor(i / repeats));
    const subspace = await diagonal(values, { count, near });
    assert.ok(await subspace.converge(300));
    const nearest = values.toSorted((a, b) => Math.abs(a - near) - Math.abs(b - near));
    for (const [index, mode] of subspace.ritz.slice(0, count).entries()) {
      assert.ok(Math.hypot(mode.value[0] - nearest[index], mode.value[1]) < 1e-8);
      const outside = subspace.pairOf(mode).w.filter((_, i) => values[i] !== nearest[index]);
      assert.ok(Math.hypot(...outside) < 1e-7);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 8, examples: [[7, 32, 3]] });
});

test("it says when its rounds did not suffice", async () => {
  const subspace = await diagonal(
    Array.from({ length: 150 }, (_, i) => 1000 + i),
    { count: 2, near: 0 },
  );
  assert.not(await subspace.converge(2));
});

test("it gives a complex pair as such", async () => {
  // The inverse of a matrix with the eigenvalues 1 ± 2i, 12, 13 and so on.
  const apply = (v) => v.map((entry, i) => (i > 1 ? entry / (10 + i) : (entry + (i ? -2 * v[0] : 2 * v[1])) / 5));
  const subspace = await subspaceOf(apply, 30, 0, { count: 2, near: 0 });
  assert.ok(await subspace.converge(100));
  for (const {
    value: [re, im],
  } of subspace.ritz.slice(0, 2))
    assert.ok(Math.hypot(re - 1, Math.abs(im) - 2) < 1e-9);
});

test.run();
