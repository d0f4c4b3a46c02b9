// Coefficients that jump, against exact solutions in SI units.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";
import { refuses } from "../training/helpers.js";

const { sin, exp, hypot, log, sqrt, tan } = Math;
const conduction = (k) => `diff(${k}*T_x, x) + diff(${k}*T_y, y)`;
const disc = (radius, name) => ({ name, ball: { center: [0, 0], radius } });
const wall = {
  domain: { x: [0, 1] },
  fields: ["T"],
  constants: { k: "if(x < 0.5, 1, 10)" },
  equations: ["diff(k*T_x, x) = 0"],
  conditions: [at("x.min", "T = 100"), at("x.max", "T = 0")],
};
const inWall = { T: ({ x }) => (x < 0.5 ? 100 - (2000 * x) / 11 : (200 * (1 - x)) / 11) };

test("the flux is conserved, however the equation is written", async () => {
  const asFunction = ({ T, k, diff }) => diff(k.mul(diff(T, "x")), "x");
  for (const equation of [wall.equations[0], "k_x*T_x + k*T_xx = 0", "diff(k*T_x, x)/(k + x) = 0", asFunction])
    await assertSolves({ ...wall, equations: [equation] }, inWall, { within: 1e-10, floor: 1e-10 });
});

test("a coefficient outside the derivative means what it says, with a remark", async () => {
  const { warnings } = await assertSolves({ ...wall, equations: ["k*T_xx = 0"] }, { T: ({ x }) => 100 * (1 - x) });
  assert.match(warnings[0], /write diff\(k\*u_x, x\)/);
});

test("a wall of brick, a film of 10 µm and foam", async () => {
  const layers = [
    [0.1, 0.7],
    [1e-5, 1e-4],
    [0.05, 0.03],
  ];
  const resistance = (x) =>
    layers.reduce(([sum, left], [width, k]) => [sum + Math.min(width, Math.max(0, left)) / k, left - width], [0, x])[0];
  const problem = {
    domain: { x: [0, 0.15001] },
    regions: { film: { box: { min: [0.1], max: [0.10001] } } },
    fields: ["T"],
    constants: { k: "if(film, 1e-4, if(x < 0.100005, 0.7, 0.03))" },
    equations: ["diff(k*T_x, x) = 0"],
    conditions: [at("x.min", "T = 293"), at("x.max", "k*T_n = 25*(263 - T)")],
  };
  const flux = 30 / (resistance(1) + 1 / 25);
  await assertSolves(problem, { "T - 263": ({ x }) => 30 - flux * resistance(x) }, { floor: 1e-8 });
});

test("a rod of copper and steel cools in its slowest mode", async () => {
  const [k, capacity] = [
    [400, 45],
    [3.4e6, 3.7e6],
  ];
  const wavenumbers = (rate) => k.map((one, side) => sqrt((rate * capacity[side]) / one));
  const mismatch = (rate) =>
    wavenumbers(rate).reduce((sum, q, side) => sum + (k[side] * q) / tan(q * [0.06, 0.04][side]), 0);
  let [low, high] = [0.01, 0.074];
  while (high - low > 1e-16)
    [low, high] = mismatch((low + high) / 2) > 0 ? [(low + high) / 2, high] : [low, (low + high) / 2];
  const [a, b] = wavenumbers(low);
  const problem = {
    domain: { x: [0, 0.1], t: [0, 30] },
    fields: ["T"],
    constants: { copper: "x < 0.06" },
    equations: ["T_t = diff(if(copper, 400, 45)*T_x, x)/if(copper, 3.4e6, 3.7e6)"],
    conditions: [
      at("boundary", "T = 0"),
      at("t.min", `T = if(copper, sin(${a}*x)/sin(${a}*0.06), sin(${b}*(0.1 - x))/sin(${b}*0.04))`),
    ],
  };
  const shape = (x) => (x < 0.06 ? sin(a * x) / sin(a * 0.06) : sin(b * (0.1 - x)) / sin(b * 0.04));
  await assertSolves(problem, { T: ({ x, t }) => shape(x) * exp(-low * t) }, { floor: 1e-9 });
});

test("a stepped cantilever keeps its moment and shear", async () => {
  const problem = {
    domain: { x: [0, 2] },
    fields: ["w"],
    constants: { EI: "if(x < 1, 4e6, 1e6)" },
    equations: ["diff(EI*w_xx, x, 2) = 0"],
    conditions: [
      at("x.min", "w = 0"),
      at("x.min", "w_x = 0"),
      at("x.max", "w_xx = 0"),
      at("x.max", "diff(EI*w_xx, x) = -1000"),
    ],
  };
  const bend = (x) => 1000 * (x * x - x ** 3 / 6);
  const extra = (x) => (x < 1 ? 0 : bend(x) - bend(1) - 1500 * (x - 1));
  await assertSolves(problem, { w: ({ x }) => bend(x) / 4e6 + extra(x) * (1e-6 - 0.25e-6) }, { floor: 1e-9 });
});

