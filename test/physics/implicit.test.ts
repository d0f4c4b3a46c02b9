import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { Random } from "../../src/core/random.js";
import { placePoints } from "../../src/geometry/sampling/placement.js";
import { checkFullProblem } from "../../src/problem/notation/problem.js";
import { checkProblem } from "../../src/problem/statement/check.js";

const PLANE = { x: [-2, 2], y: [-2, 2] };
const SPACE = { ...PLANE, z: [-2, 2] };
const stated = (geometry, domain: object = PLANE, more = {}) => ({
  domain,
  geometry,
  fields: ["u"],
  equations: ["u = 0"],
  ...more,
});
const geometryOf = (shape, domain?, more?) => checkFullProblem(stated(shape, domain, more)).geometry;
const near = (found, expected, within, what = "") =>
  assert.ok(Math.abs(found - expected) <= within, `${what}: ${found} is not ${expected}`);
const between = (min, max) => fc.integer({ min: 1000 * min, max: 1000 * max }).map((value) => value / 1000);
const crossingsOf = ({ solid }, point, axis) =>
  solid.patches
    .flatMap((patch) => (patch.names.includes("wall") ? patch.crossings(point, axis) : []))
    .sort((a, b) => a.position - b.position);

function areaOf({ solid }) {
  const random = Random.seeded(1);
  const walls = solid.patches.filter(({ names }) => names.includes("wall"));
  const tries = Math.ceil(6000 / walls.length);
  return walls.reduce((area, { at, measure }) => {
    const hits = Array.from({ length: tries }, (_, row) => at((row + random.uniform()) / tries, random.uniform()));
    return area + (measure * hits.filter(Boolean).length) / tries;
  }, 0);
}

test("an implicit disc or sphere has the crossings and the normals of a ball", () => {
  const vector = (reach) => fc.array(between(-reach, reach), { minLength: 3, maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(2, 3), vector(0.7), between(0.01, 1.2), vector(0.5), (size, middle, radius, offset) => {
      const [domain, center] = [size === 2 ? PLANE : SPACE, middle.slice(0, size)];
      const implicit = `${center.map((at, axis) => `(${"xyz"[axis]} - ${at})²`).join(" + ")} < R²`;
      const own = geometryOf({ name: "wall", implicit }, domain, { constants: { R: radius } });
      const ball = geometryOf({ name: "wall", ball: { center, radius } }, domain);
      near(own.volume / ball.volume, 1, 0.01, "volume");
      const point = center.map((at, axis) => at + radius * offset[axis]);
      for (const axis of center.keys()) {
        const [found, expected] = [own, ball].map((geometry) => crossingsOf(geometry, point, axis));
        assert.is(found.length, 2);
        for (const [index, { position, normal }] of expected.entries()) {
          near(found[index].position, position, 2e-15, "position");
          for (const [other, part] of normal.entries())
            near(found[index].normal[other], part, 4e-15 / radius, "normal");
        }
      }
    }),
    { seed: 1, numRuns: 6 },
  );
});

test("ellipses have their areas and perimeters", () => {
  fc.assert(
    fc.property(between(0.1, 1.9), between(0.1, 1.9), between(0, 3), (a, b, turn) => {
      const constants = { a, b, p: `x cos(${turn}) + y sin(${turn})`, q: `y cos(${turn}) - x sin(${turn})` };
      const geometry = geometryOf({ name: "wall", implicit: "1 >= (p/a)^2 + (q/b)^2" }, PLANE, { constants });
      const h = ((a - b) / (a + b)) ** 2;
      near(geometry.volume / (Math.PI * a * b), 1, 0.01, "area");
      near(areaOf(geometry) / (Math.PI * (a + b) * (1 + (3 * h) / (10 + Math.sqrt(4 - 3 * h)))), 1, 0.03, "perimeter");
    }),
    { seed: 2, numRuns: 4 },
  );
});

