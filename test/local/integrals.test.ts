// Integrals in equations and in predictions, and intervals with no end, against exact solutions.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";
import { close, refuses } from "../training/helpers.js";

const { sin, cos, exp, sqrt, cosh, tanh, PI } = Math;
const on = (domain, equation, conditions = [], others = {}) => ({
  domain,
  fields: ["u"],
  equations: [equation],
  conditions,
  ...others,
});
const line = { x: [0, 1] };

test("the current in a circuit of 2 mH, 4 Ω and 50 µF, with the charge as an integral", () => {
  const problem = on({ t: [0, 0.005] }, "2e-3*u_t + 4u + integral(u(s), s, 0, t)/50e-6 = 12", ["u(0) = 0"]);
  return assertSolves(problem, { u: ({ t }) => 2 * exp(-1000 * t) * sin(3000 * t) });
});

test("a Green's function as a kernel, which has a kink", () =>
  assertSolves(on(line, "u = sin(pi*x) + integral(min(x, s)*(1 - max(x, s))*u(s), s, 0, 1)"), {
    u: ({ x }) => sin(PI * x) / (1 - 1 / (PI * PI)),
  }));

test("a kernel that is singular at a limit", () =>
  assertSolves(
    on(line, "u = 1 + x + 2*sqrt(x) + 4/3*x^1.5 - integral(u(s)/sqrt(x - s), s, 0, x)"),
    { u: ({ x }) => 1 + x },
    { floor: 1e-9 },
  ));

test("a kernel that the rule cannot follow is not called accurate", async () => {
  const problem = on(line, "u = 1 + 10*x^0.1 - integral(u(s)/(x - s)^0.9, s, 0, x)");
  const { converged, errorEstimate } = await solve(problem, {
    threads: 1,
    callbacks: [{ onEpoch: ({ history, stop }) => history.validation.epoch.length > 0 && stop() }],
  });
  assert.ok(!converged && errorEstimate > 1e-2, `${errorEstimate}`);
});

test("a rod whose heater follows the square of its mean temperature", () => {
  const problem = on({ ...line, t: [0, 1] }, "u_t = 0.1*u_xx - integral(u)^2", [
    "u(x, 0) = 1 + cos(pi*x)",
    at("boundary", "u_n = 0"),
  ]);
  return assertSolves(problem, { u: ({ x, t }) => 1 / (1 + t) + cos(PI * x) * exp(-0.1 * PI * PI * t) });
});

test("an integral as a condition fixes a constant, and is not among the fields", async () => {
  const problem = on({ ...line, y: [0, 1] }, "laplace(u) = cos(pi*x)", [
    at("boundary", "u_n = 0"),
    at({ x: 0, y: 0 }, "integral(u) = 2"),
  ]);
  const solution = await assertSolves(problem, { u: ({ x }) => 2 - cos(PI * x) / (PI * PI) });
  assert.equal(Object.keys(await (await load(solution.save())).predict({ x: 0, y: 0 })), ["u"]);
});

test("an equation of the first kind has its field only under the integral", () =>
  assertSolves(on({ t: [0, 2] }, "integral(exp(t - s) u(s), s, 0, t) = sin(t)"), { u: ({ t }) => cos(t) - sin(t) }));

test("the total current in a wire of copper at 5 kHz stands in for a condition", async () => {
  const problem = on({ r: [0, 1e-3] }, "u'' + u'/r = 2i*u/1e-6", ["u'(0) = 0", "integral(2π r u, r, 0, 1e-3) = 3"], {
    complex: ["u"],
  });
  const solution = await solve(problem);
  assert.ok(solution.converged, `${solution.warnings}`);
  // The equation, integrated over the section, gives the slope on the surface.
  const slope = await solution.predict({ r: 1e-3 }, ["re(u_r)", "im(u_r)"]);
  close(
    [slope["re(u_r)"][0], slope["im(u_r)"][0]].map((part) => (part * PI) / 3e9),
    [0, 1],
    1e-8,
  );
});

test("predict takes integrals, of either method's solution", async () => {
  const problem = on(line, "u_x = u", [at("x.min", "u = 1")]);
  const texts = ["integral(u)", "integral(u, x, x, 0)", "2*integral(exp(x - s)*u_x(s), s, 0, x)"];
  for (const [options, tolerance] of [
    [{}, 1e-12],
    [{ epochs: 300 }, 1e-4],
  ]) {
    const found = await (await solve(problem, options)).predict({ x: [0, 0.4] }, texts);
    close(
      texts.flatMap((text) => [...found[text]]),
      [Math.E - 1, Math.E - 1, 0, 1 - exp(0.4), 0, 0.8 * exp(0.4)],
      tolerance,
    );
  }
  const geometry = { ball: { center: [0, 0], radius: 1 } };
  const disc = await solve(on({ x: [-1, 1], y: [-1, 1] }, "laplace(u) = -4", [at("boundary", "u = 0")], { geometry }));
  close((await disc.predict({}, ["integral(u)"]))["integral(u)"], [PI / 2], 1e-6);
});

