// Remarks on text that has one meaning here, but whose writer may well have meant another.
import { isRecord } from "../../core/validate.js";
import type { CheckedProblem } from "./check.js";
import type { Problem } from "./problem.js";

const OPERATOR = /(^|[^A-Za-z_])(laplace|grad|div|curl)\s*\(|∇/;
const [RADIUS, ANGLE] = [/^(r|R|rho|ρ|radius)$/, /^(theta|phi|θ|ϑ|φ|ϕ)$/];
/** Nobody writes a factor of 1, or a term with a leading zero, so 1E-3 and 2E-03 are plain numbers. */
const SIGNED_EXPONENT = /(?:^|[^\w.])(?!1[eE])(\d+\.?\d*|\.\d+)([eE])([-+−–])([1-9]\d*)/g;

/** The expressions in a part of a problem. Names and places are none. */
function textsIn(part: unknown): string[] {
  if (typeof part === "string") return [part];
  if (Array.isArray(part)) return part.flatMap(textsIn);
  return isRecord(part) ? textsIn([part.equation, part.density, part.when, part.then]) : [];
}

export function misreadingsIn({ source, scope }: CheckedProblem): string[] {
  const problem = source as unknown as Problem;
  const { equations, conditions, constants = {}, transform = {}, conserve, events } = problem;
  const texts = textsIn([equations, conditions, Object.values(constants), Object.values(transform), conserve, events]);
  const remarks = new Set<string>();

  const round = scope.space.filter((name) => RADIUS.test(name) || ANGLE.test(name));
  // Along one angle alone, the operators are those of the unit circle.
  if ((round.length > 1 || RADIUS.test(round[0] ?? "")) && texts.some((text) => OPERATOR.test(text)))
    remarks.add(
      `The operators laplace, grad, div and curl are Cartesian, also along ${round.join(" and ")}. ` +
        "For a round body write the terms out, as in u_rr + u_r/r.",
    );

  const isDeclared = (name: string): boolean =>
    [scope.coordinates, problem.complex, Object.keys({ ...problem.vectors, ...constants })].some((names) =>
      names?.includes(name),
    ) ||
    scope.fields.has(name) ||
    scope.constants.has(name);
  for (const text of texts)
    for (const [, factor, letter, sign, term] of text.matchAll(SIGNED_EXPONENT))
      if (isDeclared(letter))
        remarks.add(
          `"${factor}${letter}${sign}${term}" is read as one number, with no ${letter} in it. ` +
            `If you mean the ${letter} that you declared, write "${factor}*${letter} ${sign} ${term}".`,
        );
  return [...remarks];
}
