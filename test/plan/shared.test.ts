import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { withMachine } from "../../src/backends/open.js";
import { Pacer } from "../../src/backends/pacer.js";
import { solve } from "../../src/index.js";
import { newVariable } from "../../src/ir/leaves.js";
import { forgetPlans, sharedPlan } from "../../src/plan/shared.js";
import { tensor } from "../../src/tensor.js";
import { RowFunction } from "../../src/training/fitted/row-function.js";

const TILING = { rows: 64, bytes: 2 << 20 };
const constant = fc.oneof(fc.constantFrom(0, 1, 2, 0.5, -1), fc.double({ min: 0.1, max: 3, noNaN: true }));

function blocksOf(f, count = 128) {
  const [x, target] = [newVariable([count], "f64"), newVariable([count], "f64")];
  return sharedPlan({ count, tile: (rows) => [{ target, value: f(x.gather(rows)), mode: { rows } }] }, TILING).blocks;
}

test("graphs share a plan if they differ only in their numbers and buffers", () => {
  const first = blocksOf((x) => x.mul(3).add(4));
  const sharesIt = (f, count) => blocksOf(f, count) === first;
  assert.ok(sharesIt((x) => x.mul(-5).add(0.1)));
  assert.not(sharesIt((x) => x.mul(3).sub(4)));
  assert.not(sharesIt((x) => x.mul(3).add(4), 256));
});

test("plans that go unused are dropped", () => {
  const first = blocksOf((x) => x.sin());
  const chain = (x) => Array.from({ length: 100 }).reduce((y) => y.cos(), x);
  for (let tiles = 2; tiles < 280; tiles++) blocksOf(chain, 64 * tiles);
  assert.not(blocksOf((x) => x.sin()) === first);
});

test("functions that share a plan on one machine keep their own numbers and tables", async () => {
  const cases = fc.array(fc.tuple(constant, constant, constant), { minLength: 2, maxLength: 4 });
  // At 100 rows, the last tile has a size of its own.
  const property = fc.asyncProperty(cases, fc.constantFrom(8, 100, 128), (all, capacity) =>
    withMachine({ threads: 1 }, async (machine) => {
      const runs = all.map(([a, b, c]) =>
        new RowFunction([{ dtype: "f64", shape: [] }], capacity, TILING, ([x]) => [
          x
            .mul(a)
            .add(b)
            .mul(tensor([c], "f64")),
          x.filledWith(a),
        ]).on(machine),
      );
      const x = Float64Array.from({ length: 150 }, (_, i) => i / 7 + 1.5);
      for (const [index, [a, b, c]] of all.entries())
        assert.equal(await runs[index]([x], x.length), [x.map((x) => (x * a + b) * c), x.map(() => a)]);
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

async function outcomeOf([a, b, c]) {
  const { spend } = Pacer.prototype;
  let work = 0;
  Pacer.prototype.spend = function (spent) {
    work += spent;
    spend.call(this, spent);
  };
  try {
    const problem = {
      domain: { t: [0, 1] },
      fields: ["u"],
      constants: { a, b, c },
      equations: ["u_t + a*u = b*(1 + t)^c"],
      conditions: [{ on: "t.min", equation: "u = 2 + b" }],
    };
    const solution = await solve(problem, { threads: 1 });
    const values = await solution.predict({ t: [0.3, 1] });
    return { values, weights: solution.weights(), estimate: solution.errorEstimate, work };
  } finally {
    Pacer.prototype.spend = spend;
  }
}

test("a solve has the same bits and the same work whatever was solved before it", async () => {
  const constants = fc.tuple(constant, constant, constant);
  const property = fc.asyncProperty(constants, constants, async (earlier, own) => {
    forgetPlans();
    const cold = await outcomeOf(own);
    forgetPlans();
    await outcomeOf(earlier);
    assert.equal(await outcomeOf(own), cold);
  });
  const examples = [
    [
      [1.3, 0.7, 2.6],
      [2.2, 0.9, 0.4],
    ],
    [
      [1.3, 0, 1],
      [1, 0.5, 2],
    ],
  ];
  await fc.assert(property, { seed: 2, numRuns: 4, examples });
});

test.run();
