// What is built in holds for any weights, so these networks are barely trained. The local method needs a sound problem.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, load, mlp, solve, Trainer } from "../../src/index.js";
import { close, FEW_POINTS, ROUNDING, TARGETS } from "../training/helpers.js";

const F64 = { backend: "wasm", dtype: "f64" };
const LOCAL = { ...F64, method: "local" };
const SQUARE = { x: [-1, 1], y: [-1, 1] };
const [x, y] = [
  [0.1, -0.35, 0.6],
  [0.45, 0.2, -0.7],
];
const minus = (values) => values.map((value) => -value);

/** The local method gets `equation`, whose solution has all that is built in. */
function fit({ equation, ...problem }, inputs, target) {
  if (target === LOCAL) return solve({ fields: ["u"], equations: [equation], ...problem }, target);
  const options = { ...target, threads: 1, epochs: 2, optimizer: adam({ learningRate: 0.2 }), points: FEW_POINTS };
  return new Trainer(mlp({ sizes: [inputs, 4, 1] }), options).fit({
    fields: ["u"],
    equations: ["u_x + u = exp(x)"],
    ...problem,
  });
}

/** Values that do not vary would have every symmetry. */
function agree(actual, expected, tolerance = 1e-11) {
  assert.ok(Math.max(...expected) - Math.min(...expected) > 100 * tolerance, `${expected} hardly vary`);
  close(actual, expected, tolerance);
}

function byEachMethod(name, body) {
  test(`${name} (local)`, () => body(LOCAL));
  test(`${name} (deep)`, () => body(F64));
}

for (const target of [...TARGETS, LOCAL]) {
  test(`a period, a parity and a transform hold together (${Object.values(target).join(", ")})`, async () => {
    const problem = {
      domain: { t: [0, 1], x: [0, 3] },
      equation: "u_t = 0.1*u_xx + sin(4*pi*x/3)",
      periodic: ["x"],
      transform: { u: "sin(2*pi*x/3) + t*u" },
      symmetry: [{ map: { x: "-x" }, parity: { u: "odd" } }],
    };
    const solution = await fit(problem, 3, target);
    const at = (columns) => solution.predict(columns, ["u", "u_x", "u_xx"]);
    const [here, next, mirrored] = [
      await at({ x, t: 1 }),
      await at({ x: x.map((v) => v + 3), t: 1 }),
      await at({ x: minus(x), t: 1 }),
    ];
    const tolerance = 10 * ROUNDING[target.dtype];
    for (const [name, sign] of [
      ["u", -1],
      ["u_x", 1],
      ["u_xx", -1],
    ]) {
      agree(next[name], here[name], tolerance);
      agree(
        mirrored[name].map((value) => sign * value),
        here[name],
        tolerance,
      );
    }
    const k = (2 * Math.PI) / 3;
    const start = await at({ x, t: 0 });
    agree(
      start.u,
      x.map((v) => Math.sin(k * v)),
      tolerance,
    );
    agree(
      start.u_x,
      x.map((v) => k * Math.cos(k * v)),
      tolerance,
    );
    assert.equal(
      await (await load(solution.save(), { backend: target.backend })).predict({ x, t: 1 }, ["u", "u_x", "u_xx"]),
      here,
    );
  });
}

byEachMethod("a reflection and a swap give the whole group of the square, with true derivatives", async (target) => {
  const symmetry = [
    { map: { x: "-x" }, parity: { u: "odd" } },
    { map: { x: "y", y: "x" }, parity: { u: "even" } },
  ];
  const equation = "u = sin(x*y)*(1 - x^2)*(1 - y^2)";
  const solution = await fit(
    { domain: SQUARE, equation, symmetry, transform: { u: "(1 - x^2)*(2 + y)*u" } },
    2,
    target,
  );
  const at = (x, y) => solution.predict({ x, y }, ["u", "u_x", "u_y"]);
  const here = await at(x, y);
  agree((await at(x, minus(y))).u, minus(here.u));
  agree((await at(y, x)).u_y, here.u_x);
  const [ahead, behind] = [
    await at(
      x.map((v) => v + 1e-5),
      y,
    ),
    await at(
      x.map((v) => v - 1e-5),
      y,
    ),
  ];
  agree(
    ahead.u.map((value, i) => (value - behind.u[i]) / 2e-5),
    here.u_x,
    1e-8,
  );
});

byEachMethod("a third of a turn leaves a field on a disc as it is", async (target) => {
  const map = { x: "-x/2 - sqrt(3)/2*y", y: "sqrt(3)/2*x - y/2" };
  const geometry = { ball: { center: [0, 0], radius: 1 } };
  const equation = "u = exp(x^2 + y^2) + x^3 - 3*x*y^2";
  const solution = await fit(
    { domain: { x: [-1, 2], y: [-1, 1] }, equation, geometry, symmetry: [{ map, parity: { u: "even" } }] },
    2,
    target,
  );
  const [c, s] = [Math.cos, Math.sin].map((f) => f((2 * Math.PI) / 3));
  const turned = { x: x.map((v, i) => c * v - s * y[i]), y: x.map((v, i) => s * v + c * y[i]) };
  const names = ["u", "laplace(u)"];
  const [here, there] = [await solution.predict({ x, y }, names), await solution.predict(turned, names)];
  for (const name of names) agree(there[name], here[name]);
});

byEachMethod("a field can be even about the middle, and odd under half a period", async (target) => {
  const mirror = [{ map: { x: "2 - x" }, parity: { u: "even" } }];
  const even = await fit(
    { domain: { x: [-1, 3] }, equation: "u_x + u = cos(x - 1) - sin(x - 1)", symmetry: mirror },
    1,
    target,
  );
  agree((await even.predict({ x: x.map((v) => 2 - v) })).u, (await even.predict({ x })).u);
  const symmetry = [{ map: { x: "x + 1" }, parity: { u: "odd" } }];
  const odd = await fit(
    { domain: { x: [-1, 1] }, equation: "u_x + u = sin(pi*x)", periodic: ["x"], symmetry },
    2,
    target,
  );
  agree((await odd.predict({ x: x.map((v) => v + 1) })).u, minus((await odd.predict({ x })).u));
});

test.run();
