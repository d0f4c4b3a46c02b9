// Laplace's equation around a slit, against the singular solutions at its tip.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";
import { refuses } from "../training/helpers.js";

const plate = { name: "walls", box: { min: [-1, -1], max: [1, 1] } };
const cutTo = (end) => ({ difference: [plate, { name: "cut", slit: [[0, 0], end] }] });
const square = { domain: { x: [-1, 1], y: [-1, 1] }, fields: ["u"], equations: ["u_xx + u_yy = 0"] };
const limits = { within: 1e-3, options: { accuracy: 1e-3 } };

test("a slit with a given value", async () => {
  const conditions = [at("walls", "u = hypot(x, y)^1.5*cos(1.5*atan2(y, -x))"), at("cut", "u = 0")];
  const u = ({ x, y }) => Math.hypot(x, y) ** 1.5 * Math.cos(1.5 * Math.atan2(y, -x));
  await assertSolves({ ...square, geometry: cutTo([1, 0]), conditions }, { u }, limits);
});

test("the field parts across an insulated slit at a slant, also once it is saved", async () => {
  const constants = { along: "0.8*x + 0.6*y", across: "0.8*y - 0.6*x" };
  const conditions = [at("walls", "u = hypot(x, y)^1.5*sin(1.5*atan2(across, -along))"), at("cut", "u_n = 0")];
  const u = ({ x, y }) => Math.hypot(x, y) ** 1.5 * Math.sin(1.5 * Math.atan2(0.8 * y - 0.6 * x, -0.8 * x - 0.6 * y));
  const solution = await assertSolves({ ...square, geometry: cutTo([1, 0.75]), constants, conditions }, { u }, limits);
  const loaded = await load(solution.save());
  const [above, below] = (await loaded.predict({ x: [0.4, 0.4], y: [0.30001, 0.29999] })).u;
  assert.ok(Math.abs(below - above - Math.SQRT1_2) < 1e-2, `${above} ${below}`);
  assert.is(loaded.formatVersion, 3);
});

test("a slit has two ends, and is taken out of a geometry", async () => {
  const conditions = [at("boundary", "u = 0")];
  for (const [parts, message] of [
    [{ geometry: cutTo([0, 0]) }, /two different points/],
    [{ geometry: cutTo([1, 0]).difference[1] }, /no inside/],
    [{ regions: { part: cutTo([1, 0]) } }, /region cannot have a slit/],
  ])
    await refuses(() => solve({ ...square, conditions, ...parts }), "invalid-problem", message);
});

test.run();
