// What follows a fit that has settled: another mesh, or none.
import { hasRoomFor } from "../../cells/degrees.js";
import { cellsOf, type Mesh } from "../../cells/space.js";
import { norm } from "../../core/array.js";
import type { Context } from "../discrete/context.js";
import type { Forms } from "../discrete/problem-forms.js";
import { largest, NEAR_ROUNDING } from "../discrete/residual-norms.js";
import type { Fit } from "../solvers/iteration.js";
import { type Descent, descentOf } from "./descent.js";
import { resolvingMesh, shortScales } from "./layers.js";
import { finerMeshes } from "./mark.js";

/** What refinement remembers from one mesh to the next. */
export type Refinement = {
  /** On the indicator of a cell. */
  readonly tolerance: number;
  readonly dataWeight: number;
  /** Of the observations on the last mesh, for as long as finer cells lower it, and then 0. */
  readonly dataMisfit: number;
  /** The mesh on which the defect last halved while cells followed the observations. */
  readonly followed?: { readonly defect: number; readonly dataMisfit: number };
  /** The largest indicator on each mesh since the last fresh start. */
  readonly worsts: readonly number[];
  /** The mesh on which the defect last halved, or short scales were resolved. */
  readonly milestone?: { readonly defect: number; readonly cells: number; readonly isResolving?: boolean };
  readonly descent?: Descent;
  /** How often the cells have been graded towards the walls at this tolerance. */
  readonly gradings: number;
  /** How often the fit has been repeated for the sake of the weakest mode. */
  readonly modeRefits?: number;
  /** After a stall, cells are chosen anew for the operator alone, and only then for the residual. */
  readonly restart?: "operator" | "residual";
};

/** Why a mesh is refined no further: it meets the tolerance, a finer one costs too much, no cell can be smaller, or more do not help. */
export type Acceptance = "resolved" | "unaffordable" | "finest" | "stalled";

export type Decision = { readonly refinement: Refinement } & (
  | { readonly kind: "refit"; readonly mesh: Mesh }
  | { readonly kind: "accept"; readonly reason: Acceptance }
);

/** At first the observations count about as much as the equations, and so draw the fields to the right basin. */
const FIRST_DATA_WEIGHT = 0.3;
/** The weight of observations falls to this, so that the equations hold far more tightly than noisy data. */
const LEAST_DATA_WEIGHT = 1e-4;
/** Halving the cells across a jump leaves 0.71 of the misfit of observations, and noise leaves all of it. */
const DATA_GAIN = 0.85;
/** Rows weaken as cells shrink. A misfit that falls to this share while the defect stays is bought by breaking the equations. */
const BENT = 0.25;
/** Where the leading coefficient vanishes on a wall, the cell there seems too wide at any size. */
const MOST_GRADINGS = 2;
/** Refinement is in vain if the defect has not halved while the cells grew by this factor, and then this many more. */
const [VAIN_GROWTH, VAIN_CELLS] = [8, 100];

export function firstRefinement(tolerance: number, hasData: boolean): Refinement {
  return { tolerance, dataWeight: FIRST_DATA_WEIGHT, dataMisfit: hasData ? Infinity : 0, worsts: [], gradings: 0 };
}

/** Forgets how fast the residual fell, once the rows or the tolerance have changed. */
export const afresh = (refinement: Refinement): Refinement => ({ ...refinement, worsts: [], milestone: undefined });

type CanAfford = (mesh: Mesh) => boolean;

/** Cells that cannot follow the observations would lead the unknowns astray, so those come first, down to their noise. */
async function followData(
  context: Context,
  fit: Fit,
  refinement: Refinement,
  canAfford: CanAfford,
): Promise<Decision | undefined> {
  const dataMisfit = norm(fit.dataMisfits);
  if (!(dataMisfit < DATA_GAIN * refinement.dataMisfit)) return undefined;
  const [worst, widest] = [largest(fit.indicators), largest(fit.dataMisfits)];
  if (Math.max(worst, refinement.dataWeight * widest) <= refinement.tolerance)
    return { kind: "accept", reason: "resolved", refinement };
  const last = refinement.followed;
  const followed = last && fit.defect > last.defect / 2 ? last : { defect: fit.defect, dataMisfit };
  if (dataMisfit < BENT * followed.dataMisfit) return undefined;
  const indicators = fit.indicators.map((own, cell) => Math.max(own / worst, fit.dataMisfits[cell] / widest));
  // Noise is everywhere, so the widest choice would halve every cell.
  const mesh = (await finerMeshes(context, { ...fit, indicators }, 0)).slice(1).find(canAfford);
  return mesh && { kind: "refit", mesh, refinement: { ...refinement, dataMisfit, followed } };
}

