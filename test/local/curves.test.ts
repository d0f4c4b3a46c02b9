// Jumps on curves that have no name, against exact solutions.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";

const { hypot, log, max } = Math;
const square = { domain: { x: [-1, 1], y: [-1, 1] }, fields: ["T"], conditions: [at("boundary", "T = exact")] };
const loose = { within: 1e-4, options: { accuracy: 1e-4 } };
const conduction = "diff(k*T_x, x) + diff(k*T_y, y)";

test("an inclusion in a uniform field is solved as a region, and saved with it", async () => {
  const constants = {
    k: "if(hypot(x, y) < 0.4, 9, 1)",
    exact: "x*(1 - 0.128/(x^2 + y^2))",
  };
  const T = ({ x, y }) => x * (1 - 0.128 / max(0.16, x * x + y * y));
  const solution = await assertSolves({ ...square, constants, equations: [`${conduction} = 0`] }, { T }, loose);
  const points = { x: [0.399, 0.401], y: [0, 0] };
  const loaded = await load(solution.save());
  const found = await loaded.predict(points, ["T", "k*T_x"]);
  assert.equal(found, await solution.predict(points, ["T", "k*T_x"]));
  for (const flux of found["k*T_x"]) assert.ok(Math.abs(flux - 1.8) < 0.01, `${flux}`);
  assert.is(loaded.formatVersion, 3);
});

test("a curve that is written twice is one region", async () => {
  const problem = {
    ...square,
    constants: { k: "if(x^2 + y^2 > 0.25, 1, 4)", exact: "-log(x^2 + y^2)/4" },
    equations: [`${conduction} + if(x^2 + y^2 > 0.25, 0, 4) = 0`],
  };
  const exact = (r) => -log(max(r, 0.5)) / 2 + max(0, 0.25 - r * r) / 4;
  const solution = await assertSolves(problem, { T: ({ x, y }) => exact(hypot(x, y)) }, loose);
  assert.is(solution.problem.regions.length, 1);
});

test("a line through the corners of cells", async () => {
  const constants = { k: "1 + 4*step(y - x)", exact: "(y - x)/k + x + y" };
  const T = ({ x, y }) => (y - x) / (y > x ? 5 : 1) + x + y;
  await assertSolves({ ...square, constants, equations: [`${conduction} = 0`] }, { T }, { floor: 1e-9 });
});

test("a comparison that is no shape, or switches nowhere, keeps its meaning", async () => {
  for (const k of ["if(x + y < 5, 1, 2)", "if(floor(x/9 + 0.5) + y < 5, 1, 2)"]) {
    const problem = { ...square, constants: { k, exact: "x^2" }, equations: ["T_xx + T_yy = 2*k"] };
    assert.is((await assertSolves(problem, { T: ({ x }) => x * x })).formatVersion, 2);
  }
});

test("a network needs no materials, and can go on from cells that have them", async () => {
  const problem = { ...square, constants: { exact: 0 }, equations: ["T_xx + T_yy = if(y < x, 1, 0)"] };
  assert.is((await solve(problem, { method: "deep", epochs: 1, threads: 1 })).formatVersion, 1);
  const model = await solve(problem, { accuracy: 1e-3 });
  const corrected = await solve(problem, { method: "deep", epochs: 1, threads: 1, model });
  const points = { x: [0.3, -0.3], y: [0, 0] };
  assert.equal(await (await load(corrected.save())).predict(points), await corrected.predict(points));
});

test.run();
