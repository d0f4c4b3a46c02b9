// A local solution's fields and derivatives come straight from its cells. The graph of the same cells is the reference.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { range } from "../../src/core/array.js";
import { Random } from "../../src/core/random.js";
import { localSolution } from "../../src/local/analyses/answer.js";
import { BoxTree, withSide } from "../../src/models/boxes.js";
import { featureCount } from "../../src/models/cells.js";
import { locatorOf } from "../../src/models/locator.js";
import { checkProblem } from "../../src/problem/statement/check.js";
import { assertClose } from "../support/check.js";

const NAMES = ["x", "y", "z"];
const [LOW, HIGH] = [-1.5, 0.7];

/** Halves boxes at random, at their middles or anywhere. */
function randomBoxes(random, dimensions, axes, count) {
  const boxes = [{ min: range(dimensions).map(() => LOW), max: range(dimensions).map(() => HIGH) }];
  const pick = (length) => Math.floor(random.uniform() * length);
  while (boxes.length < count) {
    const [[box], axis] = [boxes.splice(pick(boxes.length), 1), axes[pick(axes.length)]];
    const [low, high] = [box.min[axis], box.max[axis]];
    const cut = low + (high - low) * (pick(2) ? 0.5 : 0.2 + 0.6 * random.uniform());
    boxes.push(withSide(box, axis, low, cut), withSide(box, axis, cut, high));
  }
  return boxes;
}

/** Inside, outside, and on the faces of the boxes. */
function randomColumns(random, boxes, rows) {
  const draw = (axis) => {
    const { min, max } = boxes[Math.floor(random.uniform() * boxes.length)];
    const kind = random.uniform();
    return kind < 0.2 ? (kind < 0.1 ? min : max)[axis] : LOW + (HIGH - LOW) * (1.4 * random.uniform() - 0.2);
  };
  return boxes[0].min.map((_, axis) => Float64Array.from(range(rows), () => draw(axis)));
}

/** `u` and `v` depend on every coordinate, and `w` on the last alone. */
function randomSolution(random, { dimensions, degree, count, isPeriodic }, threads = 1) {
  const names = NAMES.slice(0, dimensions);
  const problem = checkProblem({
    domain: Object.fromEntries(names.map((name) => [name, [LOW, HIGH]])),
    periodic: isPeriodic ? ["x"] : [],
    fields: { u: names, v: names, w: names.slice(-1) },
    equations: ["u = 0", "v = 0", "w = 0"],
  });
  const mesh = [
    { axes: range(dimensions), outputs: [0, 1] },
    { axes: [dimensions - 1], outputs: [2] },
  ].map((group) => ({ ...group, boxes: randomBoxes(random, dimensions, group.axes, count) }));
  const coefficients = mesh.map(({ axes, outputs }) =>
    Float64Array.from(range(count * outputs.length * featureCount(axes.length, degree)), () => random.uniform() - 0.5),
  );
  const answer = { cells: { degree, mesh, coefficients }, sizes: [1, 2, 3], verdict: { warnings: [] } };
  const solution = localSolution(problem, answer, { warnings: [] }, { threads });
  const pointsOf = (rows) =>
    Object.fromEntries(randomColumns(random, mesh[0].boxes, rows).map((column, axis) => [names[axis], column]));
  return { solution, pointsOf };
}

const EXTEND = { outside: "extend" };
const dimensions = fc.integer({ min: 1, max: 3 });

test("the grid finds the same boxes as the tree, also with holes between them", () => {
  const agrees = (seed, dimensions, count) => {
    const random = Random.seeded(seed);
    const all = randomBoxes(random, dimensions, range(dimensions), count);
    const boxes = all.filter((_, index) => index === 0 || random.uniform() < 0.8);
    const [tree, columns] = [new BoxTree(boxes).whole(), randomColumns(random, all, 2000)];
    const expected = range(2000).map((row) => tree.find(columns.map((column) => column[row])));
    assert.equal([...locatorOf(boxes).find(columns)], expected);
  };
  fc.assert(fc.property(fc.nat(), dimensions, fc.integer({ min: 1, max: 80 }), agrees), { seed: 1, numRuns: 30 });
});

test("fields and derivatives agree with the graph's, in any mixture with other expressions", async () => {
  const [degree, count] = [fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 20 })];
  const agrees = async (seed, shape) => {
    const { solution, pointsOf } = randomSolution(Random.seeded(seed), shape);
    const last = NAMES[shape.dimensions - 1];
    const texts = ["u", "v", "w", "v_x", `u_x${last}`, "u_xxx", "diff(w, x)", `w_${last}${last}`];
    texts.push("(u)", "u*v_x + sin(w)*x", "u + diff(u*v, x)");
    const [points, { problem }] = [pointsOf(150), solution];
    const trace = (tile) => texts.map((text) => tile.evaluate(problem.parse(text)));
    const expected = await solution.measure(problem, "whole graph", points, 150, trace);
    for (const count of [5, texts.length - 1, texts.length]) {
      const found = await solution.predict(points, texts.slice(0, count), EXTEND);
      for (const index of range(count)) assertClose(found[texts[index]], expected[index], 1e-12, texts[index]);
    }
  };
  const shapes = fc.record({ dimensions, degree, count, isPeriodic: fc.boolean() });
  await fc.assert(fc.asyncProperty(fc.nat(), shapes, agrees), { seed: 2, numRuns: 12 });
});

test("a point's bits depend neither on the other points nor on the threads", async () => {
  const shape = { dimensions: 2, degree: 7, count: 9 };
  const [one, two] = [1, 2].map((threads) => randomSolution(Random.seeded(3), shape, threads));
  const [points, texts] = [one.pointsOf(70_001), ["u", "v_y", "w"]];
  const all = await one.solution.predict(points, texts, EXTEND);
  assert.equal(await two.solution.predict(points, texts, EXTEND), all);
  for (const row of [0, 12_345, 40_000, 70_000]) {
    const alone = await one.solution.predict({ x: points.x[row], y: points.y[row] }, texts, EXTEND);
    for (const text of texts) assert.is(alone[text][0], all[text][row]);
  }
  assert.is((await one.solution.predict({ x: [], y: [] })).u.length, 0);
});

test.run();
