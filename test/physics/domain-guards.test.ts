import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { checkProblem } from "../../src/problem/statement/check.js";
import { neverTrains, refuses } from "../training/helpers.js";

const square = { domain: { x: [-1, 1], y: [-1, 1] }, fields: ["u"], equations: ["laplace(u) = 1"] };
const disc = { ...square, geometry: { ball: { center: [0, 0], radius: 1 } } };
const observing = (problem, x, y) => checkProblem({ ...problem, observations: { x, y, u: x } });

test("points must lie in the geometry, but may be on its boundary or rounded", async () => {
  assert.not.throws(() => observing(disc, [1, 0.6, 0.6001], [0, 0.8, 0.8001]));
  assert.not.throws(() =>
    observing(
      {
        ...square,
        geometry: {
          polygon: [
            [0, 0],
            [1, 0.3],
            [1, 0.4],
          ],
        },
      },
      [0],
      [0],
    ),
  );
  await refuses(() => observing(disc, [0, 0.71], [0, 0.71]), "invalid-data", /row 1, outside problem.geometry/);
  const options = { points: { interior: { x: [1], y: [1] } }, onEpoch: neverTrains };
  await refuses(() => solve(disc, options), "invalid-data", /interior has x = 1, y = 1 in row 0/);
});

test("a symmetry must keep periods, and what a field depends on", async () => {
  const swapped = { ...square, symmetry: [{ map: { x: "y", y: "x" }, parity: { u: "even" } }] };
  assert.not.throws(() => checkProblem({ ...swapped, periodic: ["x", "y"] }));
  await refuses(() => checkProblem({ ...swapped, periodic: ["x"] }), "invalid-problem", /y, which is not periodic/);
  await refuses(() => checkProblem({ ...swapped, fields: { u: ["x"] } }), "invalid-problem", /brings in y/);
});

test.run();
