// Events, switches and delays, against exact solutions.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../../src/index.js";
import { endsWith, follows, until } from "./problems.js";

const { sin, cos, asin, exp, sqrt, abs, floor, min, max, PI } = Math;
const assertTimes = ({ events }, exact, within) =>
  assert.ok(
    events.length === exact.length && exact.every((t, k) => abs(events[k].t - t) < within),
    JSON.stringify(events),
  );

const ball = (end) =>
  until(end, "y", "y'' = -2", ["y(0) = 1", "y'(0) = 0"], {
    events: [{ name: "bounce", when: "y < 0", then: "y' = -y'/2" }],
  });

test("a ball bounces at the exact times, until they pile up", async () => {
  assertTimes(await solve(ball(2.6)), [1, 2, 2.5], 1e-12);
  await endsWith(ball(4), /^Unresolved:.*"bounce".*pile up at about t = 3\./);
});

test("a brief crossing fires", async () => {
  const problem = until(9, "y", "y'' = -y", ["y(0) = 0", "y'(0) = 1"], { events: [{ when: "y > 0.999999" }] });
  assertTimes(await follows(problem, { y: sin }), [asin(0.999999), asin(0.999999) + 2 * PI], 1e-5);
});

test("a stop ends the run, converged", async () => {
  const solution = await solve(
    until(20, "h", "h' = -sqrt(h)", ["h(0) = 1"], { events: [{ when: "h < 0.25", stop: true }] }),
  );
  assert.ok(solution.converged);
  assertTimes(solution, [1], 1e-8);
});

test("assignments see the values before, and algebraic fields follow them", () => {
  const events = [{ when: "t >= 2", then: ["x = y", "y = x"] }];
  const problem = until(4, "x y z", ["x' = -x", "y' = 0", "z = 2*x"], ["x(0) = 1", "y(0) = 3"], { events });
  return follows(problem, { y: (t) => (t < 2 ? 3 : exp(-2)), z: (t) => (t < 2 ? 2 * exp(-t) : 6 * exp(2 - t)) });
});

const SWITCHED = {
  "a floor of the state": [until(1.8, "y", "y' = floor(y)", ["y(0) = 1"]), (t) => max(1 + t, 2 * t, 3 * t - 1.5)],
  "a fast square wave": [until(1, "y", "y' = sign(sin(100*pi*t))", ["y(0) = 0"]), (t) => 0.01 - abs((t % 0.02) - 0.01)],
  "a short pulse": [until(100, "y", "y' = 1000*(abs(t - 61.3) < 0.0005)", ["y(0) = 1"]), (t) => (t > 61.3 ? 2 : 1)],
  "a root that has no value past its switch": [
    until(3, "y", "y' = -sqrt(max(y, 0))", ["y(0) = 1"]),
    (t) => max(0, 1 - t / 2) ** 2,
  ],
  "a coefficient that jumps inside a derivative": [
    until(2, "y", "diff(if(t < 1, 1, 2)*y', t) = 0", ["y(0) = 0", "y'(0) = 1"]),
    (t) => min(t, (t + 1) / 2),
  ],
  "sliding that lasts": [until(3, "y", "y' = if(y < 1, 1, -1)", ["y(0) = 0"]), (t) => min(t, 1)],
  "sliding that ends": [
    until(3, "y", "y' = t/2 - sign(y)", ["y(0) = 0.5"]),
    (t) => (t < 2 ? max(0, 0.5 - t + (t * t) / 4) * (t < 2 - sqrt(2)) : (t - 2) ** 2 / 4),
  ],
  "dry friction": [
    until(9, "y", "y'' = -y - 0.3*sign(y')", ["y(0) = 1", "y'(0) = 0"]),
    (t) => (t < PI ? 0.3 + 0.7 * cos(t) : -0.3 + 0.1 * cos(min(t, 2 * PI))),
  ],
  "a delay": [until(2, "y", "y' = -y(t - 1)", ["y(t <= 0) = 1"]), (t) => 1 - t + max(0, t - 1) ** 2 / 2],
  "a delay that is shorter than a step": [
    until(10, "y", "y' = -exp(-0.001)*y(t - 0.001)", ["y(t <= 0) = exp(-t)"]),
    (t) => exp(-t),
  ],
  "a delayed slope": [
    until(3, "y", "y' = y'(t - 1) + 1", ["y(t <= 0) = 0"]),
    (t) => (floor(t) + 1) * (t - floor(t) / 2),
  ],
  "a delay after an event": [
    until(2, "x y", ["x' = 0", "y' = x(t - 0.7)"], ["x(t <= 0) = 0", "y(0) = 1"], {
      events: [{ when: "t > 0.5", then: "x = 1" }],
    }),
    (t) => 1 + max(0, t - 1.2),
  ],
};
for (const [name, [problem, y]] of Object.entries(SWITCHED))
  test(`steps follow ${name}`, () => follows(problem, { y }));

test("a switch that cannot slide chatters", () =>
  endsWith(until(3, "y", "y' = 0.5 - floor(y)", ["y(0) = 0"]), /^Unresolved:.*chatters at t = 2/));

test.run();
