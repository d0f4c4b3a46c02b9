import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { nodesOn } from "../../src/geometry/clipping.js";
import { meshSolid } from "../../src/geometry/mesh/mesh.js";
import { solve } from "../../src/index.js";
import { checkFullProblem } from "../../src/problem/notation/problem.js";
import { missingConditions } from "../../src/verdict/missing-conditions.js";
import { at, columnsOf, scatter } from "../support/exact.js";
import { cornersOf, cuboid, joined, L_OUTLINE, prism, slanted, sphere } from "../support/meshes.js";

const BOX = { min: [-2, -2, -2], max: [2, 2, 2] };
const CUBE = cuboid([0, 0, 0], [1, 1, 1]);
const solidOf = (mesh) => meshSolid(mesh, BOX, "mesh");
const laplace = (geometry, conditions = [], side = [-2, 2]) => ({
  domain: { x: side, y: side, z: side },
  geometry,
  fields: ["u"],
  equations: ["laplace(u) = 0"],
  conditions,
});
const isWithin = (point, low, high) => point.every((x) => x > low && x < high);

test("the inside has cavities and several bodies, however its facets face, even on lines through edges and vertices", () => {
  const mesh = joined(
    cuboid([-1, -1, -1], [1, 1, 1]),
    cuboid([-0.5, -0.5, -0.5], [0.5, 0.5, 0.5]),
    cuboid([1.5, 1.5, 1.5], [2, 2, 2]),
  );
  const flipped = mesh.triangles.map((corners, index) => (index % 3 ? corners : corners.toReversed()));
  const { contains } = solidOf({ ...mesh, triangles: [...flipped, [0, 0, 1], [2, 2, 2]] });
  const exact = (p) => (isWithin(p, -1, 1) && !isWithin(p, -0.5, 0.5)) || isWithin(p, 1.5, 2);
  const eighths = fc.integer({ min: -16, max: 16 }).map((x) => x / 8);
  const holds = (...point) => {
    const sides = [-1e-3, 1e-3].flatMap((a) =>
      [-1e-3, 1e-3].flatMap((b) => [-1e-3, 1e-3].map((c) => exact([a, b, c].map((d, axis) => point[axis] + d)))),
    );
    return sides.includes(contains(point));
  };
  fc.assert(fc.property(eighths, eighths, eighths, holds), { seed: 1, numRuns: 3000 });
});

test("bodies that touch, a repeated facet and a sliver along an edge are ordinary", () => {
  const glued = solidOf(joined(CUBE, cuboid([1, 0, 0], [2, 1, 1])));
  assert.ok(CUBE.vertices.every(solidOf(CUBE).contains));
  assert.ok(glued.contains([0.5, 0.5, 0.5]) && glued.contains([1.5, 0.5, 0.5]));
  assert.is(solidOf({ ...CUBE, triangles: [...CUBE.triangles, CUBE.triangles[9]] }).patches.length, 6);
  const split = {
    vertices: [...CUBE.vertices, [0.5, 0, 0]],
    triangles: [[0, 8, 4], [8, 1, 4], [0, 1, 8], ...CUBE.triangles.slice(1)],
  };
  assert.is(solidOf(split).patches.length, 6);
});

test("nodes on a surface do not grow with its triangles, and lie on it", () => {
  const [coarse, fine] = [16, 64].map((n) =>
    solidOf(sphere(n)).patches.flatMap((patch) => nodesOn(patch, { min: [0, 0, 0], max: [1, 1, 1] }, 8)),
  );
  assert.ok(coarse.length > 100 && fine.length < 1.1 * coarse.length, `${coarse.length}, ${fine.length}`);
  for (const { point, normal } of fine) {
    assert.ok(Math.abs(Math.hypot(...point) - 1) < 1e-3);
    assert.ok(Math.abs(point.reduce((sum, x, axis) => sum + x * normal[axis], 0)) > 0.998);
  }
});

test("a mesh that bounds no volume, or is malformed, gets an error that says where", () => {
  const cases = [
    [
      { ...CUBE, triangles: CUBE.triangles.slice(1) },
      /not closed: the edge from \([01], 0, [01]\) to \([01], 0, [01]\) belongs to only one/,
    ],
    [joined(CUBE, cuboid([0.5, 0.4, 0.3], [2, 2, 2])), /overlaps itself at/],
    [joined(CUBE, cuboid([0.5, 0, 0], [2, 1, 1])), /overlaps itself at/],
    [{ ...CUBE, triangles: [[0, 1, 8]] }, /triangles holds 8, but the vertices are numbered from 0 to 7/],
    [{ ...CUBE, vertices: [[0, 1]] }, /vertices must be rows of three/],
    [{ ...CUBE, groups: { top: [0.5] } }, /groups.top holds 0.5/],
    ["part.stl", /readMesh/],
  ];
  for (const [mesh, message] of cases) assert.throws(() => checkFullProblem(laplace({ mesh })), message);
  assert.throws(
    () => checkFullProblem({ ...laplace({ mesh: CUBE }), domain: { x: [0, 1], y: [0, 1] } }),
    /three coordinates/,
  );
});

test("groups are places, also on a face of the domain that a file has rounded, and one with no condition is named", () => {
  const small = cuboid([0, 0, 0], [0.1, 0.1, 0.1].map(Math.fround));
  const mesh = {
    vertices: cornersOf(small).flat(2),
    triangles: Array.from({ length: 36 }, (_, i) => i),
    groups: { all: [...small.triangles.keys()], sides: [0, 1, 2, 3, 4, 5, 6, 7], lid: [10, 11] },
  };
  const geometry = { difference: [{ mesh }, { name: "pore", ball: { center: [0.05, 0.05, 0.05], radius: 0.01 } }] };
  const problem = checkFullProblem(laplace(geometry, [at("sides", "u = 0"), at(["z.min", "pore"], "u = 1")], [0, 0.1]));
  assert.equal(
    missingConditions(problem).map(({ text }) => /fixes u on "(\w+)"/.exec(text)?.[1]),
    ["lid"],
  );
  assert.is(problem.formatVersion, 2);
});

const BLOB = joined(slanted(prism(L_OUTLINE, -1, 1)), {
  ...sphere(8),
  vertices: sphere(8).vertices.map((p) => p.map((x) => 0.75 + x / 4)),
});

test("a region's name is 1 just where its mesh holds a point, and the deep method owns up to a jump there", async () => {
  const problem = {
    ...laplace(undefined, [at("boundary", "u = x")], [-1, 1]),
    regions: { part: { mesh: BLOB } },
    equations: ["div(if(part, 5, 1)*grad(u)) = 0"],
  };
  const solution = await solve(problem, {
    method: "deep",
    epochs: 1,
    threads: 1,
    points: { interior: 64, boundary: 64 },
  });
  assert.match(solution.warnings.join(), /differentiate something that jumps/);
  const points = scatter(problem.domain, 2000);
  const { contains } = solidOf(BLOB);
  const { part } = await solution.predict(columnsOf(points), ["part"]);
  assert.equal(
    [...part],
    points.map(({ x, y, z }) => Number(contains([x, y, z]))),
  );
  assert.ok(part.includes(1));
});

test.run();
