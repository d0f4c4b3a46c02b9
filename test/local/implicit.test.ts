import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";

test("an elliptic inclusion in a uniform gradient has Maxwell's field, and is saved with the solution", async () => {
  // Semi-axes of 20 and 10 mm. Outside, the disturbance decays with the sum of those of the confocal ellipse.
  const [a, b, ratio] = [0.02, 0.01, 10];
  const slope = (a + b) / (a + ratio * b);
  const exact = ({ x, y }) => {
    const focus = Math.sqrt(a * a - b * b);
    const major = (Math.hypot(x - focus, y) + Math.hypot(x + focus, y)) / 2;
    if (major < a) return 1000 * slope * x;
    return 1000 * x * (1 + ((slope - 1) * a * (a + b)) / (major * (major + Math.sqrt(major * major - focus * focus))));
  };
  const problem = {
    domain: { x: [-0.04, 0.04], y: [-0.04, 0.04] },
    regions: { core: { implicit: "(x/a)² + (y/b)² < 1" } },
    fields: ["T"],
    constants: {
      a,
      b,
      slope,
      k: `if(core, ${ratio}, 1)`,
      c: "sqrt(a^2 - b^2)",
      A: "(hypot(x - c, y) + hypot(x + c, y))/2",
    },
    equations: ["div(k*grad(T)) = 0"],
    conditions: [at("boundary", "T = 1000x*(1 + (slope - 1)*a*(a + b)/(A*(A + sqrt(A^2 - c^2))))")],
  };
  const solution = await assertSolves(problem, { T: exact }, { within: 1e-4, options: { accuracy: 1e-4 } });
  const points = { x: [0.019, 0.021], y: 0 };
  assert.equal(await (await load(await solution.save())).predict(points), await solution.predict(points));
});

test("no flow crosses a wavy wall that is a streamline", async () => {
  const problem = {
    domain: { x: [0, 3], y: [0, 1.5] },
    geometry: { name: "wall", implicit: "y - 0.2 sin(x) sinh(y) < 1" },
    fields: ["phi"],
    equations: ["laplace(phi) = 0"],
    conditions: [at("wall", "phi_n = 0"), at(["x.min", "x.max", "y.min"], "phi = x + 0.2cos(x)*cosh(y)")],
  };
  await assertSolves(
    problem,
    { phi: ({ x, y }) => x + 0.2 * Math.cos(x) * Math.cosh(y) },
    { isInside: ({ x, y }) => y - 0.2 * Math.sin(x) * Math.sinh(y) < 1 },
  );
});

test("a shaft with a keyway has Weber's stress function", async () => {
  const problem = {
    domain: { x: [0, 2], y: [-1, 1] },
    geometry: { difference: [{ implicit: "x^2 + y^2 < 2x" }, { ball: { center: [0, 0], radius: 0.5 } }] },
    fields: ["u"],
    equations: ["laplace(u) = -2"],
    conditions: [at("boundary", "u = 0")],
  };
  await assertSolves(
    problem,
    { u: ({ x, y }) => (x * x + y * y - 0.25) * (x / (x * x + y * y) - 0.5) },
    {
      within: 1e-5,
      options: { accuracy: 1e-5 },
      isInside: ({ x, y }) => x * x + y * y < 2 * x && Math.hypot(x, y) > 0.5,
    },
  );
});

const ELLIPSOID = {
  domain: { x: [-2, 2], y: [-1, 1], z: [-1.5, 1.5] },
  geometry: { implicit: "x^2/4 + y^2 + z^2/2.25 < 1" },
  fields: ["T"],
  equations: ["laplace(T) = -2*(1/4 + 1 + 1/2.25)"],
  conditions: [at("boundary", "T = 0")],
};

test("a heated ellipsoid has a parabolic profile", async () => {
  const T = ({ x, y, z }) => 1 - (x * x) / 4 - y * y - (z * z) / 2.25;
  await assertSolves(ELLIPSOID, { T }, { isInside: (point) => T(point) > 0 });
});

for (const domain of [{ x: [0, 1] }, { x: [0, 1], y: [0, 1] }]) {
  test(`a straight implicit interface conserves the flux, along ${Object.keys(domain)}`, async () => {
    const problem = {
      domain,
      regions: { left: { implicit: "x < 0.5" } },
      fields: ["T"],
      equations: ["div(if(left, 1, 10)*grad(T)) = 0"],
      conditions: [
        at("x.min", "T = 11"),
        at("x.max", "T = 0"),
        ...("y" in domain ? [at(["y.min", "y.max"], "T_n = 0")] : []),
      ],
    };
    await assertSolves(problem, { T: ({ x }) => (x < 0.5 ? 11 - 20 * x : 2 - 2 * x) });
  });
}

test("the deep method trains in an implicit shape", async () => {
  const solution = await solve(ELLIPSOID, {
    method: "deep",
    threads: 1,
    epochs: 1,
    points: { interior: 64, boundary: 64 },
  });
  assert.ok(Number.isFinite(solution.residual));
});

test.run();
