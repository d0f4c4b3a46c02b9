// What one step shows: the sizes of the fields, and its error in time, in space and in the equations themselves.
import { shareOf } from "../../../../cells/space.js";
import { pow } from "../../../../core/math.js";
import { widthOf } from "../../../../models/boxes.js";
import type { Collocation, Evaluation } from "../../../discrete/collocation.js";
import type { Context } from "../../../discrete/context.js";
import { termOf } from "../../../discrete/problem-forms.js";
import { rowSizesAcross } from "../../../discrete/row-sizes.js";
import type { Rows } from "../../../discrete/rows.js";
import { balancesOf, type Magnitudes, outputSizes } from "../../../discrete/sizes.js";
import { rowOf } from "../../../discrete/stages/jets.js";
import { type Evolving, spanOf } from "../evolving.js";
import { jetAt, type Polynomial } from "./polynomial.js";
import type { Step, Stepper, Steppers, Units } from "./steppers.js";

export type Scales = {
  /** For each order in time and each output, the largest RMS so far. */
  readonly peaks: Units;
  readonly units: Units;
  /** For each output, the size below which its own digits are not followed. */
  readonly least: readonly number[];
  /** Half the widest range of each output so far, or 0; and that with what stands in for 0, by which rows are scaled. */
  readonly ranges: readonly number[];
  readonly sizes: readonly number[];
  /** The largest size at which each would have mattered in the equations. */
  readonly relevant: readonly number[];
};

/** Errors of a field that has decayed still count against what it was, though for less. */
const PAST_SHARE = 0.3;
/** A field with a large offset is measured by this many times its range, but by no less than this share of itself. */
const [RANGES, OFFSET_SHARE] = [10, 0.03];
/** Within a step, the errors of the other fields put about this share of the size that would balance them into a field. */
const COUPLING = 0.03;

/** `floors` are for the values. A rate counts from the size at which it would add up to the value over the whole span. */
export function unitsFrom(evolving: Evolving, norms: Units, floors: readonly number[]): Units {
  const units: (readonly number[])[] = [];
  for (const [order, own] of norms.entries())
    units.push(
      own.map((norm, output) =>
        Math.max(norm, order > 0 ? units[order - 1][output] / spanOf(evolving) : floors[output]),
      ),
    );
  return units;
}

/** Where a step is sampled: on no stage of either solution, and early enough to see a layer at its start. */
const SAMPLE = 0.37;

export interface Sample {
  readonly time: number;
  readonly evaluation: Evaluation;
  readonly scales: Scales;
}

export async function sampleOf(
  evolving: Evolving,
  { system, norms }: Stepper,
  [step, polynomial]: readonly [Step, Polynomial],
  { natural }: Magnitudes,
  earlier: Scales,
): Promise<Sample> {
  const [time, jet] = [step.from + SAMPLE * step.length, jetAt(polynomial, [SAMPLE])];
  const evaluation = await system.evaluate(time, jet);
  const inStep = system.withTau(evaluation, step.length);
  const found = await outputSizes(system.discretisation, jet[0], inStep, natural);
  const now: number[][] = [];
  for (const order of earlier.peaks.keys()) now.push(await norms.norms(polynomial.terms[order]));
  const ranges = earlier.ranges.map((range, output) => Math.max(range, now[0][output] > 0 ? found.sizes[output] : 0));
  const sizes = ranges.map((range, output) => Math.max(range || found.sizes[output], earlier.least[output]));
  const peaks = now.map((own, order) => own.map((norm, output) => Math.max(norm, earlier.peaks[order][output])));
  const measured = now.map((own, order) =>
    own.map((norm, output) => {
      const size = Math.max(norm, PAST_SHARE * peaks[order][output]);
      return order > 0 ? size : Math.min(size, Math.max(RANGES * ranges[output], OFFSET_SHARE * size));
    }),
  );
  const floors = balancesOf(system.discretisation, inStep, measured[0]).map((balances, output) => {
    const least = Math.min(...balances.filter((balance) => balance > 0));
    return Math.max(least < Infinity ? COUPLING * least : 0, earlier.least[output]);
  });
  const relevant = found.relevant.map((size, output) => Math.max(size, earlier.relevant[output]));
  return {
    time,
    evaluation,
    scales: { least: earlier.least, peaks, ranges, sizes, relevant, units: unitsFrom(evolving, measured, floors) },
  };
}

/** The last term of the finer solution, which is what the coarser one lacks between its stages. */
export async function errorInTime(
  { norms }: Stepper,
  { terms, degree }: Polynomial,
  orders: readonly number[],
  [units]: Units,
): Promise<number> {
  const [last, before] = [
    await norms.norms(rowOf(terms[0], degree, degree + 1)),
    await norms.norms(rowOf(terms[0], degree - 1, degree + 1)),
  ];
  // A field with no state has no value at the start, and so one term less.
  return Math.max(...orders.map((order, output) => (order > 0 ? last : before)[output] / units[output]));
}

export type Squares = { readonly now: Float64Array; readonly next: Float64Array };

