// One try at a step. It is taken, or the next try has a shorter step, finer cells or new factors.
import { meshOf } from "../../../cells/mesh.js";
import { keyOf } from "../../../cells/projection.js";
import { cellsOf, centreOf, type Mesh } from "../../../cells/space.js";
import { showValue } from "../../../geometry/sampling/points.js";
import { blowsUp, contradiction, type Fault, unresolved } from "../../../verdict/faults.js";
import { mergeCells, splitCells } from "../../adapt/follow.js";
import { lengthTowards, nextLength, relaxation } from "../../adapt/step-length.js";
import { largest } from "../../discrete/residual-norms.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import { plus } from "../../discrete/stages/jets.js";
import { showPlace } from "../../discrete/start.js";
import { attemptStep } from "./attempt.js";
import { errorInTime, errorsInSpace, type Residuals, residualsOf, type Scales, sampleOf, total } from "./errors.js";
import { type Evolving, type Pair, spanOf } from "./evolving.js";
import { movedTo, type OpenMesh } from "./front.js";
import { jetAt, type Polynomial } from "./polynomial.js";
import type { Step } from "./steppers.js";
import { withStep } from "./stored.js";
import type { Front, Progress, Sweep } from "./sweep.js";

export type Parts = { readonly evolving: Evolving; readonly magnitudes: Magnitudes; readonly open: OpenMesh };

const env = (name: string): number | undefined => Number((globalThis as any).process?.env[name]) || undefined;
/** What iterating leaves adds up over the steps, so each gets its share of the tolerance, within these bounds. */
const [LEAST_PRECISION, MOST_PRECISION] = [1e-3, 0.03];
const ROUNDING = 1e-14;
/** A relation does not hold if its residual is this share of its parts, and has been so for long enough to raise the mean over all time that far. */
const GRAVE_DEFECT = 0.02;
/** Splitting is in vain if the defect has not halved while the cells grew by this factor, and then this many more. */
const [VAIN_GROWTH, VAIN_CELLS] = [8, 100];
/** A step whose iteration fails is tried again at this share of its length. */
const AFTER_FAILURE = 0.4;
/** The first guess of a field with no state may be far off at any length, so a first step gets this many Newton steps. */
const NEWTON_STEPS = 4;
/** Units that were this far off have misjudged the iteration. */
const STALE_UNITS = 30;
/** Steps that are this short against the time since the last restart lead nowhere. */
const STUCK = 1e-9;
/** A field that has grown this much while its steps shrank to nothing is on its way to infinity. */
const BLOW_UP = 5;
/** Shares of the tolerance: above the first, cells split ahead of need, and below the second they merge. */
const [AHEAD, CALM] = [0.3, 0.03];
/** Merging alone is worth new factors only if it leaves less than this share of the cells. */
const WORTH_MERGING = 0.8;
/** Terms below this share of the tolerance are not stored. */
const NEGLIGIBLE = 1e-3;
/** Solutions this far apart, relative to the fields, no longer follow the same course. */
const LOST = 0.1;

function nextStep({ stops }: Evolving, { time, planned }: Sweep): Step & { readonly to: number } {
  const direction = Math.sign(stops[1] - stops[0]);
  const stop = stops.find((one) => direction * (one - time) > 0) as number;
  const length = lengthTowards(Math.abs(stop - time), planned);
  const to = length === Math.abs(stop - time) ? stop : time + direction * length;
  return { from: time, length: to - time, stop, to };
}

