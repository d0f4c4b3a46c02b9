// Solves on meshes, which in three dimensions are too slow for `npm test`.
import { copyFileSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fieldError } from "../../examples/check.js";
import { bracketTemperature } from "../../examples/references/bracket.js";
import { load, solve } from "../../src/index.js";
import { json, path } from "../cli/command.js";
import { assertSolves, at, errorOf, scatter } from "../support/exact.js";
import { cuboid, L_OUTLINE, prism, slanted, sphere } from "../support/meshes.js";

const domain = { x: [-1, 1], y: [-1, 1], z: [-1, 1] };
const ELL = prism(L_OUTLINE, -1, 1);
const laplace = (mesh, conditions) => ({
  domain,
  geometry: { mesh },
  fields: ["u"],
  equations: ["laplace(u) = 0"],
  conditions,
});
const HARMONIC = "exp(x)*sin(y) + cos(z)*cosh(y)";
const harmonic = { u: ({ x, y, z }) => Math.exp(x) * Math.sin(y) + Math.cos(z) * Math.cosh(y) };
const GOAL = { within: 1e-4, options: { accuracy: 1e-4 } };

test("a slanted polyhedron that is not convex, with a flux through its walls", async () => {
  const walls = Array.from({ length: 12 }, (_, index) => index);
  const mesh = { ...slanted(ELL), groups: { walls, ends: walls.slice(4).map((index) => index + 8) } };
  const flux = `u_n = normal(x)*diff(${HARMONIC}, x) + normal(y)*diff(${HARMONIC}, y) + normal(z)*diff(${HARMONIC}, z)`;
  // Multiplying by the adjugate undoes the slant, up to its determinant.
  const isInside = ({ x, y, z }) => {
    const upright = [
      0.36 * x - 0.14 * y - 0.025 * z,
      0.135 * x + 0.29 * y - 0.095 * z,
      -0.015 * x + 0.12 * y + 0.315 * z,
    ];
    return upright.every((one) => Math.abs(one) < 0.2055) && (upright[0] < 0 || upright[1] > 0);
  };
  await assertSolves(laplace(mesh, [at("ends", `u = ${HARMONIC}`), at("walls", flux)]), harmonic, {
    ...GOAL,
    isInside,
  });
});

test("a sphere of 100,000 triangles", async () => {
  const isInside = ({ x, y, z }) => Math.hypot(x, y, z) < 0.999;
  await assertSolves(laplace(sphere(160), [at("boundary", `u = ${HARMONIC}`)]), harmonic, { ...GOAL, isInside });
});

test("a mesh as a region has its own conductivity", async () => {
  const problem = {
    domain,
    regions: { layer: { mesh: cuboid([-1, -1, -1], [1, 1, 0.3]) } },
    fields: ["u"],
    equations: ["div(if(layer, 4, 1)*grad(u)) = 0"],
    conditions: [at("z.min", "u = 0"), at("z.max", "u = 4.1"), at(["x.min", "x.max", "y.min", "y.max"], "u_n = 0")],
  };
  await assertSolves(problem, { u: ({ z }) => (z < 0.3 ? z + 1 : 4 * z + 0.1) }, GOAL);
});

test("at a re-entrant edge the estimate covers the error, and no contradiction is claimed", async () => {
  const problem = laplace(ELL, [at("boundary", "u = (x^2 + y^2)^(1/3)*sin(2/3*atan2(-x - y, y - x) + pi/2)")]);
  const u = ({ x, y }) => Math.cbrt(x * x + y * y) * Math.cos((2 / 3) * Math.atan2(-x - y, y - x));
  const solution = await solve(problem, { accuracy: 1e-2, method: "local" });
  const error = await errorOf(
    solution,
    { u },
    scatter(domain, 2000, ({ x, y }) => x < 0 || y > 0),
  );
  const facts = `error ${error}, estimate ${solution.errorEstimate}, ${solution.warnings}`;
  assert.ok(error < solution.errorEstimate && solution.errorEstimate < 0.05, facts);
});

test("conditions that disagree do not pass for an edge", async () => {
  const problem = laplace(ELL, [at("boundary", "u = 0"), at("boundary", "u_n = 1")]);
  const { converged, errorEstimate } = await solve(problem, { accuracy: 1e-2, method: "local" });
  assert.not(converged);
  assert.ok(errorEstimate > 1, `${errorEstimate}`);
});

test("the example of a bracket runs from the command line, and agrees with finite volumes", async () => {
  for (const name of ["bracket.json", "bracket.stl"]) copyFileSync(`examples/${name}`, path(name));
  const { converged, errorEstimate } = await json("solve bracket.json --accuracy 0.02 --out bracket");
  const { constants } = JSON.parse(readFileSync("examples/bracket.json", "utf8"));
  const error = await fieldError(
    await load(readFileSync(path("bracket/model.safetensors"))),
    bracketTemperature(constants, 1),
  );
  assert.ok(converged && error < errorEstimate, `error ${error}, estimate ${errorEstimate}`);
});

test.run();