test("predict takes an integral alone after it has taken it among others", async () => {
  const solution = await solve(on(line, "u_x = u", [at("x.min", "u = 1")]));
  const text = "integral(u, x, 0, x)";
  for (const texts of [["integral(u)", text], [text]])
    close((await solution.predict({ x: 0.5 }, texts))[text], [exp(0.5) - 1], 1e-12);
});

test("an integral that cannot be taken is refused", async () => {
  for (const [equation, code, pattern, options] of [
    ["u = integral(integral(u))", "limit-exceeded", /cannot nest/],
    ["u = integral(u*u(s), s, 0, 1)", "invalid-problem", /take it out of the integral/],
    ["u = integral(u(x - s), s, 0, x)", "syntax", /substitute/],
    ["u = integral(u(s), s, 0, 2)", "invalid-problem", /within the domain/],
    ["u = integral(u, x, 0, u)", "invalid-problem", /only numbers and coordinates/],
    ["u = integral(u, x)", "syntax", /integral\(u, s, from, to\)/],
    ["u = 1 + integral(u)/2", "invalid-problem", /deep method cannot/, { method: "deep" }],
  ])
    await refuses(() => solve(on(line, equation), options), code, pattern);
});

test("a long fin of aluminium, in SI units", () => {
  const problem = on({ x: [0, "inf"] }, "200*1e-4*u_xx = 25*0.04*(u - 293)", ["u(0) = 373", "u(∞) = 293"]);
  return assertSolves(problem, { "u - 293": ({ x }) => 80 * exp(-sqrt(50) * x) }, { box: { x: [0, 2] }, floor: 1e-8 });
});

test("the potential of a sphere of 1 mm, which falls as 1/r, and is saved", async () => {
  const problem = on({ r: [1e-3, Number.POSITIVE_INFINITY] }, "u_rr + 2*u_r/r = 0", [
    at("r.max", "u = 0"),
    at({ r: 2e-3 }, "u = 50"),
  ]);
  const solution = await assertSolves(
    problem,
    { u: ({ r }) => 0.1 / r, u_r: ({ r }) => -0.1 / (r * r) },
    { box: { r: [1e-3, 1] }, floor: 1e-8 },
  );
  close((await (await load(solution.save())).predict({ r: 100 })).u, [1e-3], 1e-8);
});

test("a field that grows, with its slope given at infinity", () =>
  assertSolves(
    on({ x: ["-inf", 0] }, "u_xx = exp(x)", [at("x.max", "u = 0"), at("x.min", "u_x = 3")]),
    { u: ({ x }) => exp(x) - 1 + 3 * x },
    { box: { x: [-30, 0] }, floor: 1e-9 },
  ));

test("the whole line, with a point source, and in time", async () => {
  const whole = { x: ["-inf", "inf"] };
  await assertSolves(
    on(whole, "u - u_xx = 2*delta(x - 1)", [at("boundary", "u = 0")]),
    { u: ({ x }) => exp(-Math.abs(x - 1)) },
    { box: { x: [-9, 9] }, floor: 1e-9 },
  );
  const spreading = on({ ...whole, t: [0, 1] }, "u_t = u_xx/4", ["u(x, 0) = exp(-x^2)", at("boundary", "u = 0")]);
  await assertSolves(
    spreading,
    { u: ({ x, t }) => exp(-(x * x) / (1 + t)) / sqrt(1 + t) },
    { box: { x: [-5, 5], t: [0, 1] }, floor: 1e-9 },
  );
});

test("time with no end", () =>
  assertSolves(
    on({ t: [0, "inf"] }, "u_t = 9.81 - 0.004*u^2", ["u(0) = 0"]),
    { u: ({ t }) => sqrt(9.81 / 0.004) * tanh(sqrt(9.81 * 0.004) * t) },
    { box: { t: [0, 100] }, floor: 1e-9 },
  ));

test("what cannot be combined with an infinite interval is refused", async () => {
  const problem = on({ x: [0, "inf"] }, "u_xx = u", ["u(0) = 1", "u(inf) = 0"]);
  for (const [change, pattern] of [
    [{ periodic: ["x"] }, /"periodic"/],
    [{ conserve: [{ density: "u", value: 1 }] }, /"conserve"/],
    [{ constants: { q: { x: [0, 9], values: [1, 2] } } }, /runs from 0 to Infinity/],
    [{ equations: ["u_xx = integral(u)"] }, /no end/],
  ])
    await refuses(() => solve({ ...problem, ...change }), "invalid-problem", pattern);
});

test("a field that vanishes beside others does not spoil the estimate", () => {
  const problem = { ...on(line, "", [at("boundary", "a = 0"), at("boundary", "b = 0")]), fields: ["a", "b"] };
  return assertSolves(
    { ...problem, equations: ["b_xx = (1 + a^2 + b^2)*b", "a_xx = (1 + b^2)*a - 1"] },
    { a: ({ x }) => 1 - cosh(x - 0.5) / cosh(0.5) },
  );
});

test.run();