test("a periodic laminate has an interface on its seam", async () => {
  const problem = {
    ...wall,
    periodic: ["x"],
    equations: ["diff(k*(T_x + 1), x) = 0"],
    conditions: [at({ x: 0.25 }, "T = 0")],
  };
  await assertSolves(problem, { T: ({ x }) => (9 / 11) * (x < 0.5 ? x - 0.25 : 0.75 - x) }, { floor: 1e-9 });
});

test("a cable heats its insulation, and the solution is saved with its materials", async () => {
  const problem = {
    domain: { x: [-0.005, 0.005], y: [-0.005, 0.005] },
    geometry: disc(0.005, "skin"),
    regions: { wire: disc(0.002), sheath: { difference: [disc(0.005), disc(0.002)] } },
    fields: ["T"],
    constants: { k: "400*wire + 0.2*sheath" },
    equations: [`${conduction("k")} + 1e6*wire = 0`],
    conditions: [at("skin", "T = 0")],
  };
  const exact = (r) => 10 * log(0.005 / Math.max(r, 0.002)) + (r < 0.002 ? (1e6 * (4e-6 - r * r)) / 1600 : 0);
  const solution = await assertSolves(
    problem,
    { T: ({ x, y }) => exact(hypot(x, y)) },
    { isInside: ({ x, y }) => hypot(x, y) < 0.005, floor: 1e-9 },
  );
  const points = { x: [0.0019, 0.0021, 0.003, 0.005], y: [0, 0, 0.004, 0] };
  const found = await (await load(solution.save())).predict(points, ["T", "k*T_x"]);
  assert.equal(found, await solution.predict(points, ["T", "k*T_x"]));
  assert.ok(Math.abs(found["k*T_x"][0] / -950 - 1) < 1e-3 && Math.abs(found["k*T_x"][1] / (-2 / 0.0021) - 1) < 1e-4);
  assert.ok(Math.abs(found.T[2]) + Math.abs(found.T[3]) < 1e-4);
});

test("a slanted interface that meets the walls, in time", async () => {
  const problem = {
    domain: { x: [0, 1], y: [0, 1], t: [0, 1] },
    regions: {
      wedge: {
        polygon: [
          [0, 0],
          [1, 0],
          [1, 0.2],
          [0, 0.7],
        ],
      },
    },
    fields: ["T"],
    constants: { k: "if(wedge, 5, 1)", s: "y + x/2 - 0.7", exact: "exp(-t)*(s/k + 1 + s^2)" },
    equations: [`T_t = ${conduction("k")} - exact - 2.5*k*exp(-t)`],
    conditions: [at(["t.min", "boundary"], "T = exact")],
  };
  const T = ({ x, y, t }) => {
    const s = y + x / 2 - 0.7;
    return exp(-t) * (s / (s < 0 ? 5 : 1) + 1 + s * s);
  };
  await assertSolves(problem, { T }, { floor: 1e-8 });
});

test("a jump that a method cannot follow is never called converged", async () => {
  const plate = {
    ...wall,
    domain: { x: [0, 1], y: [0, 1] },
    equations: [`${conduction("k")} = 0`],
    conditions: [at("boundary", "T = x")],
  };
  const stopEarly = [{ onEpoch: ({ epoch, stop }) => epoch > 3 && stop() }];
  for (const [problem, options] of [
    [wall, { method: "deep", epochs: 40 }],
    [{ ...plate, constants: { k: "1 + floor(x^2 + y^2)" } }, { callbacks: stopEarly }],
    [{ ...wall, equations: ["diff(if(T < 50, 1, 10)*T_x, x) = 0"] }, { callbacks: stopEarly }],
  ]) {
    const { converged, warnings } = await solve(problem, options);
    assert.not.ok(converged);
    assert.match(warnings[0], /^Unresolved: the equations differentiate something that jumps/);
  }
});

test("a switch that leaves the coefficient continuous is no jump", async () => {
  const problem = { ...wall, equations: ["diff(if(T < 50, 1, T/50)*T_x, x) = 0"] };
  const T = ({ x }) => (125 * (1 - x) < 50 ? 125 * (1 - x) : sqrt(100 * (125 * (1 - x) - 25)));
  await assertSolves(problem, { T }, { floor: 1e-7 });
});

test("a region needs space, and a name of its own", async () => {
  const regions = { k: { box: { min: [0], max: [0.5] } } };
  await refuses(() => solve({ ...wall, regions }), "invalid-problem", /already declared/);
  await refuses(
    () => solve({ ...wall, regions: { core: disc(1) } }),
    "invalid-problem",
    /problem.regions.core has the vector/,
  );
});

test.run();
