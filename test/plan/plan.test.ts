import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bufferOf, newVariable, variable } from "../../src/ir/leaves.js";
import { isLoop, plan } from "../../src/plan/plan.js";
import { compile, full, grad, tensor } from "../../src/tensor.js";
import { BACKENDS, runTasks } from "../support/backends.js";
import { assertClose, assertFails, check, sample, toTensor } from "../support/check.js";
import { EVERY_MOVE, graphs, realise } from "../support/graphs.js";

const TILING = { rows: 64, bytes: 2 << 20 };
const values = (shape, seed) => sample(shape, "f32", seed, [-1, 1]);
const stepsOf = ({ blocks }) => blocks.flatMap((block) => (isLoop(block) ? block.body.flat() : block));

/** A small regression: it adds a loss and a gradient, and writes a prediction for each row. */
function regression(count, wide) {
  const [x, w] = [newVariable([count, 3], "f32"), newVariable([5, 3], "f32")];
  const [loss, slope, predicted] = [newVariable([], wide), newVariable([5, 3], wide), newVariable([count, 5], "f32")];
  const tile = (rows) => {
    const predict = (w) => w.sin().matmul(x.gather(rows).transpose()).tanh();
    const cost = (w) => predict(w).square().sum();
    return [
      { target: loss, value: cost(w), mode: "add" },
      { target: slope, value: grad(cost)(w), mode: "add" },
      { target: predicted, value: predict(w).transpose(), mode: { rows } },
    ];
  };
  return { x, w, sweep: { count, tile }, results: [loss, slope, predicted] };
}

for (const { backend, dtypes, repeats } of BACKENDS) {
  const wide = dtypes.includes("f64") ? "f64" : "f32";

  test(`${backend}: a sweep equals one big tile`, async () => {
    const agrees = async (count, rows, bytes) => {
      const { x, w, sweep, results } = regression(count, wide);
      const [xs, ws] = [values(x.shape, 1), values(w.shape, 2)];
      const run = (task) =>
        runTasks(
          backend,
          [task],
          [
            [x, xs.data],
            [w, ws.data],
          ],
          results,
          { tiling: { rows, bytes }, runs: 2 },
        );
      const [tiled, whole] = [await run(sweep), await run({ ...sweep, isIndivisible: true })];
      for (const [i, expected] of whole.entries()) assertClose(tiled[i], expected, 1e-5);
      const predicted = xs.matmul(ws.sin().transpose()).tanh();
      assertClose(tiled[0], predicted.square().sum().mul(2).data, 1e-5);
      assertClose(tiled[2], predicted.data, 1e-5);
    };
    const cases = [fc.integer({ min: 1, max: 700 }), fc.constantFrom(1, 7, 64), fc.constantFrom(2000, 1 << 20)];
    await fc.assert(fc.asyncProperty(...cases, agrees), {
      seed: 3,
      numRuns: 3 + repeats(47),
      examples: [
        [64, 64, 1 << 20],
        [128, 64, 1 << 20],
        [5000, 64, 1 << 20],
      ],
    });
  });

  test(`${backend}: additions to one target all count`, async () => {
    const total = newVariable([], wide);
    const tile = (rows) =>
      [rows.cast("f32").sum(), full([], rows.size)].map((value) => ({
        target: variable(bufferOf(total), []),
        value,
        mode: "add",
      }));
    for (const count of [0, 10, 200]) {
      assert.equal(await runTasks(backend, [{ count, tile }], [[total, [5]]], [total]), [
        [5 + (count * (count + 1)) / 2],
      ]);
    }
  });

  test(`${backend}: the writes of an assignment are simultaneous`, async () => {
    const agrees = async (graph, picks) => {
      const { f, inputs } = realise(graph, "f32");
      const [x, y, w] = inputs;
      // The matrices are neighbours in one buffer, between numbers that nothing may touch.
      const pack = (a, b) => [7, ...a.data, ...b.data, 7, 7];
      const all = newVariable([2 * x.size + 3], "f32");
      const targets = [1, 1 + x.size].map((offset) => variable(bufferOf(all), x.shape, offset));
      const choices = (a, b, w) => [
        f(a, b, w),
        a,
        b,
        a.add(b),
        b.sin(),
        a.transpose().reshape(a.shape),
        w.matmul(b),
        w.matmul(a).add(b),
      ];
      const [traced, naive] = [choices(...targets, toTensor(w)), choices(x, y, w)];
      const writes = picks.map(([pick, adds], i) => ({
        target: targets[i],
        value: traced[pick],
        mode: adds ? "add" : undefined,
      }));
      const expected = picks.map(([pick, adds], i) => naive[pick].add(adds ? inputs[i] : 0));
      assertClose((await runTasks(backend, [writes], [[all, pack(x, y)]], [all]))[0], pack(...expected), 1e-5);
    };
    const pick = fc.tuple(fc.nat(7), fc.boolean());
    await fc.assert(fc.asyncProperty(graphs(EVERY_MOVE), fc.tuple(pick, pick), agrees), {
      seed: 4,
      numRuns: repeats(300),
    });
  });

  test(`${backend}: swaps, whole and by rows`, async () => {
    const [a, b] = [newVariable([3], "f32"), newVariable([3], "f32")];
    const swap = (mode) =>
      runTasks(
        backend,
        [
          [
            { target: a, value: b, mode },
            { target: b, value: a, mode },
          ],
        ],
        [
          [a, [1, 2, 3]],
          [b, [4, 5, 6]],
        ],
        [a, b],
      );
    assert.equal(await swap(), [
      [4, 5, 6],
      [1, 2, 3],
    ]);
    assert.equal(await swap({ rows: tensor([2, 1, 0], "i32") }), [
      [6, 5, 4],
      [3, 2, 1],
    ]);
  });

  test(`${backend}: an update like Adam's runs in place, as one step`, async () => {
    const update = (w, m, v, rate) => {
      const [mean, square] = [m.mul(0.9).add(w.sin().mul(0.1)), v.mul(0.99).add(w.sin().square().mul(0.01))];
      return [w.sub(mean.mul(rate).div(square.sqrt().add(0.01))), mean, square];
    };
    const [state, rate] = [[0, 1, 2].map(() => newVariable([1031], "f32")), newVariable([], "f32")];
    const writes = update(...state, rate).map((value, i) => ({ target: state[i], value }));
    let expected = [values([1031], 1), values([1031], 2), values([1031], 3).abs()];
    const fills = [...state.map((target, i) => [target, expected[i].data]), [rate, [0.125]]];
    const actual = await runTasks(backend, [writes], fills, state, { runs: 3 });
    for (let step = 0; step < 3; step++) expected = update(...expected, 0.125);
    for (const [i, { data }] of expected.entries()) assertClose(actual[i], data, 1e-5);
    const planned = plan([writes], TILING);
    assert.equal([stepsOf(planned).length, planned.scratch.bytes], [1, 0]);
  });

  test(`${backend}: too much memory is a clear error, and the next run works`, async () => {
    const huge = compile((x) => x.broadcastTo([1e5, 1e5]).sin().sum(), { backend });
    await assertFails(() => huge(1), "limit-exceeded", /MiB/);
    assert.equal([...(await compile((x) => x.add(1), { backend })(1)).data], [2]);
  });
}

