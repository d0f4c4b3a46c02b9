// Nonlinear problems on which steps from the first guess go astray.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { back, onward } from "../../src/local/solvers/continuation.js";
import { assertSolves } from "../support/exact.js";

const line = { domain: { x: [0, 1] }, fields: ["y"] };

test("a shock within the interval is found where its two sides balance", async () => {
  // Away from the shock the solution is x - 7/6 or x + 1/2, and their sum vanishes at x = 1/3.
  const problem = { ...line, equations: ["0.005*y'' + y*y' = y"], conditions: ["y(0) = -7/6", "y(1) = 3/2"] };
  const solution = await solve(problem, { method: "local", threads: 1 });
  assert.ok(solution.converged, `${solution.warnings}`);
  const { y } = await solution.predict({ x: [0.1, 1 / 3, 0.8] });
  for (const [row, exact] of [0.1 - 7 / 6, 0, 1.3].entries()) assert.ok(Math.abs(y[row] - exact) < 1e-6, `${y}`);
});

test("a shock with a known profile", async () => {
  const problem = {
    ...line,
    equations: ["0.005*y'' + y*y' - y = (x - 0.3)*sech((x - 0.3)/0.01)^2/0.01"],
    conditions: ["y(0) = -1.3", "y(1) = 1.7"],
  };
  await assertSolves(problem, { y: ({ x }) => Math.tanh((x - 0.3) / 0.01) + x - 0.3 }, { floor: 1e-9 });
});

test("a path that meets a fold is given up, and the verdict is that of the problem as stated", async () => {
  const problem = { ...line, equations: ["y'' + 4*exp(y) = 0"], conditions: ["y(0) = 0", "y(1) = 0"] };
  assert.not.ok((await solve(problem, { method: "local", threads: 1 })).converged);
});

test("strides shorten until they reach the end of the path, or close in on a fold", () => {
  const field = { mesh: [], degree: 1, coefficients: [] };
  const lowestWith = (fold) => {
    let [path, lowest] = [{ factor: 64 }, Infinity];
    while (path && lowest > 1) {
      if (path.factor >= fold) lowest = path.factor;
      path = path.factor >= fold ? onward(path, field, true) : back(path);
    }
    return lowest;
  };
  assert.is(lowestWith(0.5), 1);
  for (const fold of [1.5, 30, 1e6]) assert.ok(lowestWith(fold) < 1.25 * fold);
});

test.run();
