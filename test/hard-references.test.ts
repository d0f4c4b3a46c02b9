// The references of the held-out benchmark satisfy the text of their problems. Nothing is solved here.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { isInside, referenceOf, scatter } from "../bench/hard/entry.js";
import { problems } from "../bench/hard/index.js";
import { problems as problemsInTime } from "../bench/time/index.js";
import { relativeError } from "../examples/check.js";
import { openProblem } from "../src/problem/statement/open.js";
import { type Point, termsOf } from "./support/finite-differences.js";

const INTERIOR_POINTS = 12;
const POINTS_PER_PLACE = 3;
/** About the best that differences can do for a fourth derivative. */
const TOLERANCE = 1e-6;
/** Shares of each interval. Truncation spoils the long steps and rounding the short ones, so the best one counts. */
const STEP_SHARES = Array.from({ length: 11 }, (_, i) => 0.01 / 3 ** i);

type Site = { point: Point; normal?: Point };

/** The point at a share of the way round a circle or a polygon, with either of its normals. */
function onOutline({ ball, polygon }, share: number): Site {
  if (ball) {
    const normal = { x: Math.cos(2 * Math.PI * share), y: Math.sin(2 * Math.PI * share) };
    return {
      normal,
      point: { x: ball.center[0] + ball.radius * normal.x, y: ball.center[1] + ball.radius * normal.y },
    };
  }
  const [edge, along] = [Math.floor(share * polygon.length), (share * polygon.length) % 1];
  const [[x0, y0], [x1, y1]] = [polygon[edge], polygon[(edge + 1) % polygon.length]];
  const length = Math.hypot(x1 - x0, y1 - y0);
  return {
    point: { x: x0 + along * (x1 - x0), y: y0 + along * (y1 - y0) },
    normal: { x: (y1 - y0) / length, y: (x0 - x1) / length },
  };
}

function candidatesOn(place, problem): Site[] {
  const { domain, geometry, periodic = [] } = problem;
  const points = scatter(problem, 100);
  if (typeof place === "object") return points.map((point) => ({ point: { ...point, ...place } }));
  if (place === "boundary") {
    const walls = Object.keys(domain).filter((axis) => axis !== "t" && !periodic.includes(axis));
    return walls.flatMap((axis) => ["min", "max"].flatMap((end) => sitesOn(`${axis}.${end}`, problem)));
  }
  const [axis, end] = place.split(".");
  if (end) {
    const normal = Object.fromEntries(Object.keys(domain).map((name) => [name, name === axis ? 1 : 0]));
    return points.map((point) => ({ point: { ...point, [axis]: domain[axis][end === "min" ? 0 : 1] }, normal }));
  }
  const shape = (geometry.difference ?? [geometry]).find(({ name }) => name === place);
  return points.map((_, i) => onOutline(shape, ((i + 1) * Math.SQRT2) % 1));
}

/** Keeps the candidates that have the region on just one side, and turns their normals outwards. */
function sitesOn(place, problem): Site[] {
  const mapped = (point, change) => Object.fromEntries(Object.keys(point).map((axis) => [axis, change(axis)]));
  const sites = candidatesOn(place, problem).flatMap(({ point, normal }) => {
    if (!normal) return [{ point }];
    const nudge = (axis) => 1e-9 * normal[axis] * (problem.domain[axis][1] - problem.domain[axis][0]);
    const beside = (side) => mapped(point, (axis) => point[axis] + side * nudge(axis));
    const [behind, ahead] = [-1, 1].map((side) => isInside(problem, beside(side)));
    return behind === ahead ? [] : [{ point, normal: mapped(normal, (axis) => (behind ? 1 : -1) * normal[axis]) }];
  });
  assert.ok(sites.length > 0, `no point lies on ${place}`);
  return place === "boundary" ? sites : sites.slice(0, POINTS_PER_PLACE);
}

/** The worst residual at the sites, relative to the terms there and inside: those of "u = 0" vanish on the site. */
function misfit(text: string, sites: Site[], problem, exact): number {
  const terms = termsOf(text, problem, exact);
  const measure = ({ point, normal }: Site, share: number) => {
    const intervals = Object.entries<number[]>(problem.domain);
    const steps = Object.fromEntries(intervals.map(([axis, [min, max]]) => [axis, share * (max - min)]));
    const values = terms.map((term) => term(point, { steps, normal }));
    return { residual: Math.abs(values.reduce((sum, value) => sum + value)), size: Math.hypot(...values) };
  };
  const best = sites.map((site) =>
    STEP_SHARES.map((share) => measure(site, share)).reduce((found, next) =>
      next.residual < found.residual || Number.isNaN(found.residual) ? next : found,
    ),
  );
  const inside = scatter(problem, INTERIOR_POINTS).map((point) => measure({ point, normal: sites[0].normal }, 1e-4));
  return Math.max(...best.map(({ residual }) => residual)) / Math.max(...[...best, ...inside].map(({ size }) => size));
}

function misfits(problem, exact): [string, number][] {
  const interior = scatter(problem, INTERIOR_POINTS).map((point) => ({ point }));
  const relations = [
    ...problem.equations.map((text) => [text, interior]),
    ...problem.conditions.map(({ on, equation }) => [
      equation,
      [on].flat().flatMap((place) => sitesOn(place, problem)),
    ]),
  ];
  return relations.map(([text, sites]) => [text, misfit(text, sites, problem, exact)]);
}

const broken = (problem, exact) => misfits(problem, exact).filter(([, value]) => !(value <= TOLERANCE));

for (const { name, problem, target, floor, exact, refined, reference } of problems) {
  test(`${name}: the reference meets the equations and conditions`, () => {
    assert.equal(broken(problem, exact), []);
  });

  test(`${name}: the reference is complete, and good to its floor`, () => {
    const { points, values } = reference();
    assert.equal(Object.keys(values).sort(), problem.fields.toSorted());
    assert.ok([points, values].flatMap(Object.values).every((column) => column.every(Number.isFinite)));
    assert.ok(floor <= target / 100);
    const differsBy = (other) => relativeError(referenceOf(problem, other).values, values);
    if (refined) assert.ok(differsBy(refined) <= floor, "it changes when refined");
    for (const axis of problem.periodic ?? []) {
      const [start, end] = problem.domain[axis].map(
        (seam) => referenceOf(problem, (point) => exact({ ...point, [axis]: seam })).values,
      );
      assert.ok(relativeError(start, end) <= floor, `it is not periodic in ${axis}`);
    }
  });
}

for (const { name, problem, target, floor, refined, reference } of problemsInTime) {
  test(`${name}: the statement can be read, and the reference is good to its floor`, async () => {
    await openProblem(problem);
    const { values } = reference();
    assert.ok(Object.values<Float64Array>(values).every((column) => column.every(Number.isFinite)));
    assert.ok(floor <= target / 100);
    if (refined) assert.ok(relativeError(reference(refined).values, values) <= floor, "it changes when refined");
  });
}

test("the check notices a solution that is slightly wrong", () => {
  const problem = {
    domain: { x: [0, 1] },
    fields: ["u"],
    equations: ["u_xx + u = 0"],
    conditions: [{ on: "x.max", equation: "u_n = cos(1)" }],
  };
  const brokenAt = (wavenumber) => broken(problem, ({ x }) => ({ u: Math.sin(wavenumber * x) })).length;
  assert.equal([1, 1 + 1e-5].map(brokenAt), [0, 2]);
});

test.run();
