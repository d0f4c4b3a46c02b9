// VTK files as meshio reads them, against exact solutions.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, solve } from "../../src/index.js";
import { writeVtk } from "../../src/io.js";
import { POISSON, scratchFolder } from "./project.js";
import { python } from "./python.js";

const folder = scratchFolder();

const READ = `
import json, os, sys, meshio, xml.etree.ElementTree as xml
def read(path):
    mesh = meshio.read(path)
    [cells] = mesh.cells
    lists = lambda arrays: {name: values.tolist() for name, values in arrays.items()}
    return dict(points=mesh.points.tolist(), type=cells.type, cells=cells.data.tolist(), data=lists(mesh.point_data), facts=lists(mesh.field_data))
path = sys.argv[1]
steps = xml.parse(path).iter("DataSet")
series = [dict(read(os.path.join(os.path.dirname(path), step.get("file"))), time=float(step.get("timestep"))) for step in steps]
print(json.dumps(series or read(path)))`;

async function written(solution, options) {
  const files = await writeVtk(solution, options);
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  return python(READ, join(folder, Object.keys(files)[0]));
}

const solved = (problem) => solve(problem, { threads: 1, accuracy: 1e-5 });

function holds({ points, data }, name, exact) {
  const gaps = points.flatMap((point, row) => [exact(...point)].flat().map((x, i) => x - [data[name][row]].flat()[i]));
  assert.ok(gaps.length > 0 && gaps.every((gap) => Math.abs(gap) < 1e-3), name);
}

const near = (found, expected, tolerance) =>
  assert.ok(Math.abs(found / expected - 1) < tolerance, `${found}, not ${expected}`);

function measureOf([origin, ...others]) {
  const [a, b, c = [0, 0, 3]] = others.map((point) => point.map((x, axis) => x - origin[axis]));
  return a.reduce((sum, x, i) => sum + x * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]), 0) / 6;
}

/** The size of a mesh of simplices, and of the faces that only one has. Cracks between them would add to the second. */
function sizesOf({ points, cells }) {
  const measures = cells.map((cell) => measureOf(cell.map((index) => points[index])));
  assert.ok(measures.every((measure) => measure > 0));
  const faces = new Map();
  for (const face of cells.flatMap((cell) => cell.map((_, i) => cell.toSpliced(i, 1).sort())))
    if (!faces.delete(`${face}`)) faces.set(`${face}`, face);
  const areas = [...faces.values()].map((face) => {
    const [a, b] = face.slice(1).map((index) => points[index].map((x, axis) => x - points[face[0]][axis]));
    return b ? Math.hypot(...a.map((x, i) => x * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i])) / 2 : Math.hypot(...a);
  });
  return [measures, areas].map((parts) => parts.reduce((sum, part) => sum + part));
}

test("a series over time with a parameter, under a name that needs escaping", async () => {
  const solution = await solved({
    domain: { x: [0, 1], t: [0, 0.5] },
    parameters: { a: [1, 2] },
    fields: ["θ"],
    equations: ["θ_t = a*θ_xx"],
    conditions: [
      { on: "t.min", equation: "θ = x^2" },
      { on: "boundary", equation: "θ = x^2 + 2*a*t" },
    ],
  });
  const expressions = ["θ", "if(x < 2, θ_x, 0)"];
  const series = await written(solution, { name: `a&b <"é'>`, frames: 3, where: { a: 1.25 }, expressions });
  assert.equal(
    series.map(({ time }) => time),
    [0, 0.25, 0.5],
  );
  for (const frame of series) {
    assert.equal([frame.type, frame.facts], ["line", { a: [1.25], t: [frame.time] }]);
    holds(frame, "θ", (x) => x * x + 2.5 * frame.time);
    holds(frame, expressions[1], (x) => 2 * x);
  }
  const still = await written(solution, { where: { t: 0.5, x: [0.5, 1] } });
  assert.equal([still.points[0], still.facts.a], [[0.5, 0, 0], [1.5]]);
  const { θ } = await solution.predict({ x: still.points.map(([x]) => x), t: 0.5, a: 1.5 });
  assert.equal(still.data.θ, [...θ]);
  holds(await written(solution, { where: { x: 1 } }), "θ", (t) => 1 + 3 * t);
});

test("a plate with a hole has only its inside, and vectors as vectors", async () => {
  const solution = await solved({
    domain: { x: [-1, 1], y: [-1, 1] },
    geometry: { difference: [{ box: { min: [-1, -1], max: [1, 1] } }, { ball: { center: [0, 0], radius: 0.5 } }] },
    fields: ["u", "v"],
    vectors: { U: ["v", "u"] },
    equations: ["laplace(U) = 0"],
    conditions: [{ on: "boundary", equation: "U = [x*y, x + 2]" }],
  });
  const mesh = await written(solution, { resolution: 60 });
  assert.equal(Object.keys(mesh.data), ["u", "v", "U"]);
  holds(mesh, "U", (x, y) => [x * y, x + 2, 0]);
  assert.ok(mesh.points.every(([x, y]) => Math.hypot(x, y) > 0.5 - 1e-8));
  const [area, outline] = sizesOf(mesh);
  near(area, 4 - Math.PI / 4, 1e-3);
  near(outline, 8 + Math.PI, 1e-2);
  holds(await written(solution, { resolution: 20, expressions: ["grad(v)"] }), "grad(v)", (x, y) => [y, x, 0]);
});

const CUBE = {
  domain: { x: [-1, 1], y: [-1, 1], z: [-1, 1] },
  fields: ["u"],
  equations: ["laplace(u) = 0"],
  conditions: [{ on: "boundary", equation: "u = x*y + z" }],
};
const untrained = (problem) => solve(problem, { threads: 1, optimizer: adam(), epochs: 1, points: { interior: 16 } });

