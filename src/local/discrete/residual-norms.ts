// The residuals of a discretisation, summed over each cell and each term.
import { shareOf } from "../../cells/space.js";
import { hullOf, widthOf } from "../../models/boxes.js";
import type { Evaluation } from "./collocation.js";
import type { Discretisation, Scaling } from "./discretisation.js";
import { termOf } from "./problem-forms.js";
import { rowSizes, rowSizesAcross, typical } from "./row-sizes.js";

export type ResidualNorms = {
  /** Of each cell, as a share of the outputs' sizes. */
  readonly residuals: Float64Array;
  /** The same, weighted by the cell's share of the error. */
  readonly indicators: Float64Array;
  /** What each cell adds to the RMS misfit of the observations. */
  readonly dataMisfits: Float64Array;
  /** The residual in the problem's own units. Scaled rows weaken as cells shrink, and would hide a contradiction. */
  readonly defect: number;
  /** What each cell adds to it. */
  readonly defects: Float64Array;
  /** The mean square of each term. */
  readonly terms: readonly number[];
};

/** A residual below this that no longer falls is rounding. */
export const NEAR_ROUNDING = 1e-9;

export const largest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b));

export function residualNorms(
  discretisation: Discretisation,
  evaluation: Evaluation,
  scaling: Scaling,
  scaled = discretisation.residuals(evaluation, scaling),
): ResidualNorms {
  const {
    context: { forms },
    space: { boxes },
    collocation,
    equations,
  } = discretisation;
  const whole = hullOf(boxes);
  const [squares, terms] = [new Float64Array(boxes.length), forms.terms.map(() => 0)];
  const data = new Float64Array(boxes.length);
  discretisation.squares(scaled, (square, { term, isSoft, weight }, cell, relation) => {
    terms[termOf(forms, term, relation)] += square / boxes.length;
    if (!isSoft) squares[cell] += square;
    else if (forms.terms[term].kind === "data") data[cell] += square / (weight * weight);
  });
  const residuals = squares.map((square) => (square < Infinity ? Math.sqrt(square) : 1));
  const defects = new Float64Array(boxes.length);
  for (const piece of equations) {
    const [cell, box] = [piece.cell, boxes[piece.cell]];
    const at = [collocation, evaluation, piece] as const;
    const own = rowSizes(...at, (index) => scaling.sizes[piece.form.derivatives[index].output]).map(typical);
    const gain = Math.max(
      1,
      ...rowSizesAcross(whole, scaling.sizes, ...at).map((sizes, relation) => own[relation] / typical(sizes) || 0),
    );
    // Weight the residual by the cell's cross-section, so that tiny corner cells stop counting.
    const thinnest = Math.min(...box.min.map((_, axis) => widthOf(box, axis) / widthOf(whole, axis)));
    defects[cell] += (Math.min(1, residuals[cell] * gain * thinnest) * shareOf(box, whole)) / thinnest;
  }
  // Where data disagree at a corner the residual stays at every size, but its share of the error shrinks.
  const indicators = residuals.map((residual, cell) => residual * Math.sqrt(Math.sqrt(shareOf(boxes[cell], whole))));
  return {
    residuals,
    dataMisfits: data.map(Math.sqrt),
    indicators,
    defect: defects.reduce((a, b) => a + b),
    defects,
    terms: terms.map((term) => (term < Infinity ? term : Number.MAX_VALUE / terms.length)),
  };
}
