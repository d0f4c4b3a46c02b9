import * as v from "valibot";
import { range } from "../../core/array.js";
import { keys, positive, validate } from "../../core/validate.js";
import { fieldSampler, SPECTRUM_OPTIONS, type Spectrum } from "./random-field.js";
import { checkCost, countBetween, draw, mapRows, SAMPLE_OPTIONS, type SampleOptions, type Samples } from "./samples.js";

/** The spectrum is that of the initial fields. */
interface BurgersOptions extends SampleOptions, Spectrum {
  /** Point i of n lies at i/n. The default is 128. */
  readonly resolution?: number;
  /** The default is 0.01. */
  readonly viscosity?: number;
  /** The default is 1. */
  readonly time?: number;
}

const schema = keys({
  ...SAMPLE_OPTIONS,
  ...SPECTRUM_OPTIONS,
  resolution: v.optional(countBetween(8, 8192), 128),
  viscosity: v.optional(positive, 0.01),
  time: v.optional(positive, 1),
});

/** The stencils' largest eigenvalues are 1.38 speed / h and 16 viscosity / 3h², and the method is stable up to 2.6. */
function stepsFor(points: number, speed: number, viscosity: number, time: number): number {
  return Math.ceil((time * points * (1.38 * speed + (16 / 3) * viscosity * points)) / 2.5);
}

/** Central differences of the flux and classical Runge-Kutta steps: of fourth order, and the mean is kept. */
export function solveBurgers(initial: Float64Array, viscosity: number, time: number): Float64Array {
  const n = initial.length;
  const speed = initial.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const steps = stepsFor(n, speed, viscosity, time);
  const [advection, diffusion] = [(time * n) / (24 * steps), (time * viscosity * n * n) / (12 * steps)];
  const [u, start, change] = [initial.slice(), new Float64Array(n), new Float64Array(n)];
  const probe = new Float64Array(n + 4);
  const stage = (lead: number, weight: number): void => {
    for (let i = 0; i < n; i++) probe[i + 2] = start[i] + lead * change[i];
    probe.copyWithin(0, n, n + 2).copyWithin(n + 2, 2, 4);
    for (let i = 0; i < n; i++) {
      const farLeft = probe[i];
      const left = probe[i + 1];
      const right = probe[i + 3];
      const farRight = probe[i + 4];
      change[i] =
        diffusion * (16 * (left + right) - farLeft - farRight - 30 * probe[i + 2]) -
        advection * (8 * (right * right - left * left) + farLeft * farLeft - farRight * farRight);
      u[i] += weight * change[i];
    }
  };
  for (let step = 0; step < steps; step++) {
    start.set(u);
    stage(0, 1 / 6);
    stage(1 / 2, 1 / 3);
    stage(1 / 2, 1 / 3);
    stage(1, 1 / 6);
  }
  return u;
}

/** u_t + u u_x = viscosity u_xx with period 1. `x` is a random field and `y` is u at `time`, as `[samples, resolution]`. */
export function periodicBurgers(options: BurgersOptions): { x: Samples; y: Samples } {
  const settings = validate(schema, options, "periodicBurgers");
  const { samples, resolution, viscosity, time } = settings;
  // A shock is about viscosity / speed wide, and the solver's own grid must resolve it.
  const speed = 4 * settings.deviation;
  const stride = Math.ceil(speed / (viscosity * resolution));
  const points = stride * resolution;
  const operations = points * (points + 16 * stepsFor(points, speed, viscosity, time));
  checkCost("periodicBurgers", [samples, points], operations, "a shorter time, or change the viscosity or resolution");
  const initial = draw(settings, [points], fieldSampler([points], settings));
  const thin = (values: Float64Array): number[] => range(resolution).map((i) => values[i * stride]);
  return {
    x: mapRows(initial, thin, [resolution]),
    y: mapRows(initial, (values) => thin(solveBurgers(values, viscosity, time)), [resolution]),
  };
}
