// Refinement alone, on fits whose residuals are made up.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { evenMesh } from "../../src/cells/mesh.js";
import { cellsOf } from "../../src/cells/space.js";
import { compare } from "../../src/local/adapt/estimate.js";
import { firstRefinement, refine } from "../../src/local/adapt/refine.js";
import { fieldFrom, onSquare, withContext } from "./parts.js";

const SQUARE = onSquare("laplace(u) = 0");
const FIRST = firstRefinement(1e-6, false);
const always = () => true;

/** Its field is rough along x only. */
async function fitOn(context, mesh, indicatorOf, defect = 0) {
  const field = await fieldFrom(context, (x) => Math.sin(20 * x + 1), mesh, 3);
  const indicators = Float64Array.from(cellsOf(mesh), indicatorOf);
  return {
    field,
    indicators,
    residuals: indicators,
    dataMisfits: indicators.map(() => 0),
    defect,
    sizes: [1],
    isSettled: true,
  };
}

const quarters = ({ outline }) => evenMesh(outline, outline.domain, 2);

test("only cells with large indicators are halved, and only where they are rough", () =>
  withContext(SQUARE, async (context) => {
    const fit = await fitOn(context, quarters(context), (_, cell) => (cell === 0 ? 1 : 1e-3));
    const { kind, mesh } = await refine(context, fit, FIRST, always);
    assert.is(kind, "refit");
    const halves = [
      { min: [0, 0], max: [0.25, 0.5] },
      { min: [0.25, 0], max: [0.5, 0.5] },
    ];
    assert.equal(
      cellsOf(mesh).map(({ min, max }) => ({ min, max })),
      [
        ...halves,
        ...cellsOf(fit.field.mesh)
          .slice(1)
          .map(({ min, max }) => ({ min, max })),
      ],
    );
    assert.equal(FIRST, firstRefinement(1e-6, false));
  }));

test("a tight budget marks fewer cells, and then none", () =>
  withContext(SQUARE, async (context) => {
    const fit = await fitOn(context, quarters(context), (_, cell) => (cell === 0 ? 1 : 0.2));
    const within = (most) => refine(context, fit, FIRST, (growth) => growth <= most);
    assert.equal([cellsOf((await within(2)).mesh).length, cellsOf((await within(1.5)).mesh).length], [8, 5]);
    assert.is((await within(1.1)).reason, "unaffordable");
  }));

test("each other way to end has its name", () =>
  withContext(SQUARE, async (context) => {
    const endOf = async (indicatorOf, defect) => {
      let decision = { kind: "refit", mesh: quarters(context), refinement: FIRST };
      while (decision.kind === "refit")
        decision = await refine(
          context,
          await fitOn(context, decision.mesh, indicatorOf, defect),
          decision.refinement,
          always,
        );
      return decision.reason;
    };
    assert.is(await endOf(({ min, max }) => (max[0] - min[0]) ** 8, 0), "resolved");
    assert.is(await endOf(() => 1, 1), "stalled");
    assert.is(await endOf(({ min }) => Number(min[0] + min[1] === 0), 1), "finest");
  }));

test("a comparison has the exact norms", () =>
  withContext(SQUARE, async (context) => {
    const coarse = await fieldFrom(context, (x, y) => x + y * y, quarters(context), 3);
    const [{ norm, deviation, distance, point }] = await compare(
      context,
      coarse,
      await fieldFrom(context, (x) => x, quarters(context), 5),
    );
    assert.ok(Math.hypot(norm ** 2 - 1 / 3, deviation ** 2 - 1 / 12, distance ** 2 - 1 / 5) < 1e-13 && point[1] > 0.95);
  }));

test.run();
