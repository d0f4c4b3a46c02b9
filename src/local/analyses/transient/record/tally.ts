// Sums over space and time, from which the error of a march follows: of each field as the user sees it, of the distance
// between the two solutions, of the residuals, and of the conserved integrals.

import { slice } from "../../../../cells/slice.js";
import { shareOf } from "../../../../cells/space.js";
import { range } from "../../../../core/array.js";
import { gaussRule } from "../../../../geometry/sampling/gauss.js";
import { widthOf } from "../../../../models/boxes.js";
import { type ErrorEstimate, estimateOf } from "../../../../verdict/estimate.js";
import type { Drift } from "../../../../verdict/verdict.js";
import { showPlace } from "../../../discrete/start.js";
import type { Evolving, Pair } from "../evolving.js";
import type { Residuals } from "../step/errors.js";
import type { Polynomial } from "../step/polynomial.js";
import { Reader } from "../step/reader.js";
import type { Step, Stepper } from "../step/steppers.js";

/** Values are taken less `shift`, which keeps the digits of a small variation. */
type FieldSums = { shift: number; sum: number; square: number; gap: number; widest: number; point: readonly number[] };

/** At one choice of the parameters. `first` is the integral at the start. */
type IntegralSums = { readonly first: number; readonly departure: number; readonly magnitude: number };

export type Tally = {
  readonly volume: number;
  readonly duration: number;
  readonly fields: readonly Readonly<FieldSums>[];
  /** For each term, the integral over time of its squared relative residual. */
  readonly residuals: readonly number[];
  /** The integral over time of the defect. */
  readonly defect: number;
  readonly integrals: readonly (readonly IntegralSums[])[];
};

export const EMPTY_TALLY: Tally = { volume: 0, duration: 0, fields: [], residuals: [], defect: 0, integrals: [] };

/** Choices of the parameters at which an integral is taken. */
const CHOICES = 3;

/** Gives the function that adds a step on one mesh to a tally. Both polynomials are in the finer space. `lagging` is a
 * further distance between them in each output. */
export function tallier(
  evolving: Evolving,
  stepper: Stepper,
): (
  tally: Tally,
  step: Step,
  polynomials: Pair<Polynomial>,
  residuals: Residuals,
  lagging: readonly number[],
) => Promise<Tally> {
  const { forms, outline } = evolving.context;
  const { problem } = forms;
  const { boxes, degree } = stepper.space;
  const pieces = stepper.system.discretisation.interior.pieces.map((piece) => ({ ...piece, form: forms.shown }));
  const fields = new Reader(evolving, stepper, pieces);
  const { shares, weights } = gaussRule(stepper.stages);
  const choices = range(problem.coordinates.some(({ role }) => role === "parameter") ? CHOICES : 1).map((choice) =>
    outline.domain.min.map((min, axis) => min + (widthOf(outline.domain, axis) * (choice + 0.5)) / CHOICES),
  );
  const slices = problem.integrals.map(({ residual }) =>
    choices.map((at) => slice({ problem, nodes: outline.nodes }, boxes, forms.formFor(residual), at, degree)),
  );
  const integrands = slices.length > 0 && new Reader(evolving, stepper, slices.flat(2));

  const integralsAfter = async (tally: Tally, step: Step, polynomial: Polynomial): Promise<Tally["integrals"]> => {
    if (!integrands) return [];
    const values = await integrands.read(
      step,
      polynomial,
      range(stepper.stages).map((index) => index / (stepper.stages - 1)),
    );
    return slices.map((own, integral) =>
      own.map((parts, choice) => {
        const found = integrands.integrate(values, parts);
        const { first = found[0].total, departure = 0, magnitude = 0 } = tally.integrals[integral]?.[choice] ?? {};
        const reference = problem.integrals[integral].value ?? first;
        return {
          first,
          departure: Math.max(departure, ...found.map(({ total }) => Math.abs(total - reference))),
          magnitude: Math.max(magnitude, ...found.map((one) => one.magnitude)),
        };
      }),
    );
  };

  return async (tally, step, { coarse, fine }, residuals, lagging) => {
    const [rough, values] = [await fields.read(step, coarse, shares), await fields.read(step, fine, shares)];
    const duration = Math.abs(step.length);
    let volume = 0;
    const sums = forms.shown.relations.map((_, relation) => {
      const first = relation * fields.collocation.placeOf(pieces[0]).stride;
      const own = {
        ...(tally.fields[relation] ?? {
          shift: values[first],
          sum: 0,
          square: 0,
          gap: 0,
          widest: 0,
          point: pieces[0].nodes[0].point,
        }),
      };
      volume = tally.volume;
      for (const [index, share] of shares.entries()) {
        for (const piece of pieces) {
          const part = duration * weights[index] * shareOf(boxes[piece.cell], outline.domain);
          let at = index * fields.collocation.rows + first + fields.collocation.placeOf(piece).row;
          for (const { point, weight } of piece.nodes) {
            const value = values[at] - own.shift;
            const gap = Math.abs(values[at] - rough[at++]);
            volume += part * weight;
            own.sum += part * weight * value;
            own.square += part * weight * value * value;
            own.gap += part * weight * (gap * gap + lagging[relation] * lagging[relation]);
            if (gap > own.widest)
              [own.widest, own.point] = [gap, point.with(evolving.time.axis, step.from + share * step.length)];
          }
        }
      }
      return own;
    });
    return {
      volume,
      duration: tally.duration + duration,
      fields: sums,
      defect: tally.defect + duration * residuals.defect,
      residuals: residuals.terms.map((residual, term) => (tally.residuals[term] ?? 0) + duration * residual * residual),
      integrals: await integralsAfter(tally, step, fine),
    };
  };
}

/** The finer solution's error, as a share of the distance between the two: far less where they are smooth, and about this in a layer. */
const ERROR_SHARE = 0.5;
/** Sums of some hundred terms are no more exact than this. */
const ROUNDING = 1e-14;

export function estimateFrom(
  { context: { forms, outline } }: Evolving,
  { volume, fields }: Tally,
  relevant: readonly number[],
): ErrorEstimate {
  return estimateOf(
    fields.flatMap(({ shift, sum, square, gap, point }, output) => {
      if (forms.isIntegral(output)) return [];
      const mean = sum / volume;
      const deviation = Math.sqrt(Math.max(0, square / volume - mean * mean));
      const norm = Math.sqrt(deviation * deviation + (mean + shift) * (mean + shift));
      const error = ERROR_SHARE * Math.sqrt(gap / volume) + ROUNDING * norm;
      return {
        error,
        norm,
        deviation,
        naturalSize: relevant[output],
        where: `${forms.names[output]} at ${showPlace(outline, point)}`,
      };
    }),
  );
}

export function driftsFrom({ context }: Evolving, { integrals }: Tally): Record<string, Drift> {
  const drifts = integrals.map((choices, index) => {
    const { name, tolerance } = context.forms.problem.integrals[index];
    const drift =
      Math.max(...choices.map(({ departure }) => departure)) /
      (Math.max(...choices.map(({ magnitude }) => magnitude)) || 1);
    return [name, { value: choices[0].first, drift, tolerance, held: drift <= tolerance }];
  });
  return Object.fromEntries(drifts);
}
