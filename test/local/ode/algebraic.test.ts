// Algebraic equations of index 1 to 3, and their starts.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../../src/index.js";
import { endsWith, follows, until } from "./problems.js";

const { sin, cos, exp } = Math;
const pendulum = (...conditions) => until(5, "x y F", ["x'' = -F*x", "y'' = -F*y - 9.81", "x^2 + y^2 = 1"], conditions);

test("index 2 gives the field that only a derivative fixes", () =>
  follows(until(5, "y z", ["y' = z", "y = sin(t)"], ["y(0) = 0"]), { y: sin, z: cos }));

test("a pendulum agrees with its angle, and so does its tension from the start", async () => {
  const angle = await solve(until(5, "a", "a'' = -9.81*sin(a)", ["a(0) = asin(0.6)", "a'(0) = 0"]), {
    accuracy: 1e-10,
  });
  const found = await solve(pendulum("x(0) = 0.6", "y(0) = -0.8", "x'(0) = 0"));
  const t = Array.from({ length: 200 }, (_, k) => k / 40);
  const texts = { x: "sin(a)", F: "a_t^2 + 9.81*cos(a)" };
  const [values, exact] = [await found.predict({ t }), await angle.predict({ t }, Object.values(texts))];
  assert.ok(found.converged);
  for (const [name, text] of Object.entries(texts))
    assert.ok(
      t.every((_, k) => Math.abs(values[name][k] - exact[text][k]) < 1e-5),
      name,
    );
});

test("a singular mass matrix needs one initial value, whether it is constant or not", async () => {
  const exact = { x: (t) => exp(-t), y: sin };
  await follows(
    until(3, "x y", ["x' + y' = cos(t) - x", "2*x' + 2*y' = 2*cos(t) - 2*x + y - sin(t)"], ["x(0) = 1"]),
    exact,
  );
  await follows(
    until(1, "x y", ["x' + t*y' = t*cos(t) - x", "x*(x' + t*y' + x - t*cos(t)) + y = sin(t)"], ["x(0) = 1"]),
    exact,
  );
});

test("a mass of zero leaves an algebraic equation", () =>
  follows(until(5, "x y", ["x' = y", "m*y' = x + y"], ["x(0) = 1"], { constants: { m: 0 } }), { y: (t) => -exp(-t) }));

test("initial values must be enough, and must lie on the constraint", async () => {
  await endsWith(pendulum("x(0) = 0.6", "y(0) = -0.8"), /^Not unique:/);
  await endsWith(pendulum("x(0) = 0.6", "y(0) = -0.6", "x'(0) = 0"), /^No solution:.*equation 3/);
  assert.match((await solve(pendulum("x(0) = 0.6", "x'(0) = 0"))).warnings[0], /^More than one value/);
});

test("a surplus equation must agree with the others", async () => {
  const circle = (last) => until(5, "x y", ["x' = y", "y' = -x", last], ["x(0) = 0", "y(0) = 1"]);
  await follows(circle("x^2 + y^2 = 1"), { x: sin });
  await endsWith(circle("x + y = 1"), /^No solution:.*equation 3/);
});

test.run();
