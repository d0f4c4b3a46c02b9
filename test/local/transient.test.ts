// Stepping through time with space, against exact solutions.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";
import { memoryStore, stopAt } from "./helpers.js";

const { PI, sin, cos, exp, tanh, log } = Math;
const rod = (changes) => ({
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = 0.1*u_xx"],
  conditions: ["u(x, 0) = sin(pi*x)", at("boundary", "u = 0")],
  ...changes,
});
const RATE = 0.1 * PI * PI;
const near = (found, exact, share = 1e-6) => assert.ok(Math.abs(found / exact - 1) < share, `${found}, not ${exact}`);
const faultOf = async (problem) => {
  const { converged, warnings } = await solve(problem, { method: "local" });
  assert.not(converged);
  return warnings[0];
};

test("cells follow a front, and merge behind it", async () => {
  const counts = [];
  const problem = rod({
    constants: { front: "(1 - tanh((x - 0.1 - 0.8*t)/0.0125))/2" },
    equations: ["u_t + 1.6*u*u_x = 0.005*u_xx"],
    conditions: [at(["t.min", "boundary"], "u = front")],
  });
  const callbacks = [{ onEpoch: ({ sets }) => counts.push(sets[0].count) }];
  await assertSolves(
    problem,
    { u: ({ x, t }) => (1 - tanh((x - 0.1 - 0.8 * t) / 0.0125)) / 2 },
    { options: { callbacks } },
  );
  assert.ok(counts.at(-1) < 2 * counts[3], `${counts}`);
});

test("backward in time, with a third derivative in time, and with a rate in a condition", async () => {
  const back = rod({ equations: ["u_t = -0.1*u_xx"], conditions: ["u(x, 1) = sin(pi*x)", at("boundary", "u = 0")] });
  await assertSolves(back, { u: ({ x, t }) => sin(PI * x) * exp(RATE * (t - 1)) });
  const starts = ["u = sin(x)", "u_t = -sin(x)", "u_tt = sin(x)"].map((text) => at("t.min", text));
  const third = rod({
    equations: ["u_ttt + 2*u_tt = u_xx + 2*u_xxt"],
    conditions: [...starts, at("boundary", "u = sin(x)*exp(-t)")],
  });
  await assertSolves(third, { u: ({ x, t }) => sin(x) * exp(-t) });
  const lumped = rod({
    equations: ["u_t = u_xx"],
    conditions: ["u(x, 0) = exp(-x)", at("x.min", "u_t = -u_x"), at("x.max", "u = exp(t - 1)")],
  });
  await assertSolves(lumped, { u: ({ x, t }) => exp(t - x) });
});

test("a start that disagrees with the boundary", async () => {
  const u = ({ x, t }) => {
    let sum = 0;
    for (let n = 1; n < 999; n += 2) sum += (4 / (n * PI)) * sin(n * PI * x) * exp(-n * n * RATE * t);
    return sum;
  };
  await assertSolves(
    rod({ conditions: ["u(x, 0) = 1", at("boundary", "u = 0")] }),
    { u },
    { within: 1e-5, options: { accuracy: 1e-5 } },
  );
});

test("an impulse in time", async () => {
  const struck = rod({ equations: ["u_t = 0.1*u_xx + 2*sin(pi*x)*delta(t - 0.4)"] });
  await assertSolves(struck, {
    u: ({ x, t }) => sin(PI * x) * (exp(-RATE * t) + (t > 0.4 ? 2 * exp(RATE * (0.4 - t)) : 0)),
  });
});

test("a disc, whose cells are all cut", async () => {
  const disc = {
    domain: { x: [-1, 1], y: [-1, 1], t: [0, 1] },
    geometry: { ball: { center: [0, 0], radius: 0.9 } },
    fields: ["u"],
    equations: ["u_t = laplace(u)/5"],
    conditions: [at(["t.min", "boundary"], "u = sin(2*x + y)*exp(-t)")],
  };
  await assertSolves(
    disc,
    { u: ({ x, y, t }) => sin(2 * x + y) * exp(-t) },
    { isInside: ({ x, y }) => Math.hypot(x, y) < 0.9, options: { accuracy: 1e-5 } },
  );
});

