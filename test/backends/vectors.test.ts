import { test } from "uvu";
import { WasmMachine } from "../../src/backends/wasm/machine.js";
import { SymmetricMatrix, VectorSpace } from "../../src/backends/wasm/vectors.js";
import { variable } from "../../src/ir/leaves.js";
import { plan } from "../../src/plan/plan.js";
import { assertClose, sample, toTensor } from "../support/check.js";

/** Fills a vector as training does, by a plan. This one leaves NaN in the padding. */
async function fill(machine, vector, seed) {
  const source = sample([vector.length], "f64", seed);
  const x = toTensor(source);
  machine.load(plan([[{ target: variable(vector), value: x.square().div(x) }]], machine.tiling))();
  await machine.finish();
  return source;
}

for (const size of [1, 2, 3, 8, 13, 64, 101]) {
  test(`vectors and a symmetric matrix of size ${size}`, async () => {
    const machine = await WasmMachine.open();
    const space = new VectorSpace(machine, size);
    const [a, b, out] = [space.vector(), space.vector(), space.vector()];
    const [x, y] = [await fill(machine, a, 1), await fill(machine, b, 2)];
    assertClose([space.dot(a, b)], x.mul(y).sum().data, 1e-13);
    space.combine(out, 2, a, -3, b);
    assertClose(space.values(out), x.mul(2).sub(y.mul(3)).data, 1e-14);

    const matrix = new SymmetricMatrix(space);
    matrix.setIdentity();
    let dense = x.reshape([size, 1]).equal(x);
    for (let round = 0; round < 3; round++) {
      // The second product in a row shows that a change is applied only once.
      for (const _ of [0, 1]) {
        await matrix.multiply(out, a);
        assertClose(space.values(out), dense.mul(x).sum(1).data, 1e-13);
      }
      const [p, q] = [await fill(machine, matrix.p, 10 + round), await fill(machine, matrix.q, 20 + round)];
      space.combine(matrix.r, 1, matrix.q);
      space.combine(matrix.s, 1, matrix.p);
      space.values(matrix.scale)[0] = 0.5;
      const outer = p.reshape([size, 1]).mul(q);
      dense = dense.mul(0.5).add(outer).add(outer.transpose());
    }
    machine.release();
  });
}

test.run();
