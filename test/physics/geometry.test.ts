import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "../../src/core/random.js";
import { Geometry } from "../../src/geometry/geometry.js";
import { regionsOf } from "../../src/problem/sampling/regions.js";
import { checkProblem } from "../../src/problem/statement/check.js";
import { close, sum } from "../training/helpers.js";

const PLANE = { x: [-2, 2], y: [-2, 2] };
const SPACE = { ...PLANE, z: [-2, 2] };
const box = (min, max, name?) => ({ box: { min, max }, name });
const ball = (center, radius, name?) => ({ ball: { center, radius }, name });

/** Points of the interior, or of a place, with their normals. */
function draw(domain, geometry, on, count) {
  const conditions = on ? [{ on, equation: "u = 0" }] : [];
  const problem = checkProblem({ domain, geometry, fields: ["u"], equations: ["u = 0"], conditions });
  const columns = regionsOf(problem)
    .at(-1)
    .draw(count, { random: Random.seeded(1) });
  const axes = Object.keys(domain).filter((name) => name !== "t");
  return Array.from(columns.x, (_, row) => ({
    at: axes.map((axis) => columns[axis][row]),
    normal: axes.map((axis) => columns[`normal(${axis})`][row]),
    t: columns.t?.[row],
  }));
}

/** Polygons go by their winding angle, which the product does not use. */
function isIn(shape, p) {
  if (shape.box) return p.every((x, i) => x > shape.box.min[i] && x < shape.box.max[i]);
  if (shape.ball) return Math.hypot(...p.map((x, i) => x - shape.ball.center[i])) < shape.ball.radius;
  if (shape.union) return shape.union.some((part) => isIn(part, p));
  if (shape.intersection) return shape.intersection.every((part) => isIn(part, p));
  if (shape.difference) return shape.difference.every((part, i) => isIn(part, p) === (i === 0));
  const rays = shape.polygon.map(([x, y]) => [x - p[0], y - p[1]]);
  const angles = rays.map(([a, b], i) => {
    const [c, d] = rays[(i + 1) % rays.length];
    return Math.atan2(a * d - b * c, a * c + b * d);
  });
  return Math.abs(sum(angles)) > Math.PI;
}

/** On a coarse grid, so that edges often coincide. */
function shapes(dimensions) {
  const grid = (min, max) => fc.integer({ min, max }).map((step) => step / 2);
  const vector = (entry) => fc.array(entry, { minLength: dimensions, maxLength: dimensions });
  const star = fc
    .tuple(fc.array(grid(1, 5), { minLength: 3, maxLength: 8 }), fc.constantFrom(1, -1))
    .map(([radii, winding]) => ({
      polygon: radii.map((r, i) => [Math.cos, Math.sin].map((f) => r * f((winding * 2 * Math.PI * i) / radii.length))),
    }));
  const leaf = fc.oneof(
    fc.tuple(vector(grid(-4, -1)), vector(grid(0, 4))).map(([min, max]) => box(min, max)),
    fc.tuple(vector(grid(-2, 2)), grid(1, 4)).map(([center, radius]) => ball(center, radius)),
    ...(dimensions === 2 ? [star] : []),
  );
  const combined = (part) =>
    fc
      .tuple(fc.constantFrom("union", "intersection", "difference"), part, part)
      .map(([form, ...two]) => ({ [form]: two }));
  return combined(fc.oneof(leaf, combined(leaf)));
}