/** A tail that has risen this much in half a step may have done so from nothing, which says little of what is to come. */
const MOST_RISE = 30;
/** An error of more than this many tails has another cause than the cells. */
const MOST_BENDING = 300;

/**
 * For each cell, the square of what the coarser degree cannot hold: the larger of those at the middle and the end of the
 * step, and what it will be if it goes on rising as it has. If an error of `least` is known to be made, the rest of it
 * is shared among the cells by their residuals.
 */
export async function errorsInSpace(
  { coarse, fine }: Steppers,
  polynomial: Polynomial,
  [units]: Units,
  least: number,
): Promise<Squares> {
  const [values] = jetAt(polynomial, [0.5, 1]);
  const middle = await fine.norms.tails(rowOf(values, 0, 2), coarse.space.degree, units);
  const end = await fine.norms.tails(rowOf(values, 1, 2), coarse.space.degree, units);
  const [before, after] = [middle, end].map(total);
  // The bending goes as the squares of the rows, so its own square goes as theirs.
  const sources = coarse.system.lastSquares().map((square) => square * square);
  const bent = Math.min(least, MOST_BENDING * Math.sqrt(Math.max(before, after)));
  const share = bent > 0 ? Math.max(0, bent * bent - Math.max(before, after)) / total(sources) || 0 : 0;
  const rise = Math.min(MOST_RISE, after / before || 0);
  return {
    now: end.map((square, cell) => Math.max(square, middle[cell]) + share * sources[cell]),
    next: end.map((square, cell) => square * Math.min(rise, square / middle[cell] || 0) + share * sources[cell] * rise),
  };
}

export const total = (values: Float64Array): number => values.reduce((a, b) => a + b);

export type Residuals = {
  /** For each term: its RMS, relative to that of its parts. */
  readonly terms: readonly number[];
  /** The same in the mean of magnitudes, in which a singular corner counts for little, for the worst term. */
  readonly defect: number;
  readonly term: number;
  /** What each cell adds to that. */
  readonly cells: Float64Array;
};

/** In the problem's own units. Scaled rows weaken as cells and steps shrink, and would hide a contradiction. */
export function residualsOf(
  { forms, outline }: Context,
  collocation: Collocation,
  evaluation: Evaluation,
  rows: readonly Rows[],
  [sizes, floors]: readonly (readonly number[])[],
): Residuals {
  const { boxes, mesh } = collocation.columns;
  const sums = forms.terms.map(() => ({
    square: 0,
    squareOfParts: 0,
    parts: 0,
    cells: new Float64Array(boxes.length),
  }));
  for (const {
    term: first,
    sides: [piece],
  } of rows) {
    if (!["physics", "boundary", "initial"].includes(forms.terms[first].kind)) continue;
    const { form, nodes, cell } = piece;
    const { row, slope, derivative, stride } = collocation.placeOf(piece);
    const across = rowSizesAcross(outline.domain, sizes, collocation, evaluation, piece);
    const extended = mesh[0].axes.filter((axis) => nodes.some(({ point }) => point[axis] !== nodes[0].point[axis]));
    const whole = extended.reduce(
      (share, axis) => (share * widthOf(boxes[cell], axis)) / widthOf(outline.domain, axis),
      1,
    );
    // A curved surface extends along every axis, but has one fewer.
    const isCurved = first !== forms.equations.term && extended.length === mesh[0].axes.length && nodes[0].normal;
    const share = isCurved ? pow(shareOf(boxes[cell], outline.domain), 1 - 1 / extended.length) : whole;
    let at = slope;
    for (const [relation, sloped] of form.relations.entries()) {
      const sum = sums[termOf(forms, first, relation)];
      const moving = sloped.map((index) => form.derivatives[index].orders.some((order) => order > 0));
      for (let i = 0; i < nodes.length; i++) {
        let parts = 0;
        for (let k = 0; k < sloped.length; k++)
          if (moving[k])
            parts +=
              Math.abs(
                evaluation.slopes[at + k * stride + i] * evaluation.derivatives[derivative + sloped[k] * stride + i],
              ) || 0;
        const size = Math.max(parts, across[relation][i], floors[first]);
        const value = Math.abs(evaluation.values[row + relation * stride + i]);
        // A relation that has no value is as far from holding as it can be.
        const [residual, weight] = [value < Infinity ? value : size, share * nodes[i].weight];
        if (!(size < Infinity)) continue;
        sum.square += weight * residual * residual;
        sum.squareOfParts += weight * size * size;
        sum.parts += weight * size;
        sum.cells[cell] += weight * residual;
      }
      at += sloped.length * stride;
    }
  }
  const ratio = (part: number, whole: number): number => (part > 0 ? Math.min(1, part / whole) : 0);
  const defects = sums.map(({ cells, parts }) =>
    ratio(
      cells.reduce((a, b) => a + b),
      parts,
    ),
  );
  const term = defects.indexOf(Math.max(...defects));
  return {
    terms: sums.map(({ square, squareOfParts }) => Math.sqrt(ratio(square, squareOfParts))),
    defect: defects[term],
    term,
    cells: sums[term].cells,
  };
}
