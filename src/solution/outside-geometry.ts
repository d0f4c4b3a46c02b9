// Which of many points lie outside a geometry.
import { type AnyGeometry, NEAR_REACH } from "../geometry/geometry.js";
import type { Coordinate } from "../geometry/places.js";
import type { Points } from "../geometry/sampling/points.js";

/** Around a point that is outside. They find the inside of a corner of two degrees. */
const LOOKS = 256;
/** Points for each box of a grid, at which it pays to ask about boxes first. */
const ROWS_PER_BOX = 32;

/** The same test, asked only once for each box of a grid that no surface comes near. */
function byBoxes(
  geometry: AnyGeometry,
  space: readonly Coordinate[],
  rows: number,
  slack: number,
): (point: readonly number[]) => boolean {
  let side = 1;
  while (space.reduce((count) => count * (side + 1), ROWS_PER_BOX) <= rows) side++;
  const widths = space.map(({ min, max }) => (max - min) / side);
  const indexOf = (x: number, axis: number): number =>
    Math.max(0, Math.min(side - 1, Math.floor((x - space[axis].min) / widths[axis])));
  const known = new Map<number, boolean | "mixed">();
  const stateAt = (point: readonly number[]): boolean | "mixed" => {
    const [min, max] = [-1, 1].map((sign) =>
      space.map(
        (one, axis) =>
          one.min + widths[axis] * (indexOf(point[axis], axis) + 0.5 + sign * (0.5 + NEAR_REACH * slack * side)),
      ),
    );
    const isCut = side === 1 || geometry.solid.patches.some((patch) => patch.clip({ min, max }));
    return isCut ? "mixed" : geometry.contains(point);
  };
  return (point) => {
    let box = 0;
    for (let axis = 0; axis < point.length; axis++) box = box * side + indexOf(point[axis], axis);
    let state = known.get(box);
    if (state === undefined) {
      state = stateAt(point);
      known.set(box, state);
    }
    return state === "mixed" ? geometry.isNear(point, slack, LOOKS) : state;
  };
}

export function rowsOutside(
  geometry: AnyGeometry,
  space: readonly Coordinate[],
  points: Points,
  slack: number,
): number[] {
  const [positions, point] = [space.map(({ name }) => points[name]), space.map(() => 0)];
  const isNear = byBoxes(geometry, space, positions[0].length, slack);
  const outside: number[] = [];
  for (let row = 0; row < positions[0].length; row++) {
    for (let axis = 0; axis < space.length; axis++) {
      const { min, max, isPeriodic } = space[axis];
      const x = positions[axis][row];
      point[axis] = isPeriodic && (x < min || x > max) ? x - (max - min) * Math.floor((x - min) / (max - min)) : x;
    }
    if (!isNear(point)) outside.push(row);
  }
  return outside;
}