for (const domain of [PLANE, SPACE]) {
  const dimensions = Object.keys(domain).length;
  test(`a small step along each normal leaves a random shape in ${dimensions} dimensions`, () => {
    const property = fc.property(shapes(dimensions), (shape) => {
      const contains = (p) => p.every((x) => Math.abs(x) < 2) && isIn(shape, p);
      const random = Random.seeded(0);
      const probes = Array.from({ length: 200 }, () =>
        Array.from({ length: dimensions }, () => 4 * random.uniform() - 2),
      );
      fc.pre(probes.some(contains));
      for (const { at, normal } of draw(domain, shape, "boundary", 100)) {
        const stepped = (step) => at.map((x, axis) => x + step * normal[axis]);
        close([Math.hypot(...normal)], [1], 1e-12);
        assert.ok(!contains(stepped(1e-6)) && contains(stepped(-1e-6)), `normal ${normal} at ${at}`);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 15 });
  });
}

const shares = (points, ...tests) =>
  tests.map((passes) => points.filter(({ at }) => passes(at)).length / points.length);
const plate = { difference: [box([-2, -1], [2, 1]), ball([-1, 0], 0.5, "hole"), ball([1, 0], 0.25, "hole")] };
const isNear = (center) => (p) => isIn(ball(center, 0.51), p);

test("points are uniform by area and by volume", () => {
  const points = draw(PLANE, plate, undefined, 4000);
  assert.ok(points.every(({ at }) => isIn(plate, at)));
  close(
    shares(points, ([x]) => x < 0),
    [(4 - Math.PI / 4) / (8 - (5 * Math.PI) / 16)],
    0.005,
  );
  const shell = draw(SPACE, { difference: [ball([0, 0, 0], 2), ball([0, 0, 0], 1)] }, undefined, 4000);
  close(
    shares(shell, (p) => Math.hypot(...p) < 1.5),
    [(1.5 ** 3 - 1) / 7],
    0.01,
  );
});

test("points are uniform by length, rims included, and a name selects its shapes", () => {
  const rims = [isNear([-1, 0]), isNear([1, 0])];
  const length = 12 + 1.5 * Math.PI;
  close(shares(draw(PLANE, plate, "boundary", 2000), ...rims), [Math.PI / length, Math.PI / 2 / length], 0.005);
  close(shares(draw(PLANE, plate, "hole", 2000), ...rims), [2 / 3, 1 / 3], 0.005);
  const half = draw({ ...SPACE, z: [0, 2] }, ball([0, 0, 0], 1), "boundary", 3000);
  close(
    shares(
      half,
      ([, , z]) => z === 0,
      ([, , z]) => z > 0.5,
    ),
    [1 / 3, 1 / 3],
    0.01,
  );
});

test("edges that coincide count once, and those inside not at all", () => {
  const overlapping = { union: [box([-2, 0], [1, 1]), box([0, 0], [1.5, 1]), box([1.5, 0], [2, 1])] };
  const points = draw(PLANE, overlapping, "boundary", 3000);
  const isInner = ([x, y]) => Math.abs(x) < 2 && y > 0 && y < 1;
  close(
    shares(
      points,
      ([x]) => x > 0 && x < 1,
      ([x]) => x === -2,
    ),
    [0.2, 0.1],
    0.005,
  );
  assert.equal(shares(points, isInner), [0]);
});

test("a shape extends through time, and cuts down faces and fixed coordinates", () => {
  const [domain, disc] = [{ ...PLANE, t: [1, 3] }, ball([2, 0], 1)];
  const wall = draw(domain, disc, "boundary", 1000);
  close([wall.filter(({ t }) => t < 1.5).length / 1000], [0.25], 0.02);
  assert.ok(draw(domain, disc, "t.min", 100).every(({ at, t }) => t === 1 && isIn(disc, at)));
  assert.ok(
    draw(domain, disc, "x.max", 100).every(({ at: [x, y], normal }) => x === 2 && y * y <= 1 && normal[0] === 1),
  );
  assert.equal(draw(PLANE, disc, { x: 1, y: 0 }, 1)[0].at, [1, 0]);
});

test("a condition may sit on a sharp corner", () => {
  const spike = {
    polygon: [
      [-0.1, 0],
      [0.1, 0],
      [0, 1],
    ],
  };
  assert.equal(draw(PLANE, spike, { x: 0, y: 1 }, 1)[0].at, [0, 1]);
  assert.throws(() => draw(PLANE, spike, { x: 0, y: 1.001 }, 1));
});

test("a tiny cell in a sharp corner still has both walls", () => {
  const space = ["x", "y"].map((name) => ({ name, min: 0, max: 1 }));
  const wedge = new Geometry(
    {
      polygon: [
        [0, 0],
        [1, 0],
        [1, 0.5],
      ],
    },
    space,
  );
  const nodes = wedge.surface(() => true).nodesIn({ min: [0, 0], max: [1e-8, 1e-8] }, 8);
  assert.equal([...new Set(nodes.map(({ normal }) => Math.sign(normal[1])))].sort(), [-1, 1]);
});

test.run();
