// Each kind of result in ONNX Runtime, against `predict`.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { range, sizeOf } from "../../src/core/array.js";
import { Random } from "../../src/core/random.js";
import { adam, deepONet, fno, load, mlp, multiScale, solve, Trainer } from "../../src/index.js";
import { toOnnx } from "../../src/onnx.js";
import { randomStepped } from "../local/stepped-functions.js";
import { agrees, open } from "./onnx-runtime.js";
import { POISSON, scratchFolder } from "./project.js";
import { python } from "./python.js";

const BATCHES = [1, 2, 7, 300];
const TOLERANCES = { f32: 1e-5, f64: 1e-13 };
const random = Random.seeded(1);
const noise = (...shape) => ({ data: range(sizeOf(shape)).map(() => 3 + 2 * random.uniform()), shape });
const folder = scratchFolder();
const paths = [];

async function exported(result, options) {
  const bytes = await toOnnx(result, options);
  paths.push(join(folder, `${paths.length}.onnx`));
  writeFileSync(paths.at(-1), bytes);
  return open(bytes);
}

async function checkModel(fitted, inputsOf, dtype, options) {
  const run = await exported(fitted, options);
  for (const n of BATCHES) {
    const x = inputsOf(n);
    agrees(await run(x.branch ? x : { x }, "y"), await fitted.predict(x), TOLERANCES[dtype]);
  }
}

const operator = deepONet({ branch: [5, 8, 6], trunk: [2, 8, 6], outputs: 2 });
const spectral = (modes, more) => fno({ inChannels: 1, outChannels: 1, hiddenChannels: 4, layers: 2, modes, ...more });
const own = {
  parameters: { w: { shape: [3, 2], init: (draw) => draw() } },
  apply: ({ w }, x) => x.matmul(w).mul(0.1).log1p(),
};

/** The model, its inputs for some rows, the shape of a row of its targets, and more of the data set. */
const MODELS = {
  ...Object.fromEntries(
    ["tanh", "sin", "gelu", "silu", "relu", "sigmoid", "softplus"].map((activation) => [
      `an mlp with ${activation}`,
      [mlp({ sizes: [2, 7, 7, 3], activation, dropout: 0.1 }), (n) => noise(n, 2), [3]],
    ]),
  ),
  "an mlp of a flat list": [mlp({ sizes: [1, 4, 1] }), (n) => noise(n), []],
  multiScale: [multiScale({ sizes: [2, 6, 5, 1], scales: [1, [3, 0]] }), (n) => noise(n, 2), [1]],
  "a deepONet of pairs": [operator, (n) => ({ branch: noise(n, 5), trunk: noise(n, 2) }), [2]],
  "a deepONet on a grid": [operator, (n) => ({ branch: noise(n, 5), grid: noise(1 + (n % 4), 2) }), [2, 3]],
  "an fno that conserves mass": [spectral([4]), (n) => noise(n, 16), [16], { conserve: ["mass"] }],
  "an fno in two axes": [spectral([4, 3], { inChannels: 2, padding: 0.25 }), (n) => noise(n, 2, 8, 6), [1, 8, 6]],
  "an fno with symmetries": [
    spectral([2, 2]),
    (n) => noise(n, 5, 5),
    [5, 5],
    { symmetries: [{ swap: [0, 1] }, { mirror: 1, points: "halfOpen" }] },
  ],
  "an fno in three axes that conserves energy": [
    spectral([2, 2, 2]),
    (n) => noise(n, 1, 4, 5, 4),
    [1, 4, 5, 4],
    { conserve: ["energy"] },
  ],
  "a user's own model": [own, (n) => noise(n, 3), [2]],
};
for (const [name, [model, inputsOf, row, more]] of Object.entries(MODELS)) {
  for (const dtype of ["f32", "f64"]) {
    test(`${name}, in ${dtype}`, async () => {
      const data = { x: inputsOf(6), y: noise(6, ...row), ...more };
      const fitted = await new Trainer(model, { dtype, epochs: 3, threads: 1 }).fit(data);
      await checkModel(await load(fitted.save(), { model, threads: 1 }), inputsOf, dtype);
    });
  }
}

test("files that do not record the shapes of their inputs, and an fno on another grid", async () => {
  const saved = (name) => load(readFileSync(`test/fixtures/v1/${name}.safetensors`), { threads: 1 });
  const [dense, deep, fourier] = [await saved("model"), await saved("deep-o-net"), await saved("fno")];
  const [{ sizes }, { branch, trunk }, { inChannels, modes }] = [dense, deep, fourier].map(
    ({ network }) => network.model.description.options,
  );
  await checkModel(dense, (n) => noise(n, sizes[0]), "f32");
  await checkModel(deep, (n) => ({ branch: noise(n, branch[0]), trunk: noise(n, trunk[0]) }), "f32");
  assert.match((await toOnnx(fourier).catch((error) => error)).message, 'the option "example"');
  const fields = (n) => noise(n, inChannels, ...modes.map(() => 13));
  await checkModel(fourier, fields, "f32", { example: fields(1) });
});

