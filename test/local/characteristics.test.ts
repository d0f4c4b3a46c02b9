// What the equations do to waves that the solution does not show: growth, inflow and shocks.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";

const { sin, exp } = Math;
const line = (end, equation, ...conditions) => ({
  domain: { x: [0, Math.PI], t: [0, end] },
  fields: ["u"],
  equations: [equation],
  conditions,
});
const faultOf = async (problem, options) => {
  const { converged, warnings } = await solve(problem, { method: "local", ...options });
  assert.not(converged);
  return warnings[0];
};

test("a seed far below the tolerance grows as it should", async () => {
  const rate = (k) => (2 * k * k) / 900 - k ** 4 / 900 ** 2;
  const problem = line(
    16,
    "u_t = -2*u_xx/900 - u_xxxx/900^2",
    "u(x, 0) = sin(x) + 1e-7*sin(30*x)",
    at("boundary", "u = 0"),
    at("boundary", "u_xx = 0"),
  );
  const u = ({ x, t }) => sin(x) * exp(rate(1) * t) + 1e-7 * sin(30 * x) * exp(rate(30) * t);
  await assertSolves(problem, { u }, { options: { accuracy: 1e-5 }, within: 1e-5 });
});

test("heat that runs backward is ill-conditioned", async () => {
  assert.match(await faultOf(line(1, "u_t = -u_xx", "u(x, 0) = sin(x)", at("boundary", "u = 0"))), /^Ill-conditioned:/);
});

test("a flow needs a condition where it enters", async () => {
  const start = "u(x, 0) = x";
  assert.match(await faultOf(line(0.5, "u_t = 2*u_x", start, "u(0, t) = 2*t")), /^Not unique:.*"x.max"/);
  await assertSolves(line(0.5, "u_t = 2*u_x", start, "u(pi, t) = pi + 2*t"), { u: ({ x, t }) => x + 2 * t });
});

test("a shock is named near the time at which characteristics cross, and not before", async () => {
  const wave = (end) => line(end, "u_t + u*u_x = 0", "u(x, 0) = sin(2*x)", at("boundary", "u = 0"));
  const fault = await faultOf(wave(2), { accuracy: 1e-3 });
  const [, time] =
    fault.match(/^Unresolved: a shock forms at about t = ([\d.]+), x = 1\.5/) ?? assert.unreachable(fault);
  assert.ok(Math.abs(time - 0.5) < 0.1, fault);
  assert.ok((await solve(wave(0.45), { accuracy: 1e-3 })).converged);
});

test.run();
