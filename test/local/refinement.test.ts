// What saves work between one mesh and the next: shared factors, a higher degree, and grading towards a singularity.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { firstAlike } from "../../src/local/discrete/alike.js";
import { readContainer } from "../../src/storage/container.js";
import { assertSolves, at } from "../support/exact.js";

const square = (equation, wall) => ({
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  equations: [equation],
  conditions: [at("boundary", `u = ${wall}`)],
});
const cellsOf = (solution) => {
  const { degree, groups } = readContainer(solution.save()).state.model.options;
  return { degree, boxes: groups[0].boxes };
};

test("cells are alike only if their layouts, slopes and nodes all agree", () => {
  const variants = fc.record({ layout: fc.constantFrom("a", "b"), slope: fc.nat(1), position: fc.nat(1) });
  const collocation = {
    inputsOf: ({ slope, position }) => ({
      slopes: [Float64Array.of(3, 1e-20 * (1 + 1e-9 * slope))],
      positions: [Float64Array.of(0.5, 1e-9 * position)],
    }),
  };
  const property = fc.property(fc.array(variants, { minLength: 1 }), (cells) => {
    const listed = cells.map((cell) => ({ layout: cell.layout, pieces: [cell] }));
    for (const [cell, first] of firstAlike(collocation, listed).entries())
      assert.equal({ ...cells[first] }, { ...cells[cell] });
    const copies = cells.map(() => listed[0]);
    assert.is(Math.max(...firstAlike(collocation, copies)), 0);
  });
  fc.assert(property, { seed: 1 });
});

test("smooth waves take a higher degree on the same cells", async () => {
  const problem = square("laplace(u) + 169*u = 0", "sin(5*x + 12*y)");
  const exact = { u: ({ x, y }) => Math.sin(5 * x + 12 * y) };
  const loose = cellsOf(await assertSolves(problem, exact, { within: 1e-4, options: { accuracy: 1e-4 } }));
  const tight = cellsOf(await assertSolves(problem, exact, { within: 1e-6, options: { accuracy: 1e-6 } }));
  assert.equal(tight.boxes, loose.boxes);
  assert.ok(tight.degree > loose.degree);
});

test("a singular corner is graded in fewer fits than it has levels, and one just beside it is still found", async () => {
  for (const offset of [0, 1e-3]) {
    const problem = square("laplace(u) = 0", `((x - ${offset})^2 + y^2)^0.25*sin(atan2(y, x - ${offset})/2)`);
    const u = ({ x, y }) => Math.hypot(x - offset, y) ** 0.5 * Math.sin(Math.atan2(y, x - offset) / 2);
    const solution = await assertSolves(problem, { u }, { within: 1e-4, options: { accuracy: 1e-4 } });
    const levels = Math.max(...cellsOf(solution).boxes.map(({ min, max }) => -Math.log2(max[0] - min[0])));
    if (offset === 0) assert.ok(solution.history.trainLoss.length < levels);
  }
});

test.run();
