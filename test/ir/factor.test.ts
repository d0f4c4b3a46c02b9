import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { directional, gradients } from "../../src/ir/autodiff.js";
import { factorSums } from "../../src/ir/factor.js";
import { inOrder } from "../../src/ir/graph.js";
import { newVariable } from "../../src/ir/leaves.js";
import { simplify } from "../../src/ir/simplify.js";
import { compile, full, tensor } from "../../src/tensor.js";
import { assertClose, sample, toTensor } from "../support/check.js";
import { ARITHMETIC, EVERY_MOVE, graphs, realise } from "../support/graphs.js";

const count = (roots, op) => inOrder(roots).filter((node) => node.op === op).length;

test("factorSums keeps the values and derivatives of random graphs", async () => {
  const keeps = async (graph) => {
    const { f, inputs } = realise(graph, "f64");
    const args = inputs.map(toTensor);
    const withGradients = (y) => [y, ...gradients(y.sin(), args).map((g, i) => g ?? args[i].filledWith(0))];
    const [actual, expected] = await compile(() => [factorSums([f(...args)])[0], f(...args)].map(withGradients))();
    for (const [i, { data }] of expected.entries()) assertClose(actual[i].data, data, 1e-11);
  };
  await fc.assert(fc.asyncProperty(fc.oneof(graphs(ARITHMETIC), graphs(EVERY_MOVE)), keeps), { seed: 2, numRuns: 200 });
});

/** The residuals of a tanh network with three hidden layers, as [features, points]. */
function residuals(outputs, equations) {
  const points = toTensor(sample([2, 9], "f64"));
  const widths = [2, 5, 6, 7, outputs];
  const network = widths.slice(1).reduce((h, width, layer) => {
    const [w, b] = [widths[layer], 1].map((n, i) => toTensor(sample([width, n], "f64", 1 + 2 * layer + i, [-1, 1])));
    return w.matmul(layer === 0 ? h : h.tanh()).add(b);
  }, points);
  const along = (unit) => directional([[points, tensor(unit, "f64").broadcastTo(points.shape)]]);
  const fields = Array.from({ length: outputs }, (_, i) => network.slice(0, i, i + 1));
  return equations(along([[1], [0]]), along([[0], [1]]), ...fields);
}

const laplacian = (dx, dy, u) => dx(dx(u)).add(dy(dy(u)));
const STREAMS = [
  ["u_xx + u_yy", 1, (dx, dy, u) => [laplacian(dx, dy, u)], 4],
  ["u_t - nu*u_xx", 1, (dx, dt, u) => [dt(u).sub(dx(dx(u)).mul(0.01))], 3],
  [
    "Burgers",
    1,
    (dx, dt, u) => [
      dt(u)
        .add(u.mul(dx(u)))
        .sub(dx(dx(u)).mul(0.01)),
    ],
    3,
  ],
  ["two Laplacians", 2, (dx, dy, u, v) => [laplacian(dx, dy, u).sub(v), laplacian(dx, dy, v).add(u)], 4],
];
for (const [name, outputs, equations, streams] of STREAMS) {
  test(`${name} travels as ${streams} streams`, async () => {
    const plain = residuals(outputs, equations);
    const factored = factorSums(plain);
    const throughLayer = (roots, width) =>
      inOrder(roots).filter(({ op, shape }) => op === "matmul" && shape[0] === width).length;
    assert.equal(
      [6, 7].map((width) => throughLayer(factored, width)),
      [streams, streams],
    );
    assert.is(throughLayer(simplify(plain), 7), streams + 1);
    const [actual, expected] = await compile(() => [factored, plain])();
    for (const [i, { data }] of expected.entries()) assertClose(actual[i].data, data, 1e-13);
  });
}

test("simplify shares equal nodes, and only those", () => {
  const [x, y] = [newVariable([3], "f32"), newVariable([3], "f32")];
  const [a, b, c, d] = simplify([x.add(y).mul(2).sin(), y.add(x).mul(2).sin(), x.sub(y), y.sub(x)]);
  assert.ok(a === b && c !== d);
  assert.is(count([a, b], "sin"), 1);
  const literals = [0, -0, Number.NaN, Infinity, -Infinity].map((value) => full([], value));
  assert.is(new Set(simplify(literals)).size, 5);
});

test.run();
