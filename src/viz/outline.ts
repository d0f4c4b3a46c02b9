// The domain as it is stated, with its regions, and its boundary marked by the conditions that hold there.
import { range } from "../core/array.js";
import { type Coordinate, type Place, spaceIn } from "../geometry/places.js";
import { box, type Solid, type Vector } from "../geometry/primitives.js";
import { combine, solidOf } from "../geometry/shapes.js";
import { FullNotation } from "../problem/notation/notation.js";
import { FullShapes } from "../problem/notation/shapes.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Problem } from "../problem/statement/problem.js";
import { Legend } from "./legend.js";
import { type Tag, tag } from "./markup.js";
import { showNumber } from "./scales.js";
import { Sketch, WIDTH } from "./sketch.js";
import { curvesOn, runsOf, spansIn } from "./tracing.js";

/** The room beside a drawing for its numbers, and the greatest height between them. */
const [LEFT, RIGHT, TOP, BOTTOM, TALLEST] = [62, 30, 26, 44, 220];
const INNER = WIDTH - LEFT - RIGHT;
/** A very long or tall domain is stretched to this share of its length, or nothing in it could be seen. */
const THINNEST = 0.12;
/** Where each axis of space points on the page, and towards the eye. */
const [ACROSS, DOWN, DEPTH] = [
  [0.85, 0.53, 0],
  [0.22, -0.36, -0.91],
  [0.48, -0.77, 0.42],
];
const MOST_INTERVALS = 6;
const SAMPLES = 256;

const dot = (a: Vector, b: Vector): number => a.reduce((sum, x, axis) => sum + x * b[axis], 0);

function showAt({ stretch, min, max }: Coordinate, value: number): string {
  const real = !stretch
    ? value
    : value === min
      ? stretch.bounds[0]
      : value === max
        ? stretch.bounds[1]
        : stretch.fromBox(value);
  return Number.isFinite(real) ? showNumber(real, 4) : real > 0 ? "∞" : "−∞";
}

function boxOf(axes: readonly Coordinate[]): Solid {
  const solid = box(
    axes.map(({ min }) => min),
    axes.map(({ max }) => max),
  );
  const nameOf = (face: number): string => `${axes[face >> 1].name}.${face % 2 ? "max" : "min"}`;
  return { ...solid, patches: solid.patches.map((patch, face) => ({ ...patch, names: [nameOf(face)] })) };
}

/** The part of each region that lies in the domain. Where the drawing's axes are not those of space, it has no patches. */
function regionsIn(problem: CheckedProblem, domain: Solid): [string, Solid][] {
  const { coordinates, constants, regions, scope, source } = problem;
  const space = spaceIn(coordinates);
  const reader = new FullShapes(scope.space, boxOf(space), (text) =>
    (scope.notation ?? new FullNotation()).expression(text, scope),
  );
  return Object.entries((source as unknown as Problem).regions ?? {}).map(([name, shape]) => {
    const test = constants.get(name);
    const own = test?.kind === "region" ? regions[test.index].solid : solidOf(shape, scope.space, name, reader.solidOf);
    if (space.length > 1 && !space.some(({ stretch }) => stretch))
      return [name, combine("intersection", [domain, own])];
    const contains = (point: Vector): boolean =>
      own.contains(space.map(({ stretch }, axis) => stretch?.fromBox(point[axis]) ?? point[axis]));
    return [name, { ...domain, contains, patches: [] }];
  });
}

/** The places that are no part of the drawing's boundary. */
function otherPlaces({ conditions }: Legend, axes: readonly Coordinate[]): Place[] {
  const isWall = ({ isSurface, label }: Place): boolean =>
    isSurface || axes.some(({ name }) => label === `${name}.min` || label === `${name}.max`);
  const places = conditions.flatMap((one) => one.places).filter((place) => !isWall(place));
  return [...new Map(places.map((place) => [place.label, place])).values()];
}

/** What a place fixes that the drawing cannot show. */
function remarkOn({ fixed }: Place, { coordinates }: CheckedProblem, shown: readonly Coordinate[]): string {
  const hidden = coordinates.filter((one) => Object.hasOwn(fixed, one.name) && !shown.includes(one));
  return hidden.length > 0
    ? `at ${hidden.map((one) => `${one.name} = ${showAt(one, fixed[one.name])}`).join(", ")}`
    : "";
}