export async function advance(parts: Parts, sweep: Sweep): Promise<Progress> {
  const { evolving, magnitudes, open } = parts;
  const { tolerance, front, tries, restart } = sweep;
  const step = nextStep(evolving, sweep);
  const [length, isFirst] = [Math.abs(step.length), sweep.time === restart.time];
  const shortest = Math.max(
    ROUNDING * Math.abs(step.from),
    STUCK * Math.abs(step.from - restart.time),
    ROUNDING * ROUNDING * restart.span,
  );
  const again = (changes: Partial<Sweep>): Progress => ({
    kind: "stepping",
    sweep: {
      ...sweep,
      ...changes,
      planned: Math.max(shortest, changes.planned ?? length),
      tries: { ...tries, ...changes.tries, count: tries.count + 1 },
    },
  });
  const isShortest = length <= 2 * shortest;
  const relaxed = relaxation(Math.abs(step.to - restart.time), restart.span);
  const allowed = tolerance * relaxed;

  const share = Math.max(LEAST_PRECISION, Math.min(MOST_PRECISION, length / spanOf(evolving))) * (env("PREC") ?? 1);
  const attempt = await attemptStep(open, front, step, sweep.scales, [
    Math.max(ROUNDING, share * tolerance),
    AHEAD * allowed,
  ]);
  if (attempt.kind === "failed") {
    if (globalThis.process?.env.TRACE)
      console.log("failed", step.from, length, attempt.hadOldFactors, !!attempt.reached);
    const isNewton = isFirst && attempt.reached && tries.count < NEWTON_STEPS;
    const anew = { ...front, factors: undefined, trend: isNewton ? attempt.reached : front.trend };
    if (attempt.hadOldFactors || isNewton) return again({ front: anew });
    if (isShortest) return { kind: "failed", sweep, fault: whyStuck(parts, sweep) };
    return again({ front: { ...anew, trend: isFirst ? undefined : anew.trend }, planned: AFTER_FAILURE * length });
  }

  const { polynomials, factors } = attempt;
  const tried: Front = { ...front, trend: polynomials.fine, factors };
  const { evaluation, scales, time } = await sampleOf(
    evolving,
    open.fine,
    [step, polynomials.fine],
    magnitudes,
    sweep.scales,
  );
  const kept = keptOf(sweep.scales, scales);
  if (scales.units[0].some((unit, output) => STALE_UNITS * unit < sweep.scales.units[0][output]))
    return again({ front: { ...tried, factors: undefined }, scales: kept });

  const inTime = await errorInTime(open.fine, polynomials.fine, evolving.orders, scales.units);
  const { now: squares, next: coming } = await errorsInSpace(open, polynomials.fine, scales.units);
  const inSpace = Math.sqrt(squares.reduce((a, b) => a + b));
  const { collocation, rows } = open.fine.system.discretisation;
  const residuals = residualsOf(evolving.context, collocation, evaluation, rows, [scales.sizes, magnitudes.floors]);
  const trial = { length, excess: inTime / allowed };
  if (globalThis.process?.env.TRACE)
    console.log(
      `t ${step.from.toPrecision(5)} h ${length.toExponential(2)} cells ${squares.length} time ${(inTime / allowed).toPrecision(2)} space ${(inSpace / allowed).toPrecision(2)} defect ${residuals.defect.toExponential(1)} relax ${relaxed.toPrecision(2)} units ${scales.units[0].map((u) => u.toPrecision(2))} work ${(evolving.context.workspace.work / 1e9).toFixed(1)}`,
    );

  // Either error spoils the measure of the other, so the larger is mended first.
  const isTooRough = inSpace > allowed;
  const doesNotHold =
    inTime <= allowed &&
    residuals.defect > GRAVE_DEFECT &&
    sweep.tally.defect + length * residuals.defect > GRAVE_DEFECT * spanOf(evolving);
  const finer =
    (isTooRough && inSpace >= inTime) || doesNotHold
      ? await splitWithin(
          parts,
          polynomials.fine,
          scales,
          isTooRough ? squares : residuals.cells.map((part) => part * part),
          isTooRough ? AHEAD * allowed : 0,
        )
      : undefined;
  const hasGained = !tries.mark || residuals.defect < tries.mark.defect / 2;
  const mark = tries.mark && !hasGained ? tries.mark : { defect: residuals.defect, cells: squares.length };
  if (doesNotHold && (!finer || squares.length > VAIN_GROWTH * mark.cells + VAIN_CELLS))
    return { kind: "failed", sweep, fault: whyUnmet(parts, residuals, time, Boolean(finer) || hasRoom(parts, 2)) };
  if (finer) return again({ front: movedTo(evolving, open, tried, finer), scales: kept, tries: { ...tries, mark } });
  if (inTime > allowed && !(isShortest && isFirst)) {
    if (isShortest) return { kind: "failed", sweep, fault: whyStuck(parts, sweep) };
    return again({
      front: tried,
      scales: kept,
      planned: nextLength(trial, open.fine.stages, tries.rejected),
      tries: { ...tries, rejected: trial },
    });
  }

  const taken = await take(parts, { ...sweep, front: tried, scales }, step, polynomials, residuals, relaxed === 1);
  if (step.to === evolving.stops.at(-1)) return { kind: "arrived", sweep: taken };
  const planned = nextLength(trial, open.fine.stages, tries.rejected);
  const isAtStop = step.to === step.stop;
  const next = nextStep(evolving, taken);
  const moved = await followed(
    parts,
    taken,
    squares,
    coming,
    relaxation(Math.abs(step.to - restart.time) + planned, restart.span),
  );
  return {
    kind: "stepping",
    sweep: isAtStop
      ? {
          ...taken,
          planned: Math.max(planned, sweep.planned),
          front: { ...moved, trend: undefined },
          restart: { time: step.to, span: Math.abs(next.stop - step.to) },
        }
      : { ...taken, planned, front: moved },
  };
}

/** A try that is not taken may be wrong, so it sets a peak only where there was none: a field that starts from 0 needs one. */
function keptOf(before: Scales, found: Scales): Scales {
  const firstOf = (earlier: readonly number[], later: readonly number[]): number[] =>
    earlier.map((size, output) => size || later[output]);
  return {
    ...found,
    peaks: before.peaks.map((own, order) => firstOf(own, found.peaks[order])),
    ranges: firstOf(before.ranges, found.ranges),
    relevant: before.relevant,
  };
}