test("what is the same for every tile runs before the loop", () => {
  const { blocks } = plan([regression(640, "f64").sweep], TILING);
  const hasSine = (steps) => steps.some((step) => step.values?.some(({ op }) => op === "sin"));
  assert.equal([hasSine(blocks[0]), hasSine(blocks.find(isLoop).body.flat())], [true, false]);
});

const sumOfProducts = (a, b) =>
  a
    .matmul(b)
    .add(a.tanh().matmul(b))
    .add(b.matmul(a.transpose()).reshape([4, 6]));

test("products add straight into their sum, and those of one shape in one step", () => {
  const [a, b, target] = [
    [4, 6],
    [6, 6],
    [4, 6],
  ].map((shape) => newVariable(shape, "f32"));
  const steps = stepsOf(plan([[{ target, value: sumOfProducts(a, b) }]], TILING));
  assert.equal(
    steps.filter(({ kind }) => kind === "matmul").map(({ products, accumulates }) => [products.length, accumulates]),
    [
      [2, false],
      [1, true],
    ],
  );
});

for (const { backend } of BACKENDS) {
  test(`sums of products, shared ones and thin ones keep their values (${backend})`, async () => {
    const pair = [values([4, 6], 0), values([6, 6], 1)];
    await check(backend, sumOfProducts, pair);
    await check(backend, (a, b) => sumOfProducts(a, b).mul(a.matmul(b)), pair);
    await check(backend, (a, b) => a.matmul(b), [values([2, 33, 35], 0), values([35, 3], 1)]);
  });
}

test("scratch memory is flat in the number of rows", () => {
  const bytes = (count) => {
    const { blocks, scratch } = plan([regression(count, "f64").sweep], TILING);
    return [scratch, blocks.find(isLoop).scratch, blocks.find(isLoop).partials].map(({ bytes }) => bytes);
  };
  assert.equal(bytes(64e4 + 5), bytes(640 + 5));
});

test("scratch memory is flat in the length of a chain", () => {
  const bytes = (length) => {
    const [w, target] = [newVariable([32, 32], "f32"), newVariable([32, 32], "f32")];
    const value = Array.from({ length }).reduce((h) => w.matmul(h).tanh(), w);
    return plan([[{ target, value }]], TILING).scratch.bytes;
  };
  assert.is(bytes(40), bytes(3));
});

test.run();
