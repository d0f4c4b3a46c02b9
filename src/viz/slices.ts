// The sliders of a solution, and the slice of it that each of their settings shows.
import { sizeOf } from "../core/array.js";
import type { Coordinate } from "../geometry/places.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Solution } from "../solution/solution.js";
import type { Slider } from "./panels.js";
import { evenly, type Setting } from "./plane.js";
import { showNumber } from "./scales.js";

/** Stops of each slider, by the number of sliders. Those after the last of these stay in the middle. */
const STOPS = [21, 5, 3, 2];
const TIME_STOPS = [41, 17, 9, 5];
const FUNCTIONS = 3;

/** One setting of the sliders. Its problem has a single function for each input. */
export interface Slice {
  readonly setting: Setting;
  readonly problem: CheckedProblem;
  readonly mode?: number;
}

export function sliderOf(coordinate: Coordinate, count: number): Slider {
  const { name, role, stretch } = coordinate;
  const values = evenly(coordinate, count);
  const stops = values.map((value) => showNumber(stretch?.fromBox(value) ?? value, 4).replace("Infinity", "∞"));
  return { name, stops, range: [values[0], values[count - 1]], ...(role === "time" && count > 1 && { kind: "time" }) };
}

export function slicesOf(
  { problem, eigenvalues }: Solution,
  others: readonly Coordinate[],
  resolution: number,
): { sliders: Slider[]; slices: Slice[] } {
  const { inputs } = problem;
  const crowd = Math.min(others.length + Number(inputs.length > 0 || eigenvalues.length > 1), STOPS.length) - 1;
  // An odd number has a stop in the middle.
  const most = Math.max(5, 2 * Math.floor(resolution / 6) + 1);
  const sliders: Slider[] = [];
  let slices: Slice[] = [{ setting: {}, problem }];
  if (inputs.length > 0) {
    const total = Math.min(FUNCTIONS, inputs[0].samples.length / sizeOf(inputs[0].sensors));
    slices = Array.from({ length: total }, (_, index) => {
      const chosen = inputs.map((input) => {
        const size = sizeOf(input.sensors);
        return { ...input, samples: input.samples.slice(index * size, (index + 1) * size) };
      });
      return { setting: {}, problem: { ...problem, inputs: chosen } };
    });
    sliders.push({ name: "sample", stops: slices.map((_, index) => String(index + 1)) });
  }
  if (eigenvalues.length > 1) {
    slices = eigenvalues.map((_, mode) => ({ setting: {}, problem, mode }));
    const stops = eigenvalues.map((value) => `${problem.eigenvalue?.name} = ${showNumber(value, 6)}`);
    sliders.push({ name: "mode", kind: "mode", stops });
  }
  for (const [index, coordinate] of others.entries()) {
    const stops = coordinate.role === "time" ? TIME_STOPS : STOPS;
    const count = index < stops.length ? Math.min(most, stops[crowd]) : 1;
    sliders.push(sliderOf(coordinate, count));
    slices = slices.flatMap((slice) =>
      evenly(coordinate, count).map((value) => ({ ...slice, setting: { ...slice.setting, [coordinate.name]: value } })),
    );
  }
  return { sliders, slices };
}