/** Factors grow faster than the number of cells. */
export function hasRoom({ evolving }: Parts, growth: number): boolean {
  const { bytes, mostBytes } = evolving.context.workspace;
  return bytes * growth * Math.sqrt(growth) < mostBytes;
}

async function splitWithin(
  parts: Parts,
  polynomial: Polynomial,
  { units }: Scales,
  squares: Float64Array,
  allowed: number,
) {
  const [vector] = jetAt(polynomial, [1]);
  const mesh = await splitCells(
    parts.evolving.context,
    parts.open.fine.space,
    { vector, sizes: units[0] },
    squares,
    allowed,
  );
  return mesh && hasRoom(parts, cellsOf(mesh).length / squares.length) ? mesh : undefined;
}

async function take(
  { open, evolving }: Parts,
  sweep: Sweep,
  step: Step & { readonly to: number },
  polynomials: Pair<Polynomial>,
  residuals: Residuals,
  isPastLayer: boolean,
): Promise<Sweep> {
  const { front, scales, tolerance } = sweep;
  const [coarse, fine] = [polynomials.coarse, polynomials.fine].map((polynomial) =>
    jetAt(polynomial, [1]).slice(0, -1),
  );
  const distances = await open.fine.norms.norms(plus(fine[0], -1, coarse[0]));
  const isLost =
    isPastLayer &&
    distances.some((distance, output) => distance > LOST * scales.units[0][output] && evolving.orders[output] > 0);
  if (globalThis.process?.env.TRACE)
    console.log("      gap", distances.map((d, o) => (d / scales.units[0][o] / tolerance).toPrecision(2)).join());
  const negligible = scales.units[0].map((unit) => NEGLIGIBLE * tolerance * unit);
  return {
    ...sweep,
    time: step.to,
    tries: { count: 0 },
    front: { ...front, starts: { coarse: (isLost ? fine : coarse).map(open.lower), fine }, isStored: true },
    stored: withStep(sweep.stored, open.fine.space, polynomials.fine, step.to, negligible, !front.isStored),
    tally: await open.addToTally(sweep.tally, step, polynomials, residuals),
    isLost: sweep.isLost || isLost,
  };
}

/** The front for the next step, on cells that have split ahead of need and merged where it is calm. */
async function followed(
  parts: Parts,
  { front, scales, tolerance }: Sweep,
  squares: Float64Array,
  coming: Float64Array,
  relaxed: number,
): Promise<Front> {
  const { evolving, open } = parts;
  const { space } = open.fine;
  const ahead = AHEAD * tolerance * relaxed;
  const finer =
    Math.sqrt(total(coming)) > tolerance * relaxed
      ? await splitWithin(parts, front.trend as Polynomial, scales, coming, ahead)
      : undefined;
  const held = { jet: front.starts.fine, units: scales.units, degree: evolving.degrees.coarse };
  const merged = mergeCells(evolving.context, space, held, squares, CALM * tolerance);
  if (finer) return movedTo(evolving, open, front, combined(evolving, space.mesh, finer, merged));
  return cellsOf(merged).length < (front.factors ? WORTH_MERGING : 1) * space.cells
    ? movedTo(evolving, open, front, merged)
    : front;
}

/** Both changes of a mesh at once. No cell has been both split and merged, as the one needs a large error and the other a small. */
function combined({ context }: Evolving, mesh: Mesh, finer: Mesh, merged: Mesh): Mesh {
  const [before, unmerged] = [mesh, merged].map((one) => new Set(cellsOf(one).map(keyOf)));
  const kept = cellsOf(finer).filter((box) => !before.has(keyOf(box)) || unmerged.has(keyOf(box)));
  const cells = [...kept, ...cellsOf(merged).filter((box) => !before.has(keyOf(box)))];
  return meshOf(context.outline, finer.map(({ boxes }) => boxes).with(0, cells));
}

function whyStuck({ evolving, magnitudes }: Parts, { time, scales }: Sweep): Fault {
  const { forms, outline } = evolving.context;
  const when = showValue(outline.coordinates[evolving.time.axis], time, 6);
  const growths = scales.ranges.map((range, output) =>
    evolving.orders[output] > 0 ? range / magnitudes.natural[output] : 0,
  );
  const growth = Math.max(...growths);
  if (growth > BLOW_UP) return blowsUp(forms.names[growths.indexOf(growth)], when);
  return unresolved(
    `the steps shrink to nothing at ${when}, and the span after that was not reached. Look there for a singularity, or a relation that has no value.`,
  );
}

function whyUnmet({ evolving, open }: Parts, { cells, term }: Residuals, time: number, wasTried: boolean): Fault {
  const { forms, outline } = evolving.context;
  const place = showPlace(
    outline,
    centreOf(open.fine.space.boxes[cells.indexOf(largest(cells))]).with(evolving.time.axis, time),
  );
  const { name } = forms.terms[term];
  return wasTried
    ? contradiction(name, place, forms.isLinear)
    : unresolved(`${name} does not hold near ${place}, and there is no memory for finer cells.`);
}
