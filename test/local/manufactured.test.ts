// Problems built from random exact solutions, coefficients, units and shapes.
import fc from "fast-check";
import { test } from "uvu";
import { assertSolves, at } from "../support/exact.js";

const between = (min, max) => fc.integer({ min: 0, max: 1000 }).map((step) => min + ((max - min) * step) / 1000);
const unit = fc.integer({ min: -6, max: 6 }).map((power) => 10 ** power);
const wave = fc.record({
  a: between(-6, 6),
  b: between(-6, 6),
  phase: between(0, 3),
  bend: between(-1, 1),
  offset: between(-3, 3),
});
const coefficients = fc.record({
  k: between(0.2, 2),
  drift: between(-3, 3),
  decay: between(0, 5),
  cubic: fc.constantFrom(0, 1),
});
const units = fc.record({ length: unit, time: unit, size: unit, origin: between(-5, 5) });

const inDisc = (cx, cy, r) => (X, Y) => Math.hypot(X - cx, Y - cy) < r;
/** On the unit square. `to` maps a point to the problem's units. */
const SHAPES = {
  box: { geometry: () => undefined, has: () => true },
  disc: {
    geometry: (to, length) => ({ ball: { center: to(0.5, 0.5), radius: 0.45 * length } }),
    has: inDisc(0.5, 0.5, 0.45),
  },
  triangle: { geometry: (to) => ({ polygon: [to(0, 0), to(1, 0), to(0, 0.8)] }), has: (X, Y) => X + Y / 0.8 < 1 },
  holed: {
    geometry: (to, length) => ({
      difference: [
        { box: { min: to(0, 0), max: to(1, 1) } },
        { ball: { center: to(0.4, 0.55), radius: 0.2 * length } },
      ],
    }),
    has: (X, Y) => !inDisc(0.4, 0.55, 0.2)(X, Y),
  },
};

/** `second` is the name of the other coordinate, if there is one. X and Y run from 0 to 1. */
function manufacture(
  second,
  { a, b, phase, bend, offset },
  { k, drift, decay, cubic },
  { length, time, size, origin },
) {
  const [start, span] = second === "t" ? [0, time] : [origin * length, length];
  const scaled = (point) => [point.x / length - origin, second ? (point[second] - start) / span : 0];
  const side = (f) =>
    `${second === "t" ? `${time}*diff(${f}, t)` : 0} - L^2*${k}*(1 + X/2)*laplace(${f}) + L*${drift}*diff(${f}, x) + ${decay}*${f} + ${cubic}*${f}^3/S^2`;
  const problem = {
    domain: { x: [origin * length, (origin + 1) * length], ...(second && { [second]: [start, start + span] }) },
    fields: ["u"],
    constants: {
      L: length,
      S: size,
      X: `x/L - ${origin}`,
      Y: second ? `(${second} - ${start})/${span}` : 0,
      w: `S*(${offset} + sin(${a}*X + ${b}*Y + ${phase})*exp(${bend}*X*Y) + X^2)`,
    },
    equations: [`${side("u")} = ${side("w")}`],
  };
  const u = (point) => {
    const [X, Y] = scaled(point);
    return size * (offset + Math.sin(a * X + b * Y + phase) * Math.exp(bend * X * Y) + X * X);
  };
  return { problem, u, scaled };
}

const wall = (isMixed) => at("boundary", isMixed ? "u + L*u_n = w + L*w_n" : "u = w");
const holds = (numRuns, ...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 12, numRuns, endOnFailure: true });

test("on a line, the error is within the accuracy and the estimate", () =>
  holds(25, wave, coefficients, units, fc.constantFrom(1e-4, 1e-7, 1e-10), async (w, c, u, accuracy) => {
    const made = manufacture(undefined, w, c, u);
    await assertSolves(
      { ...made.problem, conditions: [at("boundary", "u = w")] },
      { u: made.u },
      { within: accuracy, options: { accuracy } },
    );
  }));

test("in time, likewise", () =>
  holds(8, wave, coefficients, units, fc.boolean(), async (w, c, u, isMixed) => {
    const made = manufacture("t", w, c, u);
    await assertSolves({ ...made.problem, conditions: [at("t.min", "u = w"), wall(isMixed)] }, { u: made.u });
  }));

test("on shapes, likewise", () =>
  holds(
    12,
    wave,
    coefficients,
    units,
    fc.boolean(),
    fc.constantFrom(...Object.keys(SHAPES)),
    async (w, c, u, isMixed, shape) => {
      const made = manufacture("y", w, c, u);
      const to = (...point) => point.map((x) => (x + u.origin) * u.length);
      const problem = { ...made.problem, geometry: SHAPES[shape].geometry(to, u.length), conditions: [wall(isMixed)] };
      await assertSolves(problem, { u: made.u }, { isInside: (point) => SHAPES[shape].has(...made.scaled(point)) });
    },
  ));

test.run();