test("three coordinates beside time", async () => {
  const cube = {
    domain: { x: [0, 1], y: [0, 1], z: [0, 1], t: [0, 1] },
    fields: ["u"],
    equations: ["u_t = laplace(u)/3"],
    conditions: [at(["t.min", "boundary"], "u = cos(x + y - z)*exp(-t)")],
  };
  await assertSolves(
    cube,
    { u: ({ x, y, z, t }) => cos(x + y - z) * exp(-t) },
    { within: 1e-4, options: { accuracy: 1e-2 } },
  );
});

test("events at a point and on an integral are recorded, assign, and stop", async () => {
  const events = [
    { name: "half", when: "u(0.5, t) < 0.5", then: "u = 2*u" },
    { name: "low", when: "integral(u) < 1.5/pi" },
    { name: "end", when: "t > 1.6", stop: true },
  ];
  const solution = await solve(rod({ domain: { x: [0, 1], t: [0, 2] }, events }));
  const [half, low] = [log(2) / RATE, log(4 / 3) / RATE];
  assert.ok(solution.converged, solution.warnings[0]);
  assert.equal(
    solution.events.map(({ name }) => name),
    ["low", "half", "low", "half", "end"],
  );
  for (const [index, t] of [low, half, half + low, 2 * half, 1.6].entries()) near(solution.events[index].t, t);
  near(solution.reached, 1.6);
  near((await solution.predict({ x: [0.5], t: [1.5] })).u[0], 4 * exp(-1.5 * RATE));
});

const thermostat = rod({
  domain: { x: [0, 1], t: [0, 3] },
  fields: { u: ["x", "t"], on: ["t"] },
  equations: ["u_t = 0.1*u_xx + on*0.2*pi^2*sin(pi*x)", "on_t = 0"],
  conditions: ["u(x, 0) = sin(pi*x)", at("t.min", "on = 0"), at("boundary", "u = 0")],
  events: [
    { when: "(u(0.5, t) < 0.5)*(on == 0)", then: "on = 1" },
    { when: "u(0.5, t) > 1", then: "on = 0" },
  ],
});

test("a switch with memory heats a rod, and its run resumes to the same bits", async () => {
  const whole = await solve(thermostat);
  const [off, on] = [log(2) / RATE, log(1.5) / RATE];
  const times = [off, off + on, 2 * off + on, 2 * (off + on), 3 * off + 2 * on];
  assert.ok(whole.converged, whole.warnings[0]);
  assert.is(whole.events.length, times.length);
  for (const [index, t] of times.entries()) near(whole.events[index].t, t);
  const checkpoints = { store: memoryStore(), resume: true };
  for (const last of [1, 4, 5]) await solve(thermostat, { checkpoints, callbacks: stopAt(last) });
  const resumed = await solve(thermostat, { checkpoints });
  assert.equal([resumed.weights(), resumed.events], [whole.weights(), whole.events]);
});

test("a transform may stand for the start", async () => {
  const built = rod({ transform: { u: "sin(pi*x) + t*x*(1 - x)*u" }, conditions: [] });
  await assertSolves(built, { u: ({ x, t }) => sin(PI * x) * exp(-RATE * t) });
});

test("a rate of 0 gives a steady start", async () => {
  const steady = rod({ equations: ["u_t = u_xx"], conditions: ["u_t(x, 0) = 0", at("boundary", "u = x")] });
  await assertSolves(steady, { u: ({ x }) => x });
});

test("faults of the problem are named", async () => {
  const { conditions } = rod();
  assert.match(await faultOf(rod({ conditions: [...conditions, "u(x, 0) = 0"] })), /^No solution/);
  assert.match(await faultOf(rod({ conditions: [...conditions, "u_t(x, 0) = 1"] })), /^No solution/);
  assert.match(await faultOf(rod({ conditions: [...conditions, "u(1, t) = t"] })), /^No solution/);
  assert.match(await faultOf(rod({ conditions: [conditions[0], "u(0, t) = 0"] })), /^Not unique.*x\.max/);
  const hot = rod({ equations: ["u_t = u_xx + 2*u^2"], conditions: ["u(x, 0) = 1", at("boundary", "u_n = 0")] });
  assert.match(await faultOf(hot), /^Blows up.*t = 0\.5/);
});

test("a run that is stopped says how far it has come", async () => {
  const times = [];
  const callbacks = [{ onEpoch: ({ time }) => times.push(time) }, ...stopAt(3)];
  const { reached, converged, warnings } = await solve(rod(), { callbacks });
  assert.ok(reached > 0 && reached < 1 && !converged);
  assert.is(times.at(-1), reached);
  assert.match(warnings[0], /which was not reached/);
});

test.run();