test("a box has hexahedra in VTK's order, and a slice keeps its place", async () => {
  const solution = await solved(CUBE);
  const mesh = await written(solution, { resolution: 2, expressions: ["u", "grad(u)"] });
  assert.is(mesh.type, "hexahedron");
  const corners = mesh.cells.at(-1).map((index) => mesh.points[index].join(""));
  assert.equal(corners, ["000", "100", "110", "010", "001", "101", "111", "011"]);
  holds(mesh, "grad(u)", (x, y) => [y, x, 1]);
  const slice = await written(solution, { resolution: 4, where: { y: 0.5 } });
  assert.ok(slice.type === "quad" && slice.points.every(([, y]) => y === 0.5));
  holds(slice, "u", (x, y, z) => x * y + z);
});

test("tetrahedra fill a ball, and a notch whose walls lie on the grid", async () => {
  const ball = await untrained({ ...CUBE, geometry: { ball: { center: [0, 0, 0], radius: 0.9 } } });
  const mesh = await written(ball, { resolution: 20 });
  assert.ok(mesh.points.every((point) => Math.hypot(...point) < 0.9 + 1e-8));
  const [volume, area] = sizesOf(mesh);
  near(volume, (4 / 3) * Math.PI * 0.9 ** 3, 0.01);
  near(area, 4 * Math.PI * 0.81, 0.01);
  const geometry = { difference: [-1, 0].map((low) => ({ box: { min: [low, low, low], max: [1, 1, 1] } })) };
  const [filled, walls] = sizesOf(await written(await untrained({ ...CUBE, geometry }), { resolution: 8 }));
  near(filled, 7, 1e-6);
  near(walls, 24, 1e-6);
});

test("a shell that the grid misses is refused", async () => {
  const geometry = { difference: [1, 0.97].map((radius) => ({ ball: { center: [0, 0], radius } })) };
  const solution = await untrained({ ...POISSON, domain: { x: [-1, 1], y: [-1, 1] }, geometry });
  assert.match((await writeVtk(solution, { resolution: 10 }).catch((error) => error)).message, "Raise the resolution");
  near(sizesOf(await written(solution))[0], Math.PI * (1 - 0.97 ** 2), 0.01);
});

test("four coordinates of space are written as a slice", async () => {
  const solution = await untrained({ ...CUBE, domain: { w: [0, 1], ...CUBE.domain } });
  assert.match((await writeVtk(solution).catch((error) => error)).message, "Fix all but three");
  const mesh = await written(solution, { where: { x: 0.5 }, resolution: 2, expressions: ["[w, x, y, z]", "x"] });
  holds(mesh, "[w, x, y, z]", (w, y, z) => [w, y, z]);
  holds(mesh, "x", () => 0.5);
});

test("a complex field with no end in time runs until it has settled", async () => {
  const problem = { domain: { t: [0, "inf"] }, fields: ["z"], complex: ["z"], equations: ["z_t = (i - 4)*z/100"] };
  const mesh = await written(await solved({ ...problem, conditions: ["z(0) = 1"] }));
  const [end] = mesh.points.at(-1);
  assert.ok(end >= 100 && end <= 200, `${end}`);
  holds(mesh, "re(z)", (t) => Math.exp(-t / 25) * Math.cos(t / 100));
  holds(mesh, "im(z)", (t) => Math.exp(-t / 25) * Math.sin(t / 100));
});

test("the modes of an eigenproblem on the whole line", async () => {
  const solution = await solved({
    domain: { x: ["-inf", "inf"] },
    fields: ["u"],
    eigenvalue: { name: "E", count: 2 },
    equations: ["-u_xx + x^2*u = E*u"],
    conditions: [{ on: "boundary", equation: "u = 0" }],
  });
  const mesh = await written(solution, { expressions: ["u^2"] });
  assert.equal([mesh.points[0][0], mesh.points.at(-1)[0]], [-3, 3]);
  holds(mesh, "u^2 (mode 0)", (x) => Math.exp(-x * x) / Math.sqrt(Math.PI));
  holds(mesh, "u^2 (mode 1)", (x) => (2 * x * x * Math.exp(-x * x)) / Math.sqrt(Math.PI));
  near(mesh.facts["E (mode 1)"][0], 3, 1e-4);
  assert.equal((await written(solution, { mode: 1, expressions: ["u^2"], where: { x: [-3, 3] } })).data, {
    "u^2": mesh.data["u^2 (mode 1)"],
  });
});

test("a solution that takes a function, and a complex vector", async () => {
  const f = [1, 2, 3, 4];
  const inputs = { f: { along: ["x"], samples: [f, f.toReversed()] } };
  const operator = await untrained({
    domain: { x: [0, 1] },
    fields: ["u"],
    inputs,
    equations: ["u_x = f"],
    transform: { u: "x*u" },
  });
  holds(await written(operator, { inputs: { f }, expressions: ["f", "grad(f)"] }), "grad(f)", () => [3, 0, 0]);
  const wave = {
    fields: ["a", "b"],
    complex: ["a", "b"],
    vectors: { E: ["a", "b"] },
    equations: ["E = [x + i*y, 2*i]"],
  };
  const mesh = await written(await solved({ domain: POISSON.domain, ...wave }), { resolution: 2 });
  holds(mesh, "re(E)", (x) => [x, 0, 0]);
  holds(mesh, "im(E)", (_, y) => [y, 2, 0]);
});

test.run();
