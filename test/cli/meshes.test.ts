// Meshes that a problem file takes from files beside it.
import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load } from "../../dist/node/index.js";
import { at, errorOf, scatter } from "../support/exact.js";
import { cornersOf, L_OUTLINE, prism, textStl } from "../support/meshes.js";
import { json, path, refuses, write } from "./command.js";

const FACETS = cornersOf(prism(L_OUTLINE, -1, 1));
const PROBLEM = {
  domain: { x: [-1, 1], y: [-1, 1], z: [-1, 1] },
  geometry: { mesh: "part.stl" },
  fields: ["u"],
  equations: ["laplace(u) = 0"],
  conditions: [at("walls", "u = exp(x)*sin(y) + x*z"), at("ends", "u_n = x*z")],
};

test("Laplace's equation on a polyhedron from an STL file reaches 1e-4, and its model needs the file no more", async () => {
  write("part.stl", textStl(FACETS.slice(0, 12), "walls") + textStl(FACETS.slice(12), "ends"));
  write("part.json", PROBLEM);
  write("point.csv", "x,y,z\n0.5,0.5,0.5\n");
  const { converged } = await json("solve part.json --accuracy 1e-4 --threads 1 --at point.csv --out part");
  write("part.stl", "");
  const points = scatter(PROBLEM.domain, 400, ({ x, y }) => x < 0 || y > 0);
  const solution = await load(readFileSync(path("part/model.safetensors")));
  const error = await errorOf(solution, { u: ({ x, y, z }) => Math.exp(x) * Math.sin(y) + x * z }, points);
  assert.ok(converged && error < 1e-4, `${error}`);
});

test("a mesh that is absent or open is refused", async () => {
  write("absent.json", { ...PROBLEM, regions: { core: { union: [{ mesh: "absent.obj" }] } }, geometry: undefined });
  await refuses("solve absent.json", /absent.obj: There is no such file/);
  write("open.stl", textStl(FACETS.slice(1)));
  write("open.json", { ...PROBLEM, geometry: { mesh: "open.stl" } });
  await refuses("solve open.json", /open.json: problem.geometry.mesh is not closed: the edge from/);
});

test.run();
