import * as v from "valibot";
import { norm, type Shape, sizeOf } from "../../core/array.js";
import { cosTurn, pow } from "../../core/math.js";
import type { Random } from "../../core/random.js";
import { keys, positive, validate } from "../../core/validate.js";
import { checkCost, countBetween, draw, normal, SAMPLE_OPTIONS, type SampleOptions, type Samples } from "./samples.js";

/** The variance of the wave with k periods is proportional to (1 + |2π k lengthScale|²)^-decay. */
export interface Spectrum {
  /** The default is 0.2. */
  readonly lengthScale?: number;
  /** The default is 2. A larger one gives smoother fields. */
  readonly decay?: number;
  /** The standard deviation at each point. The default is 1. */
  readonly deviation?: number;
}

interface RandomFieldOptions extends SampleOptions, Spectrum {
  /** The points along each of one, two or three axes. Point i of n lies at i/n. */
  readonly grid: readonly number[];
}

const scale = v.pipe(positive, v.maxValue(1e100, "at most 1e100"));
export const SPECTRUM_OPTIONS = {
  lengthScale: v.optional(scale, 0.2),
  decay: v.optional(positive, 2),
  deviation: v.optional(scale, 1),
};

const GRID = "a list with a number of points for each of one, two or three axes";
const schema = keys({
  ...SAMPLE_OPTIONS,
  ...SPECTRUM_OPTIONS,
  grid: v.pipe(v.array(countBetween(1, 8192), GRID), v.minLength(1, GRID), v.maxLength(3, GRID)),
});

/** The Hartley transform (cosine plus sine) of the first axis, which then becomes the last. */
function transformAndRotate(values: Float64Array, wave: Float64Array): Float64Array {
  const [size, lines] = [wave.length, values.length / wave.length];
  return values.map((_, index) => {
    const [line, point] = [Math.floor(index / size), index % size];
    let sum = 0;
    for (let k = 0; k < size; k++) sum += values[k * lines + line] * wave[(k * point) % size];
    return sum;
  });
}

/** The spectrum is even along each axis, so real noise and a real transform give a stationary field. */
export function fieldSampler(grid: Shape, spectrum: Required<Spectrum>): (random: Random) => Float64Array {
  const strides = grid.map((_, axis) => sizeOf(grid.slice(axis + 1)));
  const amplitudes = Float64Array.from({ length: sizeOf(grid) }, (_, index) => {
    const periods = grid.map((size, axis) => {
      const k = Math.floor(index / strides[axis]) % size;
      return Math.min(k, size - k);
    });
    return pow(1 + pow(2 * Math.PI * spectrum.lengthScale * norm(periods), 2), -spectrum.decay / 2);
  });
  const factor = spectrum.deviation / norm(amplitudes);
  const waves = grid.map((size) =>
    Float64Array.from({ length: size }, (_, i) => cosTurn(i / size) + cosTurn(i / size + 0.75)),
  );
  return (random) =>
    waves.reduce<Float64Array>(
      transformAndRotate,
      amplitudes.map((amplitude) => factor * amplitude * normal(random)),
    );
}

/** Periodic Matérn fields of mean zero on the unit interval, square or cube, as `[samples, ...grid]`. */
export function gaussianRandomField(options: RandomFieldOptions): Samples {
  const settings = validate(schema, options, "gaussianRandomField");
  const { samples, grid } = settings;
  checkCost("gaussianRandomField", [samples, ...grid], sizeOf(grid) * grid.reduce((sum, size) => sum + size));
  return draw(settings, grid, fieldSampler(grid, settings));
}
