// Problems on a line whose amplification is known. The answer is right, or it is not called converged; and as each
// has exactly one solution, no other cause may be given.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { type Problem, solve } from "../../src/index.js";

type Case = { problem: Problem; exact: (x: number) => number };

const on = (min: number, max: number, equation: string, conditions: string[]): Problem => ({
  domain: { x: [min, max] },
  fields: ["u"],
  equations: [equation],
  conditions,
});

/** Gives whether it converged. */
async function assertHonest({ problem, exact }: Case): Promise<boolean> {
  const solution = await solve(problem, { threads: 1, method: "local" });
  const [min, max] = problem.domain.x as number[];
  const x = Array.from({ length: 200 }, (_, i) => min + ((max - min) * (i + 0.5)) / 200);
  const { u } = await solution.predict({ x });
  const error = Math.hypot(...x.map((at, i) => u[i] - exact(at))) / Math.hypot(...x.map(exact));
  const story = `${problem.equations}: error ${error}, estimate ${solution.errorEstimate}. ${solution.warnings}`;
  if (solution.converged) assert.ok(error < 10 * solution.errorEstimate + 1e-10, story);
  else assert.match(solution.warnings[0], /^(Ill-conditioned|Unresolved):/, story);
  return solution.converged;
}

/** A force as small as the distance from resonance excites a wave as large as the rest. */
function nearResonance(waves: number, digits: number): Case {
  const square = waves * waves * (1 + 10 ** -digits);
  const gap = square - waves * waves;
  const equation = `u'' + ${square}*u = ${square} + ${gap}*sin(${waves}*x)`;
  return { problem: on(0, Math.PI, equation, ["u(0) = 1", "u(pi) = 1"]), exact: (x) => 1 + Math.sin(waves * x) };
}

/** The flow leaves at both ends, so only exponentially small terms set the plateau between two layers. */
function plateau(digits: number, end: number): Case {
  const rate = digits * Math.LN10;
  const rise = (x: number): number => Math.sinh(rate * x);
  return {
    problem: on(-1, end, `u'' = ${rate}*tanh(${rate}*x)*u'`, ["u(-1) = 1", `u(${end}) = 2`]),
    exact: (x) => 1 + (rise(x) - rise(-1)) / (rise(end) - rise(-1)),
  };
}

/** A cantilever with a unit load on a short patch. */
function cantilever(centre: number, half: number): Case {
  const [from, to] = [centre - half, centre + half];
  const beyond = (x: number): number =>
    x > to ? ((x - centre) ** 3 + (x - centre) * half * half) / 6 : Math.max(0, x - from) ** 4 / (48 * half);
  const load = `u_xxxx = if(x > ${from}, if(x < ${to}, ${1 / (to - from)}, 0), 0)`;
  return {
    problem: on(0, 1, load, ["u(0) = 0", "u_x(0) = 0", "u_xx(1) = 0", "u_xxx(1) = 0"]),
    exact: (x) => (centre * x * x) / 2 - x ** 3 / 6 + beyond(x),
  };
}

const between = (min: number, max: number) =>
  fc.integer({ min: 0, max: 1000 }).map((n) => min + ((max - min) * n) / 1000);
const RUNS = { seed: 1, numRuns: 5, endOnFailure: true, unbiased: true };

test("near a resonance the answer is right or disowned, and right up to a factor of 1e7", () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 25 }), between(0, 14), async (waves, digits) => {
      assert.ok((await assertHonest(nearResonance(waves, digits))) || digits > 7);
    }),
    RUNS,
  ));

test("so is a plateau that exponentially small terms set", () =>
  fc.assert(
    fc.asyncProperty(between(0.1, 14), between(1, 1.05), async (digits, end) => {
      assert.ok((await assertHonest(plateau(digits, end))) || digits > 7);
    }),
    RUNS,
  ));

test("a beam is sound however unequal its cells are", () =>
  fc.assert(
    fc.asyncProperty(between(0.2, 0.8), between(1, 4), async (centre, digits) => {
      assert.ok(await assertHonest(cantilever(centre, 10 ** -digits)));
    }),
    RUNS,
  ));

test("one whose cells are too unequal for their ties is given no false cause", async () => {
  await assertHonest(cantilever(0.4, 1e-6));
});

test("a thin layer is sound", () =>
  fc.assert(
    fc.asyncProperty(between(1, 8), async (digits) => {
      const rate = 10 ** digits;
      const problem = on(0, 1, `u'' = ${rate}*(u' - 1)`, ["u(0) = 0", "u(1) = 0"]);
      const exact = (x: number): number => x - (Math.exp(rate * (x - 1)) - Math.exp(-rate)) / (1 - Math.exp(-rate));
      assert.ok(await assertHonest({ problem, exact }));
    }),
    { ...RUNS, numRuns: 3 },
  ));

test("the warning gives the factor, the field and the place", async () => {
  const { warnings } = await solve(nearResonance(1, 12).problem, { threads: 1, method: "local" });
  assert.match(warnings[0], /^Ill-conditioned:.* \de\+1[123] times, most in u at x = 1\.[56]/);
});

test("a resonance that the solution does not show is found", async () => {
  const { warnings } = await solve(on(0, Math.PI, "u'' + 900*u = 900", ["u(0) = 1", "u(pi) = 1"]), { method: "local" });
  assert.match(warnings[0], /^Not unique:/);
});

test("so is one of a system, which no single equation shows", async () => {
  const problem = {
    ...on(0, Math.PI, "", ["u(0) = 1", "u(pi) = 1"]),
    fields: ["u", "v"],
    equations: ["u' = v", "v' = 900 - 900*u"],
  };
  assert.match((await solve(problem, { method: "local" })).warnings[0], /^(Not unique|Ill-conditioned):/);
});

test("a source with a pole on a wall is no contradiction", async () => {
  const problem = on(0, 1, "u'' = -0.24*x^(-1.4)", ["u(0) = 0", "u(1) = 1"]);
  await assertHonest({ problem, exact: (x) => x ** 0.6 });
});

test("a problem just past its fold is called neither ambiguous nor ill-conditioned", async () => {
  const { warnings } = await solve(on(0, 1, "u'' + 3.514*exp(u) = 0", ["u(0) = 0", "u(1) = 0"]), { method: "local" });
  assert.match(warnings[0], /^(Unresolved|No solution):/);
});

test("a spike where the leading coefficient nearly vanishes is no contradiction", async () => {
  const problem = on(-1, 2, "(1e-4 + x^2)*u'' + 4*x*u' + 2*u = 0", ["u(-1) = 1/1.0001", "u(2) = 1/4.0001"]);
  assert.ok(await assertHonest({ problem, exact: (x) => 1 / (1e-4 + x * x) }));
});

test.run();