/** One line for each coordinate: the only one, or the first few of many. */
function intervals(problem: CheckedProblem, axes: readonly Coordinate[], legend: Legend): Sketch {
  const shown = axes.slice(0, MOST_INTERVALS);
  const sketch = new Sketch(52 * shown.length + (axes.length > shown.length ? 44 : 26));
  const { geometry } = problem;
  for (const [line, axis] of shown.entries()) {
    const { name, min, max } = axis;
    const at = (x: number, down = 0): Vector => [LEFT + (INNER * (x - min)) / (max - min), 42 + 52 * line + down];
    const mark = (x: number, key: ReturnType<Legend["onWall"]>): void => {
      sketch.point(key, at(x));
      sketch.number(showAt(axis, x), at(x, 20));
    };
    sketch.guide([at(min), at(max)]);
    sketch.name(name, [LEFT - 18, at(min, 4)[1]], "end");
    for (const end of ["min", "max"] as const)
      mark(axis[end], geometry ? undefined : legend.onWall([`${name}.${end}`]));
    if (axes.length > 1) continue;
    for (const place of otherPlaces(legend, axes))
      if (Object.hasOwn(place.fixed, name)) mark(place.fixed[name], legend.at(place, remarkOn(place, problem, axes)));
    for (const [region, solid] of regionsIn(problem, boxOf(axes))) {
      const spans = spansIn(solid, [min], 0, SAMPLES);
      sketch.region(
        region,
        spans.map((span) => span.map(([x]) => at(x))),
        [],
        12,
        -14,
      );
    }
  }
  if (axes.length > shown.length)
    sketch.number(`and ${axes.length - shown.length} more coordinates`, [WIDTH / 2, sketch.height - 8]);
  const faces = axes.slice(shown.length).flatMap(({ name }) => [[`${name}.min`], [`${name}.max`]]);
  for (const names of geometry?.surfaces().map((one) => one.names) ?? faces) legend.onWall(names);
  return sketch;
}

/** How points of the domain fall on the page. */
interface View {
  readonly height: number;
  /** The length along each axis of one unit of the page. */
  readonly units: Vector;
  at(point: Vector): Vector;
}

function viewOf(axes: readonly Coordinate[], { min, max }: Solid): View {
  const widths = axes.map((_, axis) => max[axis] - min[axis]);
  const isToScale = axes.every(({ role, stretch }) => role === "space" && !stretch);
  const sides = widths.map((width, axis) =>
    isToScale ? Math.max(THINNEST, width / Math.max(...widths)) : axis ? 0.55 : 1,
  );
  const directions =
    axes.length === 3
      ? [ACROSS, DOWN]
      : [
          [1, 0],
          [0, -1],
        ];
  const [across, down] = directions.map((direction) => dot(sides, direction.map(Math.abs)));
  const scale = Math.min(INNER / across, TALLEST / down);
  const units = widths.map((width, axis) => width / (scale * sides[axis]));
  const middle = [LEFT + INNER / 2, TOP + (scale * down) / 2];
  return {
    height: Math.ceil(TOP + scale * down + BOTTOM),
    units,
    at(point) {
      const offset = point.map((x, axis) => (x - (min[axis] + max[axis]) / 2) / units[axis]);
      return directions.map((direction, side) => middle[side] + dot(offset, direction));
    },
  };
}

/** The name and the bounds of each axis, beside an edge of the box around the domain. */
function drawAxes(sketch: Sketch, axes: readonly Coordinate[], { min, max }: Solid, view: View): void {
  const isSpatial = axes.length === 3;
  for (const [axis, coordinate] of axes.entries()) {
    const corner = isSpatial && axis === 1 ? min.with(0, max[0]) : min;
    const isUpright = axis === axes.length - 1;
    const [right, down] = isUpright ? [-20, 0] : !isSpatial ? [0, 22] : axis === 0 ? [-10, 18] : [14, 16];
    const at = (share: number, more = 0): Vector => {
      const [x, y] = view.at(corner.with(axis, min[axis] + share * (max[axis] - min[axis])));
      return [x + right - (isUpright ? more / 3 : 0), y + down + (isUpright ? more / 3.5 : more)];
    };
    const anchor = isUpright ? "end" : isSpatial && axis === 1 ? "start" : "middle";
    sketch.guide([at(0), at(1)]);
    sketch.name(coordinate.name, at(0.5, 14), anchor);
    for (const [share, end] of [min, max].entries())
      sketch.number(showAt(coordinate, end[axis]), at(share, 14), anchor);
  }
}

