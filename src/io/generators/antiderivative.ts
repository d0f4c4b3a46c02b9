import * as v from "valibot";
import { range } from "../../core/array.js";
import { cosTurn } from "../../core/math.js";
import { keys, validate } from "../../core/validate.js";
import {
  checkCost,
  countBetween,
  draw,
  mapRows,
  normal,
  SAMPLE_OPTIONS,
  type SampleOptions,
  type Samples,
} from "./samples.js";

interface AntiderivativeOptions extends SampleOptions {
  /** Even points from 0 to 1, at which both functions are given. The default is 50. */
  readonly sensors?: number;
  /** The number of sines in each function. The default is 10. */
  readonly terms?: number;
}

const schema = keys({
  ...SAMPLE_OPTIONS,
  sensors: v.optional(countBetween(2, 8192), 50),
  terms: v.optional(countBetween(1, 256), 10),
});

/** Functions Σ N(0, 1) sin(kπx) / √k and their exact integrals from 0, in a DeepONet's grid layout. */
export function antiderivative(options: AntiderivativeOptions): { x: { branch: Samples; grid: Samples }; y: Samples } {
  const settings = validate(schema, options, "antiderivative");
  const { samples, sensors, terms } = settings;
  checkCost("antiderivative", [samples, Math.max(sensors, terms)], 2 * sensors * terms);
  const points = range(sensors).map((i) => i / (sensors - 1));
  const wavenumbers = range(terms).map((index) => index + 1);
  const coefficients = draw(settings, [terms], (random) => wavenumbers.map((k) => normal(random) / Math.sqrt(k)));
  const series = (term: (k: number, x: number) => number): Samples => {
    const basis = points.map((x) => wavenumbers.map((k) => term(k, x)));
    const sums = (row: Float64Array): number[] =>
      basis.map((values) => values.reduce((sum, value, index) => sum + value * row[index], 0));
    return mapRows(coefficients, sums, [sensors]);
  };
  return {
    x: {
      branch: series((k, x) => cosTurn((k * x) / 2 + 0.75)),
      grid: { data: Float64Array.from(points), shape: [sensors, 1] },
    },
    y: series((k, x) => (1 - cosTurn((k * x) / 2)) / (k * Math.PI)),
  };
}
