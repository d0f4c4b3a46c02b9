// How far a problem amplifies small errors. The two degrees agree on whatever both miss, so this looks at the rows
// themselves: whether the cells can show their weakest mode, how weak it is, and what rounding does to it.
import type { Field, Mesh } from "../../../cells/space.js";
import { pow } from "../../../core/math.js";
import { resolvingMesh, shortScales } from "../../adapt/layers.js";
import { finerMeshes } from "../../adapt/mark.js";
import type { Context } from "../../discrete/context.js";
import { Discretisation } from "../../discrete/discretisation.js";
import type { Operator } from "../../discrete/operator.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import type { Fit } from "../../solvers/iteration.js";
import { type Polished, polish } from "../../solvers/polish.js";
import { BLURRED, roundingOf, type WeakestMode, weakestMode } from "../../solvers/weakest-mode.js";
import type { Amplification } from "../results.js";
import { factoredAt, hasWeakTies, REGULAR, SOUND_POWER } from "../uniqueness.js";

export type Conditioning<Coarse, Fine> =
  /** These cells must come first, to show the operator's own waves and layers, or its weakest mode. */
  | { readonly kind: "unresolved"; readonly mode: WeakestMode; readonly mesh?: Mesh }
  /** Rounding is amplified too little to count. */
  | { readonly kind: "sound" }
  /** The mode moves the rows no more than rounding does. */
  | { readonly kind: "singular"; readonly mode: WeakestMode }
  /** Both fits have been polished, which has moved the lower by `change`. */
  | {
      readonly kind: "weak";
      readonly coarse: Coarse;
      readonly fine: Fine;
      readonly change: number;
      readonly amplification: Amplification;
    };

/** A wave with more radians in half a cell than this share of the degree is too blurred for its value to show a resonance. */
const SHARP_WAVE = 0.25;
/** An error of this share of the accuracy does not count. */
const NEGLIGIBLE = 1e-2;

async function withFactors<Result>(
  context: Context,
  field: Field,
  magnitudes: Magnitudes,
  read: (operator: Operator) => Promise<Result>,
): Promise<Result> {
  const discretisation = await Discretisation.open(context, field);
  try {
    return await read(await factoredAt(discretisation, field, magnitudes));
  } finally {
    discretisation.release();
  }
}

/** The weakest mode, whether it is lost in rounding, and how far rounding moves a fit along it. */
type Measurement = { readonly mode: WeakestMode; readonly isLost: boolean; readonly rounding: number };

async function measured(operator: Operator, { field, sizes }: Fit): Promise<Measurement> {
  const { discretisation } = operator;
  const mode = await weakestMode(operator, true);
  const own = await roundingOf(operator, mode.vector);
  const units = discretisation.space.byOutput(sizes);
  const noise = await roundingOf(
    operator,
    discretisation.space.pack(field).map((entry, i) => entry / units[i]),
  );
  // Only the rows that the mode moves count. Those of small cells are weak, but so is their rounding.
  // The mode's own counts too, or a solution that vanishes would seem exact however little holds it.
  const pulls = (await operator.multiply(mode.vector)).map((entry, i) => entry * (noise[i] + own[i]));
  return {
    mode,
    isLost: mode.value <= Math.sqrt(discretisation.inner(own, own)),
    rounding: Math.sqrt(discretisation.inner(pulls, pulls)) / (mode.value * mode.value),
  };
}

/** Cells that show the operator's own waves and, on a line, where it is cheap, the layers that it allows at the ends. */
async function ownScales(context: Context, fit: Fit, mayGrade: boolean): Promise<{ mesh?: Mesh; isBlurred: boolean }> {
  const { outline } = context;
  // Towards the end of an endless interval every length is short.
  if (outline.coordinates.some(({ stretch }) => stretch)) return { isBlurred: false };
  const isGraded = mayGrade && outline.coordinates.length === 1;
  const sharp = (
    await shortScales(context, fit, { resolution: SHARP_WAVE * fit.field.degree, isCoupled: true })
  ).flat();
  const isBlurred = sharp.some(({ isWavy }) => isWavy);
  if (!isBlurred && !(isGraded && sharp.some(({ depth }) => depth > 0))) return { isBlurred };
  const scales = (await shortScales(context, fit, { isCoupled: true })).map((axes) =>
    axes.map((scale) => ({ ...scale, isHole: false })),
  );
  return { mesh: resolvingMesh(outline, fit.field.mesh, scales, isGraded), isBlurred };
}

type Options = {
  readonly magnitudes: Magnitudes;
  readonly accuracy: number;
  /** The mode has settled on coarser cells. */
  readonly isKnown: boolean;
  /** The cells have not been graded for it yet. */
  readonly mayGrade: boolean;
};

/** `first` is the weakest mode by the last factors of the higher degree. */
export async function conditioningOf<Coarse extends Fit, Fine extends Fit>(
  context: Context,
  coarse: Coarse,
  fine: Fine,
  first: WeakestMode,
  { magnitudes, accuracy, isKnown, mayGrade }: Options,
): Promise<Conditioning<Coarse, Fine>> {
  const precision = NEGLIGIBLE * accuracy;
  const isWeak = !(first.value > Math.max(BLURRED, Math.min(REGULAR, Number.EPSILON / precision)));
  if (isKnown && !isWeak) return { kind: "sound" };
  const { mesh, isBlurred } = isKnown ? { isBlurred: false } : await ownScales(context, fine, mayGrade);
  if (mesh) return { kind: "unresolved", mode: first, mesh };
  if (first.value > REGULAR && !isBlurred) return { kind: "sound" };

  const exactly = async (operator: Operator): Promise<Measurement & { polished?: Polished }> => {
    const found = await measured(operator, fine);
    const isFree = found.isLost && !hasWeakTies(context, fine.field.mesh);
    return { ...found, polished: isFree ? undefined : await polish(operator, fine, magnitudes, precision) };
  };
  const higher = isWeak ? await withFactors(context, fine.field, magnitudes, exactly) : undefined;
  const mode = higher?.mode ?? first;
  if (higher && !higher.polished) return { kind: "singular", mode };

  return withFactors(context, coarse.field, magnitudes, async (operator) => {
    const lower = await weakestMode(operator, isWeak);
    if (!higher?.isLost && !(mode.value > pow(coarse.field.degree / fine.field.degree, SOUND_POWER) * lower.value)) {
      const field = operator.discretisation.space.unpack(lower.vector);
      const marked = { ...coarse, field, indicators: lower.residuals, sizes: coarse.sizes.map(() => 1) };
      return { kind: "unresolved", mode, mesh: (await finerMeshes(context, marked, 0))[0] };
    }
    if (!higher?.polished) return { kind: "sound" };
    const { fit, first: change } = await polish(operator, coarse, magnitudes, precision);
    return {
      kind: "weak",
      coarse: { ...coarse, ...fit },
      fine: { ...fine, ...higher.polished.fit },
      change,
      amplification: { mode, rounding: higher.rounding, left: higher.polished.last },
    };
  });
}
