import * as v from "valibot";
import { solveBanded } from "../../algebra/banded.js";
import { range } from "../../core/array.js";
import { cosTurn, exp } from "../../core/math.js";
import type { Random } from "../../core/random.js";
import { keys, oneOf, validate } from "../../core/validate.js";
import { fieldSampler } from "./random-field.js";
import { checkCost, countBetween, draw, mapRows, SAMPLE_OPTIONS, type SampleOptions, type Samples } from "./samples.js";

interface DarcyOptions extends SampleOptions {
  /** The points along each side, edges included. The default is 32. */
  readonly resolution?: number;
  /** "smooth" (the default) runs from 0.1 to 1. "thresholded" is 12 where a random field is positive, and 3 elsewhere. */
  readonly coefficient?: "smooth" | "thresholded";
}

const schema = keys({
  ...SAMPLE_OPTIONS,
  resolution: v.optional(countBetween(4, 257), 32),
  coefficient: v.optional(oneOf(["smooth", "thresholded"]), "smooth"),
});

const WAVES = 12;
const TOP_WAVENUMBER = 5;

/** The exponential of a sum of waves A sin(π(px + qy) + phase), rescaled to run from 0.1 to 1. */
function smoothCoefficient(side: number, random: Random): Float64Array {
  const period = 2 * (side - 1);
  const sum = new Float64Array(side * side);
  for (let wave = 0; wave < WAVES; wave++) {
    const [p, q] = [1 + random.below(TOP_WAVENUMBER), 1 + random.below(TOP_WAVENUMBER)];
    const [amplitude, phase] = [0.1 + 0.9 * random.uniform(), random.uniform()];
    const values = range(period).map((step) => amplitude * cosTurn(step / period + phase));
    for (let i = 0; i < side; i++) for (let j = 0; j < side; j++) sum[i * side + j] += values[(p * i + q * j) % period];
  }
  const field = sum.map(exp);
  const [low, high] = [field.reduce((a, b) => Math.min(a, b)), field.reduce((a, b) => Math.max(a, b))];
  return field.map((value) => 0.1 + (0.9 * (value - low)) / (high - low));
}

/** The five-point scheme, of second order. Between two points the coefficient is their mean. */
export function solveDarcy(coefficient: Float64Array, side: number): Float64Array {
  const width = side - 2;
  const band = new Float64Array(width * width * (width + 1));
  const inner = new Float64Array(width * width).fill(1 / ((side - 1) * (side - 1)));
  for (let i = 0; i < inner.length; i++) {
    const point = (Math.floor(i / width) + 1) * side + (i % width) + 1;
    const towards = (step: number): number => (coefficient[point] + coefficient[point + step]) / 2;
    const diagonal = (i + 1) * width + i;
    band[diagonal] = towards(-1) + towards(1) + towards(-side) + towards(side);
    if (i % width > 0) band[diagonal - 1] = -towards(-1);
    if (i >= width) band[diagonal - width] = -towards(-side);
  }
  solveBanded(band, width, inner);
  const pressure = new Float64Array(side * side);
  for (const row of range(width)) pressure.set(inner.subarray(row * width, (row + 1) * width), (row + 1) * side + 1);
  return pressure;
}

/** -div(a grad u) = 1 on the unit square, with u = 0 on its edge. `x` is a and `y` is u, as `[samples, side, side]`. */
export function darcy(options: DarcyOptions): { x: Samples; y: Samples } {
  const settings = validate(schema, options, "darcy");
  const { samples, resolution: side, coefficient } = settings;
  const grid = [side, side];
  checkCost("darcy", [samples, ...grid], (side * side * side * side) / 2);
  const field = fieldSampler(grid, { lengthScale: 0.2, decay: 2, deviation: 1 });
  const x = draw(settings, grid, (random) =>
    coefficient === "smooth" ? smoothCoefficient(side, random) : field(random).map((value) => (value > 0 ? 12 : 3)),
  );
  return { x, y: mapRows(x, (values) => solveDarcy(values, side)) };
}