for (const [implicit, domain, volume, area] of [
  ["(hypot(x, y) - 1.2)^2 + z^2 < 0.25", SPACE, 0.6 * Math.PI ** 2, 2.4 * Math.PI ** 2],
  ["max(abs(x), abs(y), abs(z)) < 1", SPACE, 8, 24],
  ["x^2 + y^2 < 1", SPACE, 4 * Math.PI, 8 * Math.PI],
  ["abs(x) + abs(y) < 1", PLANE, 2, 4 * Math.SQRT2],
  ["x*y > 0", PLANE, 8, 8],
  ["hypot(x, y) < 1 + 0.2cos(5atan2(y, x))", PLANE, 1.02 * Math.PI, 7.6496],
  ["y > cosh(x)", PLANE, 4 * Math.acosh(2) - 2 * Math.sqrt(3), 2 * Math.sqrt(3)],
  ["y < sqrt(x)", { x: [0, 1], y: [0, 1] }, 2 / 3, 1.4789],
  ["(y > 0)*(x^2 + y^2 < 1)", PLANE, Math.PI / 2, 4 + 2 * Math.PI],
] as const) {
  test(`${implicit} has its volume, and surfaces of their size`, () => {
    const geometry = geometryOf({ name: "wall", implicit }, domain);
    near(geometry.volume / volume, 1, 0.01, "volume");
    near(areaOf(geometry) / area, 1, 0.03, "area");
  });
}

test("every function has its value and its slope", () => {
  const names = "sin cos tan asin acos atan sinh cosh tanh exp log sqrt".split(" ");
  for (const name of names) {
    const geometry = geometryOf({ name: "wall", implicit: `y < ${name}(x)` }, { x: [0.1, 0.9], y: [-3, 3] });
    const [{ position, normal }] = crossingsOf(geometry, [0.6, 0], 1);
    near(position, Math[name](0.6), 2e-15, name);
    near(-normal[0] / normal[1], (Math[name](0.6 + 1e-6) - Math[name](0.6 - 1e-6)) / 2e-6, 1e-8, name);
  }
});

test("points on a wall are uniform, with normals that point out of the region", () => {
  const geometry = { difference: [{ implicit: "x < 3" }, { name: "hole", implicit: "x^2 + y^2 + z^2 < 1" }] };
  const problem = checkFullProblem(stated(geometry, SPACE, { conditions: [{ on: "hole", equation: "u = 0" }] }));
  const points = placePoints(problem.conditions[0].places[0], problem.coordinates, 4000, { random: Random.seeded(3) });
  const normals = Object.keys(points).filter((key) => !(key in SPACE));
  for (const [axis, name] of ["x", "y", "z"].entries()) {
    for (const [row, x] of points[name].entries()) near(points[normals[axis]][row], -x, 2e-15);
    for (const height of [-0.8, -0.3, 0.5])
      near(points[name].filter((x) => x < height).length / 4000, (height + 1) / 2, 0.025);
  }
});

test("a tiny hole and a thin notch get nodes, even in a cell as large as the domain", () => {
  const nodesOf = (implicit) =>
    geometryOf({ name: "wall", implicit })
      .surface((names) => names.includes("wall"))
      .nodesIn({ min: [-2, -2], max: [2, 2] }, 8);
  const holed = nodesOf("(x^2 + y^2 - 3)*((x - 0.3)^2 + (y - 0.7)^2 - 1e-10) < 0");
  assert.ok(holed.some(({ point: [x, y] }) => Math.hypot(x - 0.3, y - 0.7) < 2e-5));
  assert.ok(nodesOf("y < 1 - exp(-((x - 0.3)/1e-3)^2)").some(({ point: [, y] }) => y < 0.5));
});

test("only the full reader takes an implicit shape, and its files have format 2", () => {
  const problem = stated({ union: [{ implicit: "x < y" }] });
  assert.throws(
    () => checkProblem(problem),
    (error) => error instanceof AnsatzError,
  );
  assert.is(checkFullProblem(problem).formatVersion, 2);
});

for (const [implicit, message, more] of [
  ["x^2 + y^2 - 1", /No inequality in problem.geometry.implicit/],
  ["", /Missing value/],
  ["x < u", /"u" in .* only on the coordinates of space/],
  ["x < t", /"t" in .* only on the coordinates of space/, { domain: { ...PLANE, t: [0, 1] } }],
  ["x < p", /"p" in .* only on the coordinates of space/, { parameters: { p: [0, 1] } }],
  ["y < q", /cannot use a table/, { constants: { q: { x: [-2, 2], values: [0, 1] } } }],
  ["y < floor(x)", /a shape cannot use/],
  ["y < sqrt(1 - x^2)", /has no value at x = /],
  ["atan2(y, x) < 1", /jumps at x = /],
  ["sin(1e4 x y) < 0", /too intricate/],
  ["x^2 + y^2 < -1", /is empty/],
] as const) {
  test(`"${implicit}" is refused`, () => {
    assert.throws(
      () => geometryOf({ implicit }, PLANE, more),
      (error) => (error instanceof AnsatzError && message.test(error.message)) || assert.unreachable(error.message),
    );
  });
}

test.run();
