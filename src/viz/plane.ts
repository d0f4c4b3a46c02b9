// Which coordinates of a problem are drawn, and the points on which they are.
import { range } from "../core/array.js";
import type { PointSet } from "../deep/formulation.js";
import { type Coordinate, spaceIn } from "../geometry/places.js";
import type { Points } from "../geometry/sampling/points.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Trainable } from "../training/objective/trainable.js";
import { type Axis, type Chart, chartOf, type Grid, type Series, spreadIndices } from "./panels.js";

export interface Plane {
  readonly across: Coordinate;
  readonly up?: Coordinate;
  /** These get sliders. */
  readonly others: readonly Coordinate[];
}

/** A value for each coordinate that is not drawn. */
export type Setting = Readonly<Record<string, number>>;

export const axisOf = ({ name, min, max, stretch }: Coordinate): Axis => ({
  label: stretch?.label ?? name,
  min,
  max,
  coordinate: name,
});

export function planeOf(coordinates: readonly Coordinate[]): Plane {
  const [time, space] = ["time", "space"].map((wanted) => coordinates.filter(({ role }) => role === wanted));
  const [across, up] = space.length > 1 ? space : [...time, ...space];
  return { across, up, others: coordinates.filter((other) => other !== across && other !== up) };
}

/** The share of its interval that is left out at an infinite end. */
const FAR_SHARE = 1 / 20;

/** A field may grow without bound towards an infinite end, and its last values would flatten all others. */
export function shortOfInfinity(coordinate: Coordinate): Coordinate {
  const { min, max, stretch } = coordinate;
  const [low, high] = (stretch?.bounds ?? [min, max]).map((end) => (Number.isFinite(end) ? 0 : FAR_SHARE));
  return { ...coordinate, min: min + low * (max - min), max: max - high * (max - min) };
}

export function evenly({ min, max }: Coordinate, count: number): number[] {
  return range(count).map((index) => min + (max - min) * (count > 1 ? index / (count - 1) : 0.5));
}

function centres(from: number, to: number, count: number): number[] {
  return range(count).map((index) => from + ((to - from) * (index + 0.5)) / count);
}

/** Every pair of values of two coordinates, the first running fastest. */
export function lattice(setting: Setting, ...lines: [name: string, values: number[]][]): Points {
  const blank = new Float64Array(lines.reduce((size, [, values]) => size * values.length, 1));
  const fixed = Object.entries(setting).map(([name, value]) => [name, blank.slice().fill(value)]);
  const running = lines.map(([name, values], depth) => {
    const stride = depth === 0 ? 1 : lines[0][1].length;
    return [name, blank.map((_, row) => values[Math.floor(row / stride) % values.length])];
  });
  return Object.fromEntries([...fixed, ...running]);
}

/** The centres of the cells of a square grid, row by row from the top. */
export function cellsOf(across: Coordinate, up: Coordinate, setting: Setting, side: number): Points {
  return lattice(
    setting,
    [across.name, centres(across.min, across.max, side)],
    [up.name, centres(up.max, up.min, side)],
  );
}

export function maskOf({ geometry, coordinates }: CheckedProblem, cells: Points): Grid<Uint8Array> {
  const columns = spaceIn(coordinates).map(({ name }) => cells[name]);
  const values = new Uint8Array(columns[0].length).map((_, row) =>
    Number(geometry?.contains(columns.map((column) => column[row]))),
  );
  const side = Math.sqrt(values.length);
  return { width: side, height: side, values };
}

const MOST_DOTS = 3000;
const BINS = 32;

/** The points that training uses now. Those of further coordinates are projected on the plane. */
export function pointsChart({ across, up }: Plane, sets: Trainable["sets"]): Chart {
  const placed = sets.filter((set): set is PointSet => "region" in set);
  const title = "Sample points";
  if (!up) {
    const counts = range(BINS).fill(0);
    for (const x of placed[0].points[across.name])
      counts[Math.min(BINS - 1, Math.floor((BINS * (x - across.min)) / (across.max - across.min)))]++;
    const edges = evenly(across, BINS + 1);
    const x = counts.flatMap((_, bin) => [edges[bin], edges[bin + 1]]);
    const chart = chartOf(title, axisOf(across), [{ name: "points", x, y: counts.flatMap((count) => [count, count]) }]);
    return { ...chart, y: { ...chart.y, label: "count", min: 0 } };
  }
  const series = [...new Set(placed.map(({ region }) => region.kind))].map((kind): Series => {
    const own = placed.filter(({ region }) => region.kind === kind);
    const [x, y] = [across, up].map(({ name }) =>
      own.flatMap(({ points, count }) => spreadIndices(count, MOST_DOTS).map((row) => points[name][row])),
    );
    return { name: kind === "physics" ? "interior" : kind, x, y, mark: "dots" };
  });
  return { title, x: axisOf(across), y: axisOf(up), series, isToScale: across.role === "space" };
}
