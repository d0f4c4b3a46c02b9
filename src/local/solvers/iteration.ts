// One iteration of a fit: size the outputs, scale the rows for those sizes, factor, and take Gauss-Newton steps.
import { cellsOf, centreOf, type Field } from "../../cells/space.js";
import type { Evaluation } from "../discrete/collocation.js";
import type { Discretisation, Scaling } from "../discrete/discretisation.js";
import type { Operator } from "../discrete/operator.js";
import { largest, type ResidualNorms, residualNorms } from "../discrete/residual-norms.js";
import { type Magnitudes, outputSizes, type Sizes } from "../discrete/sizes.js";
import { gaussNewton, type NewtonOutcome } from "./gauss-newton.js";

/** Where a fit stands between iterations. */
export type Iteration = {
  readonly field: Field;
  readonly damping: number;
  /** Iterations so far. */
  readonly count: number;
  /** The field is still a first guess, which says nothing of the outputs' sizes. */
  readonly isGuess: boolean;
};

export type Fit = Sizes & ResidualNorms & { readonly field: Field; readonly isSettled: boolean };

export const iterationFrom = (field: Field, isGuess = false): Iteration => ({ field, damping: 0, count: 0, isGuess });

/** The centre of the cell with the largest indicator. */
export const worstPlace = ({ field, indicators }: Fit): number[] =>
  centreOf(cellsOf(field.mesh)[Math.max(0, indicators.indexOf(largest(indicators)))]);

/** Rows must be scaled anew if the sizes have moved this far against each other, or have all shrunk to this share. */
const [STALE_RATIO, STALE_SHARE] = [10, 1e-4];
/** Iterations that may cross thresholds against the loss. Later ones must descend, or a node could cross for ever. */
const CLIMBS = 4;

/** Evaluates a vector, and scales the rows for it. */
export async function scaledAt(
  discretisation: Discretisation,
  vector: Float64Array,
  { natural, floors, ignoresPeaks }: Magnitudes,
  isGuess = false,
): Promise<{ evaluation: Evaluation; scaling: Scaling }> {
  const evaluation = await discretisation.collocation.evaluate(vector);
  const sizes = isGuess
    ? natural
    : (await outputSizes(discretisation, vector, evaluation, natural, ignoresPeaks)).sizes;
  return { evaluation, scaling: discretisation.scale(evaluation, sizes, floors) };
}

/** `earlier` is the operator of the iteration before, whose memory is used again. */
export async function iterate(
  discretisation: Discretisation,
  { field, damping, count, isGuess }: Iteration,
  {
    magnitudes,
    precision,
    earlier,
  }: { readonly magnitudes: Magnitudes; readonly precision: number; readonly earlier?: Operator },
): Promise<{ fit: Fit; next: Iteration; outcome: NewtonOutcome }> {
  const {
    space,
    context: { forms },
  } = discretisation;
  const vector = space.pack(field);
  const { evaluation, scaling } = await scaledAt(discretisation, vector, magnitudes, isGuess);
  const mayClimb = forms.interfaces?.hasThresholds && !isGuess && count < CLIMBS;
  const outcome = await gaussNewton(discretisation, { vector, evaluation, damping }, scaling, precision, {
    earlier,
    mayClimb,
  });
  const { sizes, relevant } = await outputSizes(
    discretisation,
    outcome.vector,
    outcome.evaluation,
    magnitudes.natural,
    magnitudes.ignoresPeaks,
  );
  const changes = forms.raw.derivatives.map(({ output }) => sizes[output] / scaling.sizes[output]);
  const isWellScaled = Math.max(...changes) <= STALE_RATIO * Math.min(...changes) && Math.min(...changes) > STALE_SHARE;
  const fit = {
    sizes,
    relevant,
    ...residualNorms(
      discretisation,
      outcome.evaluation,
      discretisation.scale(outcome.evaluation, sizes, magnitudes.floors),
    ),
    field: space.unpack(outcome.vector),
    isSettled: outcome.ending === "settled" && isWellScaled,
  };
  const next = {
    field: fit.field,
    damping: outcome.damping,
    count: count + 1,
    isGuess: isGuess && outcome.length === 0,
  };
  return { fit, next, outcome };
}
