// The observations of a fit, to be drawn over it, and how far it lies from them.
import { range } from "../core/array.js";
import { countOf, observedKey, pickPoints } from "../geometry/sampling/points.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Solution } from "../solution/solution.js";
import { axisOver, type Chart, chartOf, type Dots, padded, type Series, type Slider, spreadIndices } from "./panels.js";
import { axisOf, type Plane, type Setting } from "./plane.js";
import { measure } from "./quantities.js";
import { showNumber } from "./scales.js";
import type { Slice } from "./slices.js";

const MOST_DOTS = 1000;

/** The observations of a field that lie nearer to this setting of the sliders than to any other. */
export function dotsOf(
  { observations, fields }: CheckedProblem,
  name: string,
  { across, up }: Plane,
  sliders: readonly Slider[],
  setting: Setting,
): Dots | undefined {
  if (!observations?.fields.includes(name)) return undefined;
  const { points } = observations;
  const relevant = sliders.filter((slider) =>
    fields.find((field) => field.name === name)?.dependsOn.includes(slider.name),
  );
  const isNear = (row: number): boolean =>
    relevant.every(({ name, stops, range: [min, max] = [0, 0] }) => {
      return stops.length < 2 || Math.abs(points[name][row] - setting[name]) <= (max - min) / (stops.length - 1) / 2;
    });
  const near = range(countOf(points)).filter(isNear);
  const rows = spreadIndices(near.length, MOST_DOTS).map((index) => near[index]);
  const column = (key: string): number[] => rows.map((row) => points[key][row]);
  return { x: column(across.name), y: up ? column(up.name) : [], values: column(observedKey(name)) };
}

/** Each unknown with its standard error, to the digit at which that begins to matter. */
export function estimatesOf({ unknowns, standardErrors }: Solution): string[] {
  const errors: Record<string, number> = standardErrors;
  return Object.entries<number>(unknowns).map(([name, value]) => {
    const error = errors[name];
    if (!(error < Infinity)) return `${name} = ${showNumber(value, 6)} (standard error unknown)`;
    const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(error)) + 2;
    return `${name} = ${showNumber(value, Math.min(10, Math.max(1, digits || 1)))} ± ${showNumber(error, 2, Math.max(error, Math.abs(value)))}`;
  });
}

/** What the fit leaves of each observed field: along the coordinate if there is only one, or else against the fit. */
export async function misfitsOf(solution: Solution, slice: Slice): Promise<Chart[]> {
  const { observations, coordinates } = solution.problem;
  if (!observations) return [];
  const points = pickPoints(observations.points, spreadIndices(countOf(observations.points), MOST_DOTS));
  const fits = await measure(solution, slice, observations.fields, points);
  return observations.fields.map((name, index) => {
    const fit = [...fits[index]];
    const [x, axis] =
      coordinates.length === 1
        ? [[...points[coordinates[0].name]], { ...axisOf(coordinates[0]), coordinate: undefined }]
        : [fit, padded(axisOver(`fitted ${name}`, [fit]))];
    const series: Series[] = [
      { name: "data − fit", x, y: fit.map((value, row) => points[observedKey(name)][row] - value), mark: "dots" },
      { name: "zero", x: [axis.min, axis.max], y: [0, 0], mark: "faint" },
    ];
    return chartOf(`${name}: data − fit`, axis, series);
  });
}
