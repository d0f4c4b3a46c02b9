// A solution over two coordinates: a map of each quantity, cut to the geometry.

import { type Coordinate, spaceIn } from "../geometry/places.js";
import type { Points } from "../geometry/sampling/points.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Solution } from "../solution/solution.js";
import { dotsOf } from "./observed.js";
import { type Axis, axisOver, colouring, type FieldMap, type Slider } from "./panels.js";
import { axisOf, cellsOf, evenly, lattice, maskOf, type Plane, type Setting } from "./plane.js";
import { type Quantity, quantitiesOf } from "./quantities.js";
import type { Slice } from "./slices.js";

const RESIDUAL_DECADES = 4;

function residualColouring(lists: Float32Array[]): Pick<FieldMap, "colour" | "palette"> {
  const colour = axisOver("", lists, true);
  return { colour: { ...colour, min: Math.max(colour.min, colour.max / 10 ** RESIDUAL_DECADES) }, palette: "error" };
}

/** Half a cell wider at each end, so that the centres of the outer cells lie on the ends. */
function overhanging(coordinate: Coordinate, cells: number): Axis {
  const half = (coordinate.max - coordinate.min) / (cells - 1) / 2;
  return { ...axisOf(coordinate), min: coordinate.min - half, max: coordinate.max + half };
}

/** Slices that differ only in time, mode or parameters share a mask. */
function masksOf(
  problem: CheckedProblem,
  slices: readonly Slice[],
  cellsAt: (setting: Setting) => Points,
): FieldMap["mask"][] {
  const made = new Map<string, FieldMap["mask"]>();
  return slices.map(({ setting }) => {
    const place = spaceIn(problem.coordinates)
      .map(({ name }) => setting[name])
      .join();
    if (!made.has(place)) made.set(place, problem.geometry && maskOf(problem, cellsAt(setting)));
    return made.get(place);
  });
}

function cut(column: Float64Array, inside: FieldMap["mask"]): Float32Array {
  const values = new Float32Array(column);
  return inside ? values.map((value, cell) => (inside.values[cell] ? value : Number.NaN)) : values;
}

/** For each quantity, a map of each slice. They share their scales, so that a slider changes the picture and not the axes. */
export async function mapsOf(
  solution: Solution,
  plane: Required<Plane>,
  sliders: readonly Slider[],
  slices: readonly Slice[],
  side: number,
  resolution: number,
): Promise<FieldMap[][]> {
  const { problem } = solution;
  const { across, up, others } = plane;
  // Profiles are read from a map over time, and they must reach the initial state and the walls.
  const isOverTime = across.role === "time";
  const [x, y] = [across, up].map((coordinate) => (isOverTime ? overhanging(coordinate, side) : axisOf(coordinate)));
  const pointsAt = (setting: Setting): Points =>
    isOverTime
      ? lattice(setting, [across.name, evenly(across, side)], [up.name, evenly(up, side).reverse()])
      : cellsOf(across, up, setting, side);
  const inside = masksOf(problem, slices, pointsAt);
  const fine = 2 * (others.some(({ role }) => role === "space") ? side : resolution);
  const masks = isOverTime ? inside : masksOf(problem, slices, (setting) => cellsOf(across, up, setting, fine));
  const quantities = await quantitiesOf(solution, slices, pointsAt);
  const grids = new Map(
    quantities.map((quantity) => [quantity, quantity.columns.map((column, slice) => cut(column, inside[slice]))]),
  );
  const gridsOf = (quantity: Quantity): Float32Array[] => grids.get(quantity) as Float32Array[];
  // Directions mean nothing where an axis is stretched.
  const showsFlow = !isOverTime && !across.stretch && !up.stretch;

  return quantities.map((quantity) => {
    const { name, kind, parts } = quantity;
    const lists = gridsOf(quantity);
    const isResidual = kind === "residual";
    const colours = isResidual ? residualColouring(lists) : colouring(lists);
    const profiles = [name, ...(kind === "modulus" ? parts.map((part) => part.name) : [])];
    return lists.map((values, slice) => ({
      title: name,
      x,
      y,
      isToScale: !isOverTime,
      isResidual,
      ...colours,
      grid: { width: side, height: side, values },
      mask: masks[slice],
      profiles: isOverTime ? profiles : undefined,
      flow: kind === "length" && showsFlow ? [gridsOf(parts[0])[slice], gridsOf(parts[1])[slice]] : undefined,
      data: dotsOf(problem, name, plane, sliders, slices[slice].setting),
    }));
  });
}