/** Whether the largest indicator has failed to halve since so many meshes back. */
const hasSlowed = ({ worsts }: Refinement, { indicators }: Fit, meshes: number): boolean =>
  largest(indicators) > (worsts.at(-meshes) ?? Infinity) / 2;

/** The weight stays well above what the cells cannot resolve, or fields that vanish would fit best. */
function lightenData({ problem }: Forms, fit: Fit, refinement: Refinement): Decision | undefined {
  const { dataWeight, tolerance } = refinement;
  if (!problem.observations || largest(fit.indicators) <= tolerance) return undefined;
  const least = Math.min(10 * largest(fit.residuals), hasSlowed(refinement, fit, 1) ? dataWeight / 3 : 1);
  const wanted = Math.max(LEAST_DATA_WEIGHT, dataWeight / 10, least);
  if (wanted > dataWeight / 2) return undefined;
  return { kind: "refit", mesh: fit.field.mesh, refinement: afresh({ ...refinement, dataWeight: wanted }) };
}

async function followEquations(
  context: Context,
  fit: Fit,
  before: Refinement,
  canAfford: CanAfford,
): Promise<Decision> {
  const { tolerance, gradings, milestone: last } = before;
  const [worst, cells] = [largest(fit.indicators), fit.indicators.length];
  const hasGained = !last || fit.defect < last.defect / 2;
  const milestone = hasGained ? { defect: fit.defect, cells } : { ...last, isResolving: false };
  const descent = descentOf(context.outline.domain, fit, before.descent);
  const refinement = { ...before, worsts: [...before.worsts, worst], milestone, descent };
  const accept = (reason: Acceptance): Decision => ({ kind: "accept", reason, refinement });

  if ((last?.isResolving || !hasGained) && worst > tolerance) {
    const scales = await shortScales(context, fit);
    const mesh = resolvingMesh(context.outline, fit.field.mesh, scales, gradings < MOST_GRADINGS);
    if (mesh && canAfford(mesh)) {
      const isGraded = !scales.flat().some(({ isWavy, isHole }) => isWavy || isHole);
      const resolving = { ...milestone, cells: cellsOf(mesh).length, isResolving: true };
      return {
        kind: "refit",
        mesh,
        refinement: { ...refinement, milestone: resolving, gradings: gradings + Number(isGraded) },
      };
    }
  }
  if (cells > VAIN_GROWTH * milestone.cells + VAIN_CELLS) return accept("stalled");
  const isRounding = worst < NEAR_ROUNDING && hasSlowed(before, fit, 1) && hasSlowed(before, fit, 2);
  if (worst <= tolerance || isRounding) return accept("resolved");
  const meshes = await finerMeshes(context, fit, tolerance, descent);
  const mesh = meshes.find(canAfford);
  return mesh ? { kind: "refit", mesh, refinement } : accept(meshes.length > 0 ? "unaffordable" : "finest");
}

/** `canGrow` says whether the budget allows so many times the cells. */
export async function refine(
  context: Context,
  fit: Fit,
  refinement: Refinement,
  canGrow: (growth: number) => boolean,
): Promise<Decision> {
  if (refinement.restart === "operator") return { kind: "accept", reason: "resolved", refinement };
  const canAfford: CanAfford = (mesh) => canGrow(cellsOf(mesh).length / fit.indicators.length);
  const atNoise = { ...refinement, dataMisfit: 0 };
  return (
    (await followData(context, fit, refinement, canAfford)) ??
    lightenData(context.forms, fit, atNoise) ??
    followEquations(context, fit, atNoise, canAfford)
  );
}

/** Where a higher degree gains this much, the fields are smooth, and a higher one still is far cheaper than more cells. */
const SMOOTH_GAIN = 10;

/** Whether the fit of the higher degree meets a tolerance, and a further degree on the same cells can check it. */
export function mayRaiseDegree({ forms, outline }: Context, coarse: Fit, fine: Fit, tolerance: number): boolean {
  return (
    fine.isSettled &&
    largest(fine.indicators) <= Math.min(tolerance, largest(coarse.indicators) / SMOOTH_GAIN) &&
    // Both fits would weigh them alike, and the estimate would not see their pull.
    !forms.problem.observations &&
    hasRoomFor(outline, 2 * fine.field.degree - coarse.field.degree)
  );
}
