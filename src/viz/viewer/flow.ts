// A vector field as streamlines or arrows. Lengths are in units of the plot's height, with y downwards.
import { range } from "../../core/array.js";
import { aspectOf } from "../figure.js";
import { type Tag, tag } from "../markup.js";
import { memoised } from "../memo.js";
import type { FieldMap } from "../panels.js";
import { valueAt } from "../raster.js";

type Vector = readonly [x: number, y: number];

/** Along the side of a square plot: arrows, and squares that each hold at most one streamline. */
const [ARROWS, LANES] = [17, 30];
const STEPS_IN_LANE = 4;
/** A streamline must cross this many squares. */
const SHORTEST = 5;
/** Below this share of the largest length, a direction is mostly error. */
const STILL = 1e-4;
const HEAD = 0.014;
const UNIT = 1000;

/** In shares of the largest length. NaN outside the plot and the geometry. */
function fieldOf(map: FieldMap): (at: Vector) => Vector {
  const { grid, flow = [], mask, x, y, colour } = map;
  const aspect = aspectOf(map);
  const [u, v] = flow.map((values) => ({ ...grid, values }));
  // A domain that is drawn stretched turns its directions too.
  const stretch = (aspect * (y.max - y.min)) / (x.max - x.min);
  return ([across, down]) => {
    const right = across / aspect;
    const cell = mask ? Math.floor(down * mask.height) * mask.width + Math.floor(right * mask.width) : 0;
    if (!(right > 0 && right < 1 && down > 0 && down < 1) || mask?.values[cell] === 0) return [Number.NaN, Number.NaN];
    const [a, b] = [u, v].map((part) => valueAt(part, right * grid.width - 0.5, down * grid.height - 0.5));
    const scale = Math.hypot(a, b) / Math.hypot(a * stretch, b) / colour.max || 0;
    return [a * stretch * scale, -b * scale];
  };
}

const moved = ([x, y]: Vector, [dx, dy]: Vector, length: number): Vector => [x + dx * length, y + dy * length];
const line = (points: readonly Vector[]): string =>
  `M${points.map(([x, y]) => `${(UNIT * x).toFixed(1)} ${(UNIT * y).toFixed(1)}`).join("L")}`;

function directionOf([x, y]: Vector): Vector {
  const length = Math.hypot(x, y);
  return length > STILL ? [x / length, y / length] : [Number.NaN, Number.NaN];
}

function head(tip: Vector, [x, y]: Vector, size: number): string {
  const base = moved(tip, [x, y], -size);
  return line([moved(base, [y, -x], size / 2), tip, moved(base, [y, -x], -size / 2)]);
}

/** The centres of squares that fill the plot, about `count` to the side of a square one. */
function squaresOf(map: FieldMap, count: number): { centres: Vector[]; size: number; indexOf(at: Vector): number } {
  const aspect = aspectOf(map);
  const rows = Math.round(count / Math.sqrt(aspect));
  const columns = Math.round(rows * aspect);
  return {
    centres: range(rows * columns).map((index) => [
      (aspect * ((index % columns) + 0.5)) / columns,
      (Math.floor(index / columns) + 0.5) / rows,
    ]),
    size: 1 / rows,
    indexOf: ([x, y]) => Math.floor(y * rows) * columns + Math.floor((x * columns) / aspect),
  };
}

function drawn(map: FieldMap, paths: readonly string[]): Tag {
  const d = paths.join("");
  const frame = { class: "flow", viewBox: `0 0 ${Math.round(UNIT * aspectOf(map))} ${UNIT}` };
  return tag("svg", frame, tag("path", { d, class: "halo" }), tag("path", { d }));
}

export const arrows = memoised((map: FieldMap): Tag => {
  const field = fieldOf(map);
  const { centres, size } = squaresOf(map, ARROWS);
  const paths = centres.flatMap((centre) => {
    const vector = field(centre);
    // By the root, so that slow parts still show their direction.
    const [direction, length] = [directionOf(vector), 0.95 * size * Math.sqrt(Math.hypot(...vector))];
    if (Number.isNaN(direction[0])) return [];
    const tip = moved(centre, direction, length / 2);
    return line([moved(centre, direction, -length / 2), tip]) + head(tip, direction, Math.min(HEAD, length / 2));
  });
  return drawn(map, paths);
});

/** Each line runs both ways from a free square, by the midpoint rule, until it meets one that is taken. */
export const streamlines = memoised((map: FieldMap): Tag => {
  const field = fieldOf(map);
  const { centres, size, indexOf } = squaresOf(map, LANES);
  const taken = new Set<number>();
  const follow = (start: Vector, step: number, own: Set<number>): Vector[] => {
    const points: Vector[] = [];
    for (let [at, square, stay] = [start, indexOf(start), 0]; stay < 3 * STEPS_IN_LANE; stay++) {
      at = moved(at, directionOf(field(moved(at, directionOf(field(at)), step / 2))), step);
      if (Number.isNaN(field(at)[0] + at[0])) break;
      if (indexOf(at) !== square) {
        [square, stay] = [indexOf(at), 0];
        if (taken.has(square) || own.has(square)) break;
        own.add(square);
      }
      points.push(at);
    }
    return points;
  };
  const paths = centres.flatMap((start, square) => {
    if (taken.has(square)) return [];
    const own = new Set([square]);
    const [ahead, behind] = [1, -1].map((sign) => follow(start, (sign * size) / STEPS_IN_LANE, own));
    if (own.size < SHORTEST) return [];
    for (const one of own) taken.add(one);
    const points = [...behind.reverse(), start, ...ahead];
    const middle = points[Math.floor(points.length / 2)];
    const direction = directionOf(field(middle));
    return line(points) + (Number.isNaN(direction[0]) ? "" : head(middle, direction, HEAD));
  });
  return drawn(map, paths);
});
