// What can be wrong with a problem, whichever method finds it, and the words for each case.
import { listed } from "../expression/names.js";

/** Programs look for these words at the start of a warning. */
const HEADINGS = {
  "not-unique": "Not unique",
  "no-solution": "No solution",
  "blows-up": "Blows up",
  "not-identifiable": "Not identifiable",
  "ill-conditioned": "Ill-conditioned",
  unresolved: "Unresolved",
} as const;

export type FaultKind = keyof typeof HEADINGS;

/** Any fault rules out convergence. */
export type Fault = { readonly kind: FaultKind; readonly text: string };

export const warningOf = ({ kind, text }: Fault): string => `${HEADINGS[kind]}: ${text}`;

/** A solution keeps only the words of its faults. */
export function kindOf(warning: string): FaultKind | undefined {
  return (Object.keys(HEADINGS) as FaultKind[]).find((kind) => warning.startsWith(`${HEADINGS[kind]}:`));
}

export const unresolved = (text: string): Fault => ({ kind: "unresolved", text });

export function lacksCondition(name: string, place: string, example = `${name} = 0 or ${name}_n = 0`): Fault {
  return { kind: "not-unique", text: `nothing fixes ${name} on ${place}. Add a condition there, such as ${example}.` };
}

export function tooFewConditions(name: string, place: string): Fault {
  return { kind: "not-unique", text: `too few conditions fix ${name} on ${place}. Add another there.` };
}

export function freeConstant(name: string): Fault {
  return { kind: "not-unique", text: `${name} is fixed only up to a constant. Give its value at one point.` };
}

/** Other functions fit as well in the fields `names`, and differ most at `place` if that is known. */
export function freeMode(names: readonly string[], place?: string): Fault {
  const text = place
    ? `other functions fit as well, and differ most in ${listed(names)} at ${place}. Add a condition there, or check that each says something new.`
    : `other functions fit as well for ${names.join(", ")}. Look for a condition that is missing, or says nothing new.`;
  return { kind: "not-unique", text };
}

export function unobserved(unknowns: readonly string[]): Fault {
  return {
    kind: "not-identifiable",
    text: `nothing fixes ${unknowns.join(", ")}. Add observations, or a condition for each unknown.`,
  };
}

export function freeUnknowns(names: readonly string[]): Fault {
  const what = names.length > 1 ? `only a combination of ${listed(names)} is fixed` : `nothing fixes ${names[0]}`;
  return {
    kind: "not-identifiable",
    text: `${what}. Give one of the unknowns its value, or add observations or a condition that depend on it.`,
  };
}

export function otherValuesFit(unknowns: readonly string[]): Fault {
  return {
    kind: "not-identifiable",
    text: `other values of ${unknowns.join(", ")} fit as well. Make one a constant, or observe more.`,
  };
}

/** Steps can miss the solution of a problem that is not linear. */
export function contradiction(term: string, place: string, isLinear: boolean): Fault {
  const remedy = isLinear ? "" : " If it does have one, give a solution that is near it as the model.";
  return {
    kind: "no-solution",
    text: `the residual does not fall under refinement. It is largest in ${term}, near ${place}. Look for conditions or equations that contradict each other.${remedy}`,
  };
}

/** `place` is as in `x = 0.5` or `t = 20`. */
export function illConditioned(factor: number, field: string, place: string): Fault {
  return {
    kind: "ill-conditioned",
    text: `small errors are amplified about ${factor.toExponential(0)} times, most in ${field} at ${place}. Ask for less accuracy, or restate the problem so that it depends less on tiny changes.`,
  };
}

/** Slopes that are singular where the equations do not yet hold prove nothing of a solution elsewhere. */
export const singularSlopes = (place: string): Fault =>
  unresolved(
    `the steps end short of a solution, near ${place}, where some change hardly moves the residual. There may be none, as past a fold, or a very sensitive one. Give a near solution as the model.`,
  );

/** `time` is as in `t = 1.5`. */
export function blowsUp(name: string, time: string): Fault {
  return { kind: "blows-up", text: `${name} becomes infinite at about ${time}. End the interval before that.` };
}

export function complexEigenvalues(real: number, imaginary: number): Fault {
  const [re, im] = [real, Math.abs(imaginary)].map((part) => Number(part.toPrecision(6)));
  return {
    kind: "no-solution",
    text: `the eigenvalues ${re} ± ${im}i are complex, and only real ones can be given. The solution holds their real parts. Ask for fewer, or move "near".`,
  };
}

export function tooFewEigenvalues(found: number, count: number): Fault {
  return {
    kind: "no-solution",
    text: `the problem has only ${found} of the ${count} eigenvalues asked for. Ask for fewer.`,
  };
}

export const UNSETTLED_EIGENVALUES = unresolved(
  'the eigenvalues do not settle. They may lie close together and far from "near": move that towards them.',
);

const JUMP_ADVICE = {
  deep: 'One network cannot follow that. Use method "local", or smooth the jump, as with tanh.',
  local:
    "Cells follow jumps at fixed values of one coordinate, and on curves that are shapes. Write the curve as a comparison of smooth functions of space alone, such as y < x^2, or name a region. Or smooth the jump, as with tanh.",
};

export function unfollowedJump(place: string, method: keyof typeof JUMP_ADVICE): Fault {
  return unresolved(`the equations differentiate something that jumps, as at ${place}. ${JUMP_ADVICE[method]}`);
}

export function eventsPileUp(name: string, time: string): Fault {
  return unresolved(
    `the event "${name}" fires ever faster, and its times pile up at about ${time}. End the interval before that, or add an event that stops the run.`,
  );
}

export function tooManyEvents(limit: number, time: string): Fault {
  return unresolved(`${limit} events, which is the limit, have fired by ${time}. Shorten the interval.`);
}

export const tooNarrow = (place: string): Fault =>
  unresolved(
    `a known function has a feature near ${place} that is too narrow to follow. Widen it, write it as a delta, or shorten the domain.`,
  );

export function shockForms(place: string, name: string, along: string): Fault {
  return unresolved(
    `a shock forms at about ${place}, and polynomials cannot follow a jump. End the interval before that, or add a small viscous term to the rate of each field, such as 0.01*${name}_${along}${along}.`,
  );
}
