// The parts of a step with space, each alone.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { halved } from "../../src/cells/mesh.js";
import { projection } from "../../src/cells/projection.js";
import { Space } from "../../src/cells/space.js";
import { range } from "../../src/core/array.js";
import { gaussGrid } from "../../src/geometry/sampling/gauss.js";
import { Collocation } from "../../src/local/discrete/collocation.js";
import { plainForm } from "../../src/local/discrete/forms.js";
import { StageCollocation } from "../../src/local/discrete/stages/stage-collocation.js";
import { solveStages } from "../../src/local/solvers/radau-stages.js";
import { radauTableau } from "../../src/local/solvers/radau-tableau.js";
import { withArena } from "../algebra/memory.js";
import { randomMatrices } from "../algebra/naive.js";
import { assertClose } from "../support/check.js";

const random = (seed, length) => Float64Array.from(randomMatrices(seed)(1, length)[0]);
const upTo = (max, min = 1) => fc.integer({ min, max });
/** Time is the last axis. */
const cube = (axes) => ({ min: range(axes + 1).map(() => 0), max: range(axes + 1).map((axis) => 1 + axis) });
const spaceOf = (axes, boxes, degree) => new Space([{ axes: range(axes), outputs: [0, 1], boxes }], degree);

test("all stages at once give what each gives alone, on grids and on scattered nodes", async () => {
  const property = fc.asyncProperty(upTo(3, 0), upTo(6), upTo(8, 2), fc.nat(), (axes, degree, stages, seed) =>
    withArena(async (arena) => {
      const box = cube(axes);
      const space = spaceOf(axes, [box], degree);
      const orders = (shift) => range(axes + 1).map((axis) => (axis < axes ? (seed >> (2 * axis + shift)) % 3 : 0));
      const form = plainForm([0, 1].map((output) => ({ output, orders: orders(output) })));
      const grid = gaussGrid({ ...box, max: box.max.with(axes, 0) }, 3);
      const scattered = range(5).map((i) => ({ point: [...random(seed + i, axes + 1)].map(Math.abs), weight: 1 }));
      const coordinates = box.min.map((_, axis) => ({ name: `x${axis}` }));
      const collocation = new Collocation(
        arena,
        coordinates,
        space,
        [grid, scattered].map((nodes) => ({ form, cell: 0, nodes })),
      );
      const together = new StageCollocation(arena, collocation, { axis: axes, name: `x${axes}` }, stages);
      const [block, rows] = [random(seed, stages * space.width), random(seed + 1, stages * collocation.rows)];
      const values = await together.at(range(stages))([block]);
      collocation.blankSlopes().set(random(seed + 2, collocation.rows));
      await together.addTransposed(rows);
      const sums = arena.workspace.view(together.vectors[0], block.length).map((sum, i) => sum - block[i]);
      for (const stage of range(stages)) {
        const of = (all) => all.subarray((stage * all.length) / stages, ((stage + 1) * all.length) / stages);
        assertClose(of(values), (await collocation.evaluate(of(block))).values, 1e-10);
        assertClose(of(sums), await collocation.multiplyTransposed(of(rows)), 1e-9);
      }
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a projection onto halves and a higher degree keeps the mean square, and is undone by the one back", () => {
  const property = fc.property(upTo(3), upTo(5), fc.nat(), (axes, degree, seed) => {
    const halves = halved(
      cube(axes),
      range(axes).filter((axis) => (seed >> axis) % 2 === 0),
    );
    const [whole, parts] = [spaceOf(axes, [cube(axes)], degree), spaceOf(axes, halves, degree + 2)];
    const block = random(seed, 2 * whole.width);
    const finer = projection(whole, parts)(block);
    assertClose([Math.hypot(...finer) / Math.sqrt(halves.length)], [Math.hypot(...block)], 1e-12);
    assertClose(projection(parts, whole)(finer), block, 1e-12);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

/** One step of length 1 for u^(order) = −rate × u, with one column for each rate. */
function step(rates, start, stages) {
  const [order, tableau] = [start.length, radauTableau(stages)];
  const tau = tableau.meanStep;
  const equations = {
    tau,
    correct: async (jet) =>
      jet[0].map((u, i) => (jet[order][i] + rates[i % rates.length] * u) / (tau ** -order + rates[i % rates.length])),
    measure: async (change) => Float64Array.from(change.flatMap((block) => [...block])),
  };
  const filled = (rows) => start.map((value) => new Float64Array(rows * rates.length).fill(value));
  return solveStages(equations, tableau, 1, [filled(1), filled(stages)], 1e-12);
}

test("the iteration on stages finds the decay of slow and stiff modes, and the phase of waves", async () => {
  const rates = [0, 0.5, 2, 1e12];
  const decay = await step(rates, [1], 7);
  assert.is(decay.kind, "converged");
  assertClose(
    decay.jet[0].slice(-4),
    rates.map((rate) => Math.exp(-rate)),
    1e-9,
  );
  const waves = await step([1, 4], [1, 0], 7);
  assert.is(waves.kind, "converged");
  assertClose(
    [...waves.jet[0].slice(-2), ...waves.jet[1].slice(-2)],
    [Math.cos(1), Math.cos(2), -Math.sin(1), -2 * Math.sin(2)],
    1e-9,
  );
});

test.run();
