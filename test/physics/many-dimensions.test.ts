import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { Random } from "../../src/core/random.js";
import { normalKey } from "../../src/expression/tree.js";
import { placePoints } from "../../src/geometry/sampling/placement.js";
import { load, solve } from "../../src/index.js";
import { checkFullProblem } from "../../src/problem/notation/problem.js";
import { evenGrid } from "../../src/problem/sampling/grid.js";
import { checkProblem } from "../../src/problem/statement/check.js";

const namesOf = (size) => Array.from({ length: size }, (_, axis) => `x${String(axis + 1).padStart(2, "0")}`);
const filled = (size, value, first = value) => Array(size).fill(value).with(0, first);
const ball = (size, radius, first = 0, name?) => ({ ball: { center: filled(size, 0, first), radius }, name });
const stated = (size, geometry, more = {}, interval = [-2, 2]) => ({
  domain: Object.fromEntries(namesOf(size).map((name) => [name, interval])),
  geometry,
  fields: ["u"],
  equations: ["laplace(u) = -1"],
  ...more,
});
const near = (found, expected, within) =>
  assert.ok(Math.abs(found - expected) <= within, `${found} is not ${expected}`);
const shareOf = (items, holds) => items.filter(holds).length / items.length;
const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
/** Of radius 1. */
function volumeOf(size) {
  const half = size >> 1;
  if (size % 2 === 0) return Math.PI ** half / factorial(half);
  return (2 * factorial(half) * (4 * Math.PI) ** half) / factorial(size);
}

function draw(size, geometry, on?) {
  const problem = checkFullProblem(stated(size, geometry, { conditions: on ? [{ on, equation: "u = 0" }] : [] }));
  const place = on ? problem.conditions[0].places[0] : { label: "", fixed: {}, locus: problem.geometry.interior };
  const columns = placePoints(place, problem.coordinates, 2000, { random: Random.seeded(1) });
  const points = Array.from({ length: 2000 }, (_, row) => ({
    point: namesOf(size).map((name) => columns[name][row]),
    normal: namesOf(size).map((name) => columns[normalKey(name)][row]),
  }));
  return { points, volume: problem.geometry.volume };
}

test("a shell in any number of coordinates has its volume, and uniform points", () => {
  fc.assert(
    fc.property(fc.integer({ min: 4, max: 24 }), fc.integer({ min: 50, max: 90 }), (size, percent) => {
      const inner = percent / 100;
      const { points, volume } = draw(size, { difference: [ball(size, 1), ball(size, inner)] });
      near(volume / volumeOf(size), 1 - inner ** size, 0.005);
      const median = ((1 + inner ** size) / 2) ** (1 / size);
      near(
        shareOf(points, ({ point }) => Math.hypot(...point) < median),
        0.5,
        0.02,
      );
      for (const axis of [0, size - 1])
        near(
          shareOf(points, ({ point }) => point[axis] > 0),
          0.5,
          0.04,
        );
    }),
    { seed: 1, numRuns: 3 },
  );
});

test("the walls of a shell share points by area, and normals point out of it", () => {
  const { points } = draw(5, { difference: [ball(5, 1), ball(5, 0.8)] }, "boundary");
  const isInner = ({ point }) => Math.hypot(...point) < 0.9;
  near(shareOf(points, isInner), 0.8 ** 4 / (1 + 0.8 ** 4), 0.01);
  for (const one of points)
    for (const [axis, x] of one.point.entries()) near(one.normal[axis], isInner(one) ? -x / 0.8 : x, 1e-15);
});

test("the flat face of half a ball in twenty coordinates gets its share", () => {
  const geometry = { intersection: [ball(20, 1), { box: { min: filled(20, -2, 0), max: filled(20, 2) } }] };
  const { points } = draw(20, geometry, "boundary");
  near(
    shareOf(points, ({ normal }) => normal[0] === -1),
    volumeOf(19) / (volumeOf(19) + 10 * volumeOf(20)),
    0.03,
  );
});

test("the overlap of a union counts once, and a section lies in the shape", () => {
  const half = { box: { min: filled(4, -1, 0), max: filled(4, 1) } };
  const geometry = { union: [ball(4, 1), half] };
  const { points, volume } = draw(4, geometry);
  near(volume, 8 + volumeOf(4) / 2, 0.1);
  near(
    shareOf(points, ({ point }) => point[0] < 0),
    volumeOf(4) / 2 / volume,
    0.02,
  );
  for (const { point } of draw(4, geometry, { x01: -0.6 }).points)
    assert.ok(point[0] === -0.6 && Math.hypot(...point) <= 1);
});

test("a table of the solution has points, though no corner of a grid lies in the ball", () => {
  assert.is(evenGrid(checkFullProblem(stated(12, ball(12, 1)))).x12.length, 10_000);
});

test("only the full reader takes them", () => {
  assert.throws(
    () => checkProblem(stated(4, ball(4, 1))),
    (error) => error instanceof AnsatzError,
  );
  assert.is(checkFullProblem(stated(4, ball(4, 1))).formatVersion, 2);
});

for (const [what, problem, message] of [
  ["a vanishing part of a ball", stated(20, ball(20, 1), {}, [0, 1]), /no points can be drawn/],
  ["a ball outside the domain", stated(4, ball(4, 1, 5)), /is empty/],
  ["an implicit shape", stated(4, { implicit: "x01 < 0" }), /from balls and boxes/],
  [
    "a face that is not reached",
    stated(4, ball(4, 1), { conditions: [{ on: "x01.min", equation: "u = 0" }] }),
    /selects no/,
  ],
  [
    "a symmetry that the shape lacks",
    stated(12, ball(12, 1, 0.5), { symmetry: [{ map: { x01: "-x01" }, parity: { u: "even" } }] }),
    /onto itself/,
  ],
] as const) {
  test(`${what} is refused`, () => {
    assert.throws(
      () => checkFullProblem(problem),
      (error) => (error instanceof AnsatzError && message.test(error.message)) || assert.unreachable(error.message),
    );
  });
}

test("a solution is saved and loaded, and names a wall that has no condition", async () => {
  const geometry = { difference: [ball(4, 1, 0, "rim"), ball(4, 0.5, 0, "hole")] };
  const solution = await solve(stated(4, geometry, { conditions: [{ on: "rim", equation: "u = 0" }] }), {
    threads: 1,
    epochs: 1,
    points: { interior: 64, boundary: 64 },
  });
  assert.match(solution.warnings.join(), /Not unique: .*"hole"/);
  const points = { x01: 0.7, x02: 0, x03: 0, x04: 0 };
  assert.equal(await (await load(await solution.save())).predict(points), await solution.predict(points));
});

test.run();
