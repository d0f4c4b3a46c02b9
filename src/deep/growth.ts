// How much an initial-value problem can amplify a small error. Fitting by least squares damps such growth and hides it,
// so it is read from the equations instead: von Neumann's analysis, with the rates averaged over space.
import { range } from "../core/array.js";
import { exp } from "../core/math.js";
import { directional } from "../ir/autodiff.js";
import { newVariable, variable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { ordersIn } from "../problem/forms/requirements.js";
import { type Formulation, pointFunction } from "./formulation.js";
import type { Trained } from "./linearised.js";
import { isInitialValueProblem } from "./marching.js";

const [SPANS, POINTS] = [16, 4096];
/** In radians for half the domain: 0, and then from 1 up to more than a network resolves. */
const WAVENUMBERS = [0, ...range(16).map((step) => exp(step / 3))];

/** The most that a wave in one field grows over any span of time; 1 where that is not known to happen. */
export async function growthFactor({ formulation, objective, regions, random }: Trained): Promise<number> {
  const { problem } = formulation;
  const { coordinates, equations, fields } = problem;
  const time = coordinates.findIndex(({ role }) => role === "time");
  if (!isInitialValueProblem(problem)) return 1;
  // The equations that give the rate of one field alone.
  const evolving = equations.flatMap((equation) => {
    const orders = ordersIn(problem, equation, time).slice(0, fields.length);
    const field = orders.indexOf(1);
    return field >= 0 && orders.filter((order) => order > 0).length === 1 ? [{ equation, field }] : [];
  });
  if (evolving.length === 0) return 1;

  const { machine } = objective;
  const setting = { dtype: machine.wide, length: 1 };
  const amounts = fields.map(() => [newVariable([], machine.wide), newVariable([], machine.wide)]);
  const waving: Formulation["fields"] = (weights) => {
    const base = formulation.fields(weights);
    return {
      ...base,
      raw(unit, ...rest) {
        // Each point is at the crest of its own wave, and at the start of its own ramp in time.
        const steps = unit.map((x) => x.sub(x.stopGradient()));
        const phase = steps.reduce(
          (sum, step, axis) => (coordinates[axis].role === "space" ? sum.add(step) : sum),
          unit[0].filledWith(0),
        );
        const wave = phase.mul(variable(setting, [])).cos();
        return base
          .raw(unit, ...rest)
          .map((value, field) => value.add(wave.mul(amounts[field][0].add(steps[time].mul(amounts[field][1])))));
      },
    };
  };
  const measure = pointFunction({ ...formulation, fields: waving }, objective, POINTS, (tile) =>
    evolving.map(({ equation, field }) => {
      const residual = tile.residual(equation);
      const [ofWave, ofRamp] = amounts[field].map(
        (amount): Tensor => directional([[amount, amount.filledWith(1)]])(residual) ?? tile.number(0),
      );
      return ofWave.div(ofRamp).neg();
    }),
  );
  const points = regions[0].draw(POINTS, { random, isHeldOut: true });
  const { name, min, max } = coordinates[time];
  let most = 0;
  for (const wavenumber of coordinates.length > 1 ? WAVENUMBERS : [0]) {
    machine.write(setting, [wavenumber]);
    for (const rates of await measure(points)) {
      const gains = range(SPANS).map(() => 0);
      // The mapped time runs over a length of 2.
      for (const [row, rate] of rates.entries())
        gains[Math.floor((SPANS * (points[name][row] - min)) / (max - min))] += Number.isFinite(rate)
          ? (2 * rate) / POINTS
          : 0;
      let running = 0;
      for (const gain of gains) {
        running = Math.max(0, running + gain);
        most = Math.max(most, running);
      }
    }
  }
  return exp(most);
}
