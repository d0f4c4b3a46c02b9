// What `solve` decides for a problem: a model, a timetable, and what to try when those have not been enough.
import { deepONet } from "../../models/deep-o-net.js";
import { mlp } from "../../models/mlp.js";
import type { Model, ModelDescription } from "../../models/model.js";
import { multiScale } from "../../models/multi-scale.js";
import { adam } from "../../optim/adam.js";
import { broyden } from "../../optim/broyden.js";
import type { NamedWeights } from "../../training/fitted/weights.js";
import type { Stage, TrainingOptions } from "../../training/options.js";
import { type FieldScale, featureNames } from "../residuals/fields.js";
import { ordersIn } from "../residuals/requirements.js";
import type { CheckedProblem } from "../statement/check.js";
import { sensorCount } from "../statement/inputs.js";
import type { Assessment } from "./assessment.js";

export interface Timetable {
  readonly stages: readonly Stage[];
  /** From this epoch on, a plateau ends the phase, which then keeps its best weights. */
  readonly plateauAfter?: number;
  /** Points begin in an early span of time, which grows. */
  readonly marches?: boolean;
  readonly isPatient?: boolean;
  /** A wider network can follow, so slow progress is not worth waiting for. */
  readonly mayGrow?: boolean;
  isEnough?(assessment: Assessment): boolean;
}

/** How one attempt departs from the first. */
export type Attempt = {
  readonly model?: ModelDescription;
  readonly scales?: readonly FieldScale[];
  /** The first rows of some parameters, in place of random ones. */
  readonly firstUnits?: NamedWeights;
  /** In f64, unless the user has chosen the dtype. */
  readonly isPrecise?: boolean;
  /** Goes through time in short strides. */
  readonly isPatient?: boolean;
  /** Made only to confirm an earlier one. */
  readonly isCheck?: boolean;
  /** The weight of conditions and observations, unless the user has given one. */
  readonly firmness?: number;
};

/** An attempt, and what came of it. */
export type Trial = Pick<
  Assessment,
  "residual" | "spreads" | "wavenumbers" | "misfit" | "doubt" | "samples" | "error"
> & {
  readonly attempt: Attempt;
  /** The number of the attempt whose first weights it goes back to. */
  readonly origin: number;
};

export interface Retry {
  readonly attempt: Attempt;
  /** From the weights of the last attempt, and not afresh. */
  readonly goesOn?: boolean;
  readonly reason: string;
}

export interface Recipe {
  /** `epochs` is a level's own budget, if it has one. `isWarm` says that the weights have been trained before. `epochWork` is weights times points. */
  schedule(level: { epochs?: number; isWarm: boolean; epochWork: number }): Timetable;
  /** Whether further attempts may follow the first. */
  readonly mayRetry?: boolean;
}

const WARM_UP_EPOCHS = 200;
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
    { optimizer: adam({ learningRate: 3e-3 }), epochs: warmUp, batchSize, clip },
    { optimizer: broyden(), epochs: epochs - warmUp },
  ];
  return { stages, plateauAfter: warmUp, marches: marches && !isWarm };
}

function widthFor({ coordinates, fields }: CheckedProblem): number {
  return Math.min(16 + 4 * (Math.max(coordinates.length - 2, 0) + fields.length - 1), 32);
}

export function plainModel(problem: CheckedProblem, width = widthFor(problem)): Model {
  return mlp({ sizes: [featureNames(problem).length, width, width, width, width, problem.fields.length] });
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

export function oscillatoryModel(problem: CheckedProblem, wavenumbers: readonly number[]): Model {
  const { coordinates, equations, fields } = problem;
  // An estimate errs on the low side, as it averages over the other coordinates and over slower parts.
  const fast = coordinates.flatMap(({ isPeriodic }, axis) => {
    const top = Math.max(1, 1.5 * wavenumbers[axis]);
    return isPeriodic ? [top / Math.PI, top / Math.PI] : [top];
  });
  // The fast branch starts as much weaker as the equations amplify it, so that neither drowns the other.
  const order = Math.max(1, ...equations.flatMap((equation) => ordersIn(problem, equation)));
  const coupling = Array.from({ length: order }).reduce<number>((product) => (product * 2) / Math.max(2, ...fast), 1);
  const width = widthFor(problem);
  return multiScale({
    sizes: [fast.length, 2 * width, width, fields.length],
    scales: [2, fast],
    couplings: [0.5, coupling],
  });
}
