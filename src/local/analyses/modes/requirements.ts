// What an eigenproblem must be, checked before any work.
import type { Field } from "../../../cells/space.js";
import { AnsatzError, invalidProblem } from "../../../core/errors.js";
import { Random } from "../../../core/random.js";
import type { CheckedProblem } from "../../../problem/statement/check.js";
import type { Context } from "../../discrete/context.js";
import { Discretisation } from "../../discrete/discretisation.js";
import { termOf } from "../../discrete/problem-forms.js";
import { HUGE, withEigenvalue } from "./pencil.js";

/** The work grows as the cube of the count. */
const MOST_MODES = 50;
/** Of the largest term, in a sum that is zero for a linear relation. */
const ROUNDING = 1e-8;

const ADVICE: Record<string, string> = {
  conserve: "Modes have unit norm already.",
  complex: "Write the real and imaginary parts as two fields: each eigenvalue then appears twice.",
};

function checkCombination(stated: CheckedProblem): void {
  const { eigenvalue, coordinates } = stated;
  const given = stated.source as Record<string, object | undefined>;
  const other = ["unknowns", "observations", "parameters", "conserve", "complex"].find(
    (key) => Object.keys(given[key] ?? {}).length > 0,
  );
  if (other) {
    const advice = ADVICE[other] ?? "Solve for one set of constants at a time.";
    throw invalidProblem(`problem.eigenvalue cannot be combined with problem.${other}. ${advice}`);
  }
  if (coordinates.some(({ name }) => name === "mode"))
    throw invalidProblem('In an eigenproblem, "mode" chooses the mode in predict. Rename that coordinate.');
  if (eigenvalue && eigenvalue.count > MOST_MODES) {
    const message = `problem.eigenvalue.count is ${eigenvalue.count}, but the limit is ${MOST_MODES}. Solve again with another "near" for more.`;
    throw new AnsatzError("limit-exceeded", message);
  }
}

/** By trial with random functions, which serves text and functions alike. */
async function checkLinearity({ context: { forms }, space, collocation, rows }: Discretisation): Promise<void> {
  const name = forms.names[forms.names.length - 1];
  const random = Random.seeded(0);
  const zero = withEigenvalue(space, 0);
  const [u, v] = [0, 1].map(() => zero.map(() => random.uniform() - 0.5));
  const at = async (eigenvalue: number, fields: Float64Array): Promise<Float64Array> =>
    (await collocation.evaluate(withEigenvalue(space, eigenvalue, fields))).values;
  const usual = await at(1, u);
  /** Refuses the first relation in which these multiples of its values do not cancel. */
  const demand = (terms: [number, Float64Array][], complaint: (relation: string) => string): void => {
    for (const { sides, term } of rows) {
      for (const side of sides) {
        const { row, stride } = collocation.placeOf(side);
        for (const relation of side.form.relations.keys()) {
          let [left, largest] = [0, 0];
          for (let i = row + relation * stride, end = i + side.nodes.length; i < end; i++) {
            // A singular coefficient leaves a row out, whatever the fields are.
            if (!Number.isFinite(usual[i])) continue;
            left = Math.max(left, Math.abs(terms.reduce((sum, [factor, values]) => sum + factor * values[i], 0)));
            for (const [factor, values] of terms) largest = Math.max(largest, Math.abs(factor * values[i]));
          }
          if (left <= ROUNDING * largest && left < Infinity) continue;
          throw invalidProblem(complaint(forms.terms[termOf(forms, term, relation)].name));
        }
      }
    }
  };
  demand(
    [[1, await at(1, zero)]],
    (relation) =>
      `An eigenproblem must hold when its fields are zero, but ${relation} does not. Remove its source or value: modes get unit norm without one.`,
  );
  for (const size of [1, 1e30]) {
    const mixed = u.map((value, i) => size * (v[i] - 3 * value));
    demand(
      [
        [-1, await at(1, mixed)],
        [size, await at(1, v)],
        [-3 * size, usual],
      ],
      (relation) =>
        `An eigenproblem must be linear in its fields, but ${relation} is not. For one nonlinear mode, put ${name} among the unknowns and fix the norm with "conserve".`,
    );
  }
  for (const size of [0.7, HUGE]) {
    demand(
      [
        [1, await at(3 * size, u)],
        [3, await at(-size, u)],
        [-4, await at(0, u)],
      ],
      (relation) =>
        `An eigenproblem must be linear in ${name}, but ${relation} is not. If it holds ${name}^2, seek that square under a name of its own.`,
    );
  }
}

export async function checkEigenproblem(context: Context, field: Field): Promise<void> {
  checkCombination(context.forms.stated);
  const discretisation = await Discretisation.open(context, field);
  try {
    await checkLinearity(discretisation);
  } finally {
    discretisation.release();
  }
}
