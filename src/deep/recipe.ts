// What `solve` decides for a problem: a model, a timetable, and what to try when those have not been enough.

import { AnsatzError } from "../core/errors.js";
import { type CellsOptions, cellsParameter, corrected } from "../models/cells.js";
import { deepONet } from "../models/deep-o-net.js";
import { mlp } from "../models/mlp.js";
import { type Model, zeros } from "../models/model.js";
import { multiScale } from "../models/multi-scale.js";
import { adam } from "../optim/adam.js";
import { broyden } from "../optim/broyden.js";
import { featureNames } from "../problem/forms/network-fields.js";
import { ordersIn } from "../problem/forms/requirements.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { sensorCount } from "../problem/statement/inputs.js";
import { checkStart, type Solution } from "../solution/solution.js";
import type { Stage, TrainingOptions } from "../training/options.js";

export interface Timetable {
  readonly stages: readonly Stage[];
  /** From this epoch on, a plateau ends the phase, which then keeps its best weights. */
  readonly plateauAfter?: number;
  /** Points begin in an early span of time, which grows. */
  readonly marches?: boolean;
}

export interface Recipe {
  /** `epochs` is a level's own budget, if it has one. `isWarm` says that the weights have been trained before. `epochWork` is weights times points. */
  schedule(level: { epochs?: number; isWarm: boolean; epochWork: number }): Timetable;
  /** The most that are made. The default is 1. */
  readonly attempts?: number;
}

/** Adam need only leave the first weights, from which a line search often goes astray. */
const [WARM_UP_EPOCHS, WARM_UP_RATE] = [200, 3e-3];
/** Broyden needs thousands to learn the curvature, and past the most a wider network gains more. */
const [FEWEST_EPOCHS, MOST_EPOCHS] = [3000, 15_000];
/** Of one attempt: about a minute on one core. */
const WORK_BUDGET = 2.5e11;

/** Each coordinate sends about one more stream of derivatives through the network. */
export function affordableEpochs({ coordinates }: CheckedProblem, epochWork: number): number {
  return Math.max(
    FEWEST_EPOCHS,
    Math.min(MOST_EPOCHS, 250 * Math.round(WORK_BUDGET / (epochWork * (coordinates.length + 2)) / 250)),
  );
}

/** Adam finds a basin, and Broyden its bottom. */
export function timetable(
  { batchSize, clip }: TrainingOptions,
  marches: boolean,
  isWarm: boolean,
  epochs: number,
): Timetable {
  const warmUp = isWarm ? 0 : Math.min(WARM_UP_EPOCHS, Math.ceil(epochs / 4));
  const stages = [
    { optimizer: adam({ learningRate: WARM_UP_RATE }), epochs: warmUp, batchSize, clip },
    { optimizer: broyden(), epochs: epochs - warmUp },
  ];
  return { stages, plateauAfter: warmUp, marches: marches && !isWarm };
}

/** Each further coordinate or field adds a step, up to the width at which dense Broyden still holds the network. */
const [NARROWEST, WIDTH_STEP, WIDEST] = [16, 4, 32];

function widthFor({ coordinates, fields }: CheckedProblem): number {
  return Math.min(NARROWEST + WIDTH_STEP * (Math.max(coordinates.length - 2, 0) + fields.length - 1), WIDEST);
}

export function plainModel(problem: CheckedProblem): Model {
  const width = widthFor(problem);
  return mlp({ sizes: [featureNames(problem).length, width, width, width, width, problem.fields.length] });
}

/** A network that starts at zero, to be added to a local solution. */
export function correctionOf(solution: Solution, problem: CheckedProblem): Model {
  checkStart(problem, solution);
  const regionsOf = ({ regions }: CheckedProblem): string => JSON.stringify(regions.map(({ test }) => test));
  if (solution.problem.regions.length > 0 && regionsOf(solution.problem) !== regionsOf(problem))
    throw new AnsatzError(
      "invalid-argument",
      'The model has other regions than the problem. Use method "local" to go on from it.',
    );
  const network = plainModel(problem);
  const [lastWeight] = Object.keys(network.parameters).slice(-2);
  const parameters = { ...network.parameters, [lastWeight]: zeros(network.parameters[lastWeight].shape) };
  const { model, layout, values } = solution.network;
  const options = model.description?.options as CellsOptions;
  const coefficients = options.groups.map((_, group) =>
    Float64Array.from(layout.named(values)[cellsParameter(group)].data),
  );
  return corrected({ ...network, parameters }, { options, coefficients, error: solution.errorEstimate });
}

export function operatorModel(problem: CheckedProblem): Model {
  const [width, outputs] = [widthFor(problem), problem.fields.length];
  return deepONet({
    branch: [sensorCount(problem.inputs), width, width * outputs],
    trunk: [featureNames(problem).length, width, width, width * outputs],
    outputs,
  });
}

/** Above this wavenumber, in radians for half the domain, tanh layers alone are slow to find the waves. */
export const OSCILLATORY = 10;

/** An estimate of a wavenumber errs low, as it averages over the other coordinates and over slower parts. */
const WAVENUMBER_MARGIN = 1.5;

export function oscillatoryModel(
  problem: CheckedProblem,
  wavenumbers: readonly number[],
  width = widthFor(problem),
): Model {
  const { coordinates, equations, fields } = problem;
  const fast = coordinates.flatMap(({ isPeriodic }, axis) => {
    const top = Math.max(1, WAVENUMBER_MARGIN * wavenumbers[axis]);
    return isPeriodic ? [top / Math.PI, top / Math.PI] : [top];
  });
  // The fast branch starts as much weaker as the equations amplify it, so that neither drowns the other.
  const order = Math.max(1, ...equations.flatMap((equation) => ordersIn(problem, equation)));
  const coupling = Array.from({ length: order }).reduce<number>((product) => (product * 2) / Math.max(2, ...fast), 1);
  return multiScale({
    sizes: [fast.length, 2 * width, width, fields.length],
    scales: [2, fast],
    couplings: [0.5, coupling],
  });
}

/** For a smooth function. */
export function smallModel(problem: CheckedProblem): Model {
  if (problem.inputs.length > 0) return operatorModel(problem);
  const width = widthFor(problem);
  return mlp({ sizes: [featureNames(problem).length, width, width, problem.fields.length] });
}

/** For an error, which oscillates faster than its solution, however smooth that is. Narrow, as two digits are enough. */
export function correctionModel(problem: CheckedProblem, wavenumbers: readonly number[]): Model {
  if (problem.inputs.length > 0) return operatorModel(problem);
  return oscillatoryModel(
    problem,
    wavenumbers.map((wavenumber) => wavenumber + OSCILLATORY / WAVENUMBER_MARGIN),
    widthFor(problem) - WIDTH_STEP,
  );
}