/** Two or three axes. A surface is drawn as sections of it, fainter where it faces away, so that no part is hidden. */
function body(problem: CheckedProblem, axes: readonly Coordinate[], legend: Legend): Sketch {
  const solid = problem.geometry?.solid ?? boxOf(axes);
  const view = viewOf(axes, solid);
  const sketch = new Sketch(view.height);
  const isFlat = axes.length === 2;
  const steps = view.units.map((unit) => unit * (isFlat ? 2 : 4));
  const onPage = (lines: Vector[][]): Vector[][] => lines.map((line) => line.map(view.at));
  const rowsIn = (part: Solid, gap: number): Vector[][] => {
    const count = Math.max(1, Math.round((part.max[1] - part.min[1]) / view.units[1] / gap));
    const middle = part.min.map((low, axis) => (low + part.max[axis]) / 2);
    // The sampled regions of one coordinate are the same at all times.
    const bands = axes[1].role === "time" && part.patches.length === 0 && spansIn(part, middle, 0, SAMPLES);
    return range(count).flatMap((row) => {
      const through = middle.with(1, part.min[1] + ((row + 0.5) / count) * (part.max[1] - part.min[1]));
      if (bands) return onPage(bands.map((band) => band.map(([x]) => [x, through[1]])));
      return onPage(spansIn(part, through, 0, part.patches.length > 0 ? 1 : SAMPLES));
    });
  };
  drawAxes(sketch, axes, solid, view);
  if (isFlat) sketch.fill(rowsIn(solid, 1.5), 2);

  const keys = new Map<string, ReturnType<Legend["onWall"]>>();
  for (const curve of curvesOn(solid, steps)) {
    for (const { key: id, items: wall } of runsOf(curve, ({ names }) => JSON.stringify(names))) {
      if (!keys.has(id)) keys.set(id, legend.onWall(wall[0].names));
      const facing = runsOf(
        wall,
        ({ normal }) =>
          isFlat ||
          dot(
            normal.map((n, axis) => n * view.units[axis]),
            DEPTH,
          ) > 0,
      );
      for (const { key: isSeen, items } of facing)
        sketch.line(
          keys.get(id),
          items.map(({ point }) => view.at(point)),
          isFlat ? "edge" : isSeen ? "front" : "back",
        );
    }
  }

  const near = { ...solid, contains: (point: Vector) => problem.geometry?.isNear(point, 1e-8, 16) ?? true };
  for (const place of otherPlaces(legend, axes)) {
    const key = legend.at(place, remarkOn(place, problem, axes));
    const free = range(axes.length).filter((axis) => !Object.hasOwn(place.fixed, axes[axis].name));
    const through = (share: number): Vector =>
      axes.map(({ name }, axis) =>
        free.includes(axis) ? solid.min[axis] + share * (solid.max[axis] - solid.min[axis]) : place.fixed[name],
      );
    if (free.length === 0) sketch.point(key, view.at(through(0)));
    if (free.length === axes.length) continue;
    const shares = free.length === 1 ? [0] : [0, 0.25, 0.5, 0.75, 1];
    for (const span of free.flatMap((axis) => shares.flatMap((share) => spansIn(near, through(share), axis))))
      sketch.line(key, span.map(view.at), free.length === 1 ? "edge" : "front");
  }

  for (const [name, part] of regionsIn(problem, solid)) {
    if (part.min.some((low, axis) => !(low < part.max[axis]))) continue;
    const own = part.patches.filter((patch) => !solid.patches.includes(patch));
    const rims = onPage(curvesOn(part, steps, own).map((curve) => curve.map(({ point }) => point)));
    sketch.region(name, rowsIn(part, 1.5), rims, isFlat ? 2 : 0);
  }
  return sketch;
}

/** A picture and its legend, as plain data that carries its own style. Nothing is solved for it. */
export function outline(problem: CheckedProblem): Tag {
  const space = spaceIn(problem.coordinates);
  const time = problem.coordinates.filter(({ role }) => role === "time");
  const axes = space.length > 1 ? space : [...space, ...time];
  const legend = new Legend(problem);
  const isBody = axes.length === 2 || axes.length === 3;
  const sketch = (isBody ? body : intervals)(problem, axes, legend);
  const others = otherPlaces(legend, axes);
  for (const place of others) legend.at(place, remarkOn(place, problem, axes.length > 3 ? [] : axes));
  for (const start of time)
    if (!axes.includes(start) && !start.isPeriodic && !others.some(({ label }) => label === "t.min"))
      legend.missing(` at t = ${showAt(start, start.min)}`);
  const bounds = axes.map((axis) => `${axis.name} from ${showAt(axis, axis.min)} to ${showAt(axis, axis.max)}`);
  return tag(
    "div",
    {
      class: "outline",
      style: "display:flex;flex-wrap:wrap;align-items:center;gap:8px 20px;font:13px system-ui,sans-serif",
    },
    sketch.svg(`The domain, with ${bounds.join(", ")}. The list after it gives the conditions.`),
    legend.list(),
  );
}
