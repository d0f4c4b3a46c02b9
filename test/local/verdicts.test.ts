// Problems with no answer, or many, and the words that say so.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";

const on = (domain, equations, conditions, others) => ({
  domain,
  fields: ["u"],
  equations: [equations].flat(),
  conditions,
  ...others,
});
const [line, square, strip] = [{ x: [0, 1] }, { x: [0, 1], y: [0, 1] }, { x: [0, 1], t: [0, 1] }];
const [start, walls] = [at("t.min", "u = sin(pi*x)"), at("boundary", "u = 0")];
const disc = (name, radius) => ({ name, ball: { center: [0.5, 0.5], radius } });
const times = [0.5, 1, 1.5, 2];

const FAULTY = {
  "a ring with nothing on its rim": [
    on(square, "laplace(u) = 0", [at("hole", "u = 400")], {
      geometry: { difference: [disc("rim", 0.5), disc("hole", 0.2)] },
    }),
    /^Not unique:.*"rim"/,
  ],
  "a rod with one end open": [on(strip, "u_t = u_xx", [start, at("x.min", "u = 0")]), /^Not unique:.*"x.max"/],
  "a string with no first velocity": [on(strip, "u_tt = u_xx", [start, walls]), /^Not unique:.*"t.min"/],
  "a condition that says nothing new": [
    on(line, "u_xx = 0", [at("x.min", "u = 1"), at("x.min", "2*u = 2")]),
    /^Not unique:/,
  ],
  "only slopes on the boundary": [
    on(square, "laplace(u) = cos(pi*x)", [at("boundary", "u_n = 0")]),
    /^Not unique:.*constant/,
  ],
  "a mode of any size": [on(line, "u_xx + pi^2*u = 0", [walls]), /^Not unique:/],
  "forcing at resonance": [on(line, "u_xx + pi^2*u = 1", [walls]), /^No solution:/],
  "a heater with no way out": [on(line, "u_xx = -1", [at("boundary", "u_n = 0")]), /^No solution:/],
  "three values off one line": [
    on(line, "u_xx = 0", [at("boundary", "u = x"), at({ x: 0.5 }, "u = 0.6")]),
    /^No solution:/,
  ],
  "two values at one end": [on(line, "u_xx = 0", [walls, at("x.max", "u = 1")]), /^No solution:.*x = 1/],
  "growth to infinity": [on({ t: [0, 2] }, "u_t = 1 + u^2", [at("t.min", "u = 0")]), /^Blows up:.*t = 1\.5708/],
  "unknowns that enter as a sum": [
    on({ t: [0, 2] }, "u_t = -(a + b)*u", [at("t.min", "u = 1")], {
      unknowns: { a: 1, b: 2 },
      observations: { t: times, u: times.map((t) => Math.exp(-0.7 * t)) },
    }),
    /^Not identifiable:.*a, b/,
  ],
};

for (const [name, [problem, pattern]] of Object.entries(FAULTY)) {
  test(`it names the cause for ${name}`, async () => {
    const { converged, warnings, errorEstimate } = await solve(problem, { threads: 1, method: "local" });
    assert.match(warnings[0] ?? "", pattern);
    assert.equal([converged, errorEstimate], [false, Number.POSITIVE_INFINITY]);
  });
}

test("a tolerance does not skip the check of uniqueness", async () => {
  const { converged, warnings } = await solve(FAULTY["a mode of any size"][0], { tolerance: 1e-2 });
  assert.ok(!converged && warnings[0].startsWith("Not unique:"));
});

test("a pressure's free constant is only a remark", async () => {
  const equations = ["p_x = laplace(u)", "p_y = laplace(v)", "u_x + v_y = 0"];
  const flow = on(square, equations, [at("boundary", "u = y*(1 - y)"), at("boundary", "v = 0")], {
    fields: ["p", "u", "v"],
  });
  const { warnings } = await assertSolves(flow, { u: ({ y }) => y * (1 - y), p_x: () => -2 }, { floor: 1e-9 });
  assert.match(warnings[0], /p is fixed only up to a constant/);
});

test("water in a channel is no less unique under the pressure of the air", () => {
  const equations = [
    "1000*(u*u_x + v*u_y) + p_x = 1e-3*laplace(u)",
    "1000*(u*v_x + v*v_y) + p_y = 1e-3*laplace(v)",
    "u_x + v_y = 0",
  ];
  const conditions = [
    at(["y.min", "y.max"], "u = 0"),
    at("boundary", "v = 0"),
    at(["x.min", "x.max"], "p = 101325.5 - 100*x"),
  ];
  const flow = on({ x: [0, 0.005], y: [0, 0.001] }, equations, conditions, { fields: ["p", "u", "v"] });
  return assertSolves(flow, { u: ({ y }) => 5e4 * y * (0.001 - y) }, { floor: 1e-8 });
});

test("conditions that agree to four digits give an answer with that error", async () => {
  const problem = on(line, "u_xx = 0", [at("boundary", "u = x"), at({ x: 0.5 }, "u = 0.5001")]);
  const { errorEstimate } = await assertSolves(problem, { u: ({ x }) => x }, { within: 1e-3 });
  assert.ok(errorEstimate > 1e-5);
});

test("an accuracy below rounding is unresolved, and the answer is still the best", async () => {
  const solution = await solve(on(line, "u_xx = u", [at("boundary", "u = exp(x)")]), { accuracy: 1e-18 });
  assert.ok(!solution.converged && solution.errorEstimate < 1e-12 && solution.method === "local");
  assert.match(solution.warnings[0], /^Unresolved:.*u at x = /);
});

test.run();
