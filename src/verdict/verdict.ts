// Whether a solution can be trusted, from what either method has found out about it.
import { type ErrorEstimate, UNKNOWN_ERROR } from "./estimate.js";
import { type Fault, kindOf, unresolved, warningOf } from "./faults.js";

export type Method = "local" | "deep";

export type Drift = {
  /** The integral at the first time. With parameters, at one choice of them. */
  readonly value: number;
  /** The largest departure, relative to the integral of the density's magnitude. */
  readonly drift: number;
  readonly tolerance: number;
  readonly held: boolean;
};

export type Verdict = {
  readonly residual: number;
  readonly errorEstimate: number;
  readonly conservation: Readonly<Record<string, Drift>>;
  readonly converged: boolean;
  readonly warnings: readonly string[];
};

export const UNJUDGED: Verdict = {
  residual: Number.NaN,
  errorEstimate: Number.POSITIVE_INFINITY,
  conservation: {},
  converged: false,
  warnings: ["Unresolved: training had not finished."],
};

/** What the user has asked for. */
export interface Goal {
  /** The relative error to aim for; 1e-6 by default. If it is given, only an estimate within it counts as converged. */
  readonly accuracy?: number;
  /** Stops training as soon as `solution.residual` is this small. */
  readonly tolerance?: number;
}

export const DEFAULT_ACCURACY = 1e-6;
/** Without `accuracy`, an error of this share of each field's variation counts as converged. */
export const TRUSTED_ERROR = 1e-3;
/** Observations may be noisy, but a solution that leaves this much of them unexplained describes something else. */
export const TRUSTED_MISFIT = 0.25;

const MISSES = "The solution misses the observations";

/** Whether something is wrong that more accuracy would not mend. */
export function hasFault({ warnings, conservation }: Verdict): boolean {
  const isNamed = warnings.some((text) => text.startsWith(MISSES) || (kindOf(text) ?? "unresolved") !== "unresolved");
  return isNamed || Object.values(conservation).some(({ held }) => !held);
}

export type Findings = {
  readonly residual: number;
  readonly worstTerm: string;
  readonly estimate: ErrorEstimate;
  /** How far the solution misses the observations, as a share of their standard deviation. */
  readonly misfit: number;
  /** The observed fields whose misfit is not like noise. */
  readonly patterned?: readonly string[];
  readonly conservation: Verdict["conservation"];
  /** Faults of the problem itself. Any of them rules out convergence. */
  readonly causes: readonly Fault[];
  /** Warnings that do not. */
  readonly remarks: readonly string[];
  /** What to do if the error is too large. */
  readonly advice: string;
};

export const showError = (value: number): string => value.toExponential(1);

export function isAccurate({ relative, ofVariation }: ErrorEstimate, { accuracy }: Goal): boolean {
  return accuracy === undefined ? ofVariation <= TRUSTED_ERROR : relative <= accuracy;
}

function missedGoal({ estimate, residual, worstTerm }: Findings, goal: Goal): string | undefined {
  const { accuracy, tolerance = Number.POSITIVE_INFINITY } = goal;
  const place = estimate.where ? `, and largest for ${estimate.where}` : "";
  if (!Number.isFinite(estimate.relative)) return `the error is not known${place}.`;
  if (!isAccurate(estimate, goal)) {
    const size = accuracy ? showError(estimate.relative) : `${showError(estimate.ofVariation)} of a field's variation`;
    return `the estimated error is ${size}, above ${showError(accuracy ?? TRUSTED_ERROR)}${place}.`;
  }
  if (residual > tolerance)
    return `the residual of ${worstTerm} is ${showError(residual)}, above ${showError(tolerance)}.`;
  return undefined;
}

function poorFit({ patterned = [] }: Findings): string[] {
  if (patterned.length === 0) return [];
  return [
    `Poor fit: the misfit of ${patterned.join(", ")} has a pattern that noise does not. Check the equations, the constants and the conditions, or try other first guesses.`,
  ];
}

export function verdictOf(findings: Findings, goal: Goal): Verdict {
  const { residual, misfit, conservation, causes, remarks, advice } = findings;
  const faults = causes.map(warningOf);
  const missed = causes.length === 0 && missedGoal(findings, goal);
  if (missed) faults.push(warningOf(unresolved(`${missed} ${advice}`)));
  if (misfit > TRUSTED_MISFIT) {
    faults.push(
      `${MISSES} by ${Math.round(100 * misfit)} % of their standard deviation. Check the equations, the units and the first guesses.`,
    );
  }
  for (const [name, { drift, tolerance, held }] of Object.entries(conservation)) {
    if (held) continue;
    faults.push(
      `The drift of ${name} is ${showError(drift)}, above its tolerance of ${showError(tolerance)}. Check that the equations and conditions conserve it.`,
    );
  }
  // Where there is no one solution, there is no error to estimate.
  const { relative } = causes.length > 0 ? UNKNOWN_ERROR : findings.estimate;
  return {
    residual,
    errorEstimate: relative,
    conservation,
    converged: faults.length === 0,
    warnings: [...faults, ...poorFit(findings), ...remarks],
  };
}