/** `spans` has the interval to try for each coordinate. The first two rows are its corners. */
async function checkSolution(solution, spans, tolerance, { options, functions = {} } = {}) {
  const run = await exported(solution, options);
  const names = Object.keys(spans).sort();
  for (const n of BATCHES) {
    const rows = range(n).map((row) =>
      names.map((name) => spans[name][row] ?? spans[name][0] + (spans[name][1] - spans[name][0]) * random.uniform()),
    );
    const columns = Object.fromEntries(names.map((name, axis) => [name, rows.map((row) => row[axis])]));
    const values = await solution.predict({ ...columns, ...functions, ...options }, undefined, { outside: "extend" });
    const fields = Object.keys(values).sort();
    const data = range(n).flatMap((row) => fields.map((name) => values[name][row]));
    const found = await run({ points: { data: rows.flat(), shape: [n, names.length] }, ...functions }, "fields");
    agrees(found, { data, shape: [n, fields.length] }, tolerance);
  }
}

const LOCAL = { threads: 1, accuracy: 1e-3 };
const DEEP = { threads: 1, optimizer: adam(), epochs: 2, points: { interior: 32 } };
const UNIT = { x: [0, 1], y: [0, 1] };

/** The problem, and the intervals to try if they are not its domain. */
const PROBLEMS = {
  "a layer, and points outside": [
    { domain: { x: [0, 1] }, fields: ["u"], equations: ["0.002*u_xx = u_x"], conditions: ["u(0) = 300", "u(1) = 301"] },
    { x: [-0.2, 1.2] },
  ],
  "a transform with a table, and a symmetry": [
    {
      ...POISSON,
      constants: { q: { x: [0, 0.3, 0.6, 1], values: [1, 2, 1.5, 1], interpolation: "cubic" } },
      transform: { u: "x*(1 - x)*(u*erf(1 + y) + q*y*(1 - y)*atan(x))" },
      symmetry: [{ map: { y: "1 - y" }, parity: { u: "even" } }],
    },
  ],
  "a periodic complex field": [
    {
      domain: { x: [0, "2*pi"], t: [0, 0.5] },
      fields: ["psi"],
      complex: ["psi"],
      periodic: ["x"],
      equations: ["i*psi_t = -psi_xx"],
      conditions: ["psi(x, 0) = exp(i*x)"],
    },
    { x: [-9, 20], t: [0, 0.5] },
  ],
  "two materials": [
    {
      ...POISSON,
      regions: { core: { ball: { center: [0.5, 0.5], radius: 0.25 } } },
      constants: { k: "if(core, 10, 1)" },
      equations: ["div(k*grad(u)) = -1"],
    },
  ],
  "a parameter, and fields of different coordinates": [
    {
      domain: { t: [0, 1] },
      parameters: { a: [1, 2] },
      fields: { v: ["a", "t"], s: ["t"] },
      equations: ["v_t = -a*v", "s_t = 2*t"],
      conditions: [
        { on: "t.min", equation: "v = 1" },
        { on: "t.min", equation: "s = 1" },
      ],
    },
    { a: [1, 2], t: [0, 1] },
  ],
  "a half line": [
    {
      domain: { x: [2, "inf"] },
      fields: ["u"],
      equations: ["u_xx = u"],
      conditions: ["u(2) = 1", { on: "x.max", equation: "u = 0" }],
    },
    { x: [2, 9] },
  ],
};
for (const [name, [problem, spans = problem.domain]] of Object.entries(PROBLEMS)) {
  test(`a local solution with ${name}`, async () => checkSolution(await solve(problem, LOCAL), spans, 1e-12));
  if (problem.regions) continue;
  for (const dtype of ["f32", "f64"]) {
    test(`a deep solution with ${name}, in ${dtype}`, async () =>
      checkSolution(await solve(problem, { ...DEEP, dtype }), spans, 10 * TOLERANCES[dtype]));
  }
}

test("a function that was stepped through time, in none to three coordinates of space", async () => {
  for (const space of [0, 1, 3]) {
    const shape = { space, degree: 2, steps: 11, cells: 4, terms: 5, reached: 0.8 };
    const { solution, names } = await randomStepped(random, shape);
    await checkSolution(solution, Object.fromEntries(names.map((name) => [name, [0, 1]])), 1e-12);
  }
});

test("a local solution that a network corrects", async () => {
  const solution = await solve(POISSON, { ...DEEP, model: await solve(POISSON, LOCAL) });
  await checkSolution(solution, UNIT, TOLERANCES.f32);
});

test("each mode of an eigenproblem on the whole line", async () => {
  const problem = {
    domain: { x: ["-inf", "inf"] },
    fields: ["u"],
    eigenvalue: { name: "E", count: 2 },
    equations: ["-u_xx + x^2*u = E*u"],
    conditions: [{ on: "boundary", equation: "u = 0" }],
  };
  const solution = await solve(problem, LOCAL);
  for (const mode of [0, 1]) await checkSolution(solution, { x: [-1, 5] }, 1e-12, { options: { mode } });
  assert.match((await toOnnx(solution, { mode: 2 }).catch((error) => error)).message, "from 0 to 1");
});

test("a solution that takes a function", async () => {
  const problem = {
    domain: { x: [0, 1] },
    fields: ["u"],
    inputs: { f: { along: ["x"], samples: noise(20, 9) } },
    equations: ["u_x = f"],
    transform: { u: "x*(u + f)" },
  };
  await checkSolution(await solve(problem, DEEP), { x: [0, 1] }, TOLERANCES.f32, { functions: { f: noise(9) } });
});

test("ONNX's own checker accepts every file, and infers the shapes that it declares", () => {
  const script = `
import json, sys, onnx
for path in sys.argv[1:]: onnx.checker.check_model(onnx.load(path), full_check=True)
print(json.dumps({entry.key: json.loads(entry.value) for entry in onnx.load(path).metadata_props}))`;
  assert.equal(python(script, ...paths), { coordinates: ["x"], fields: ["u"] });
});

test.run();
