// Problems in time alone, written briefly.
import * as assert from "uvu/assert";
import { solve } from "../../../src/index.js";
import { assertSolves } from "../../support/exact.js";

export const until = (end, fields, equations, conditions, more = {}) => ({
  domain: { t: [0, end] },
  fields: fields.split(" "),
  equations: [equations].flat(),
  conditions,
  ...more,
});

/** `exact` has a function of t for each expression. */
export async function follows(problem, exact, options = {}) {
  const functions = Object.entries(exact).map(([text, value]) => [text, ({ t }) => value(t)]);
  return assertSolves(problem, Object.fromEntries(functions), { floor: 1e-11, ...options });
}

export async function endsWith(problem, words, options = {}) {
  const solution = await solve(problem, { threads: 1, ...options });
  assert.not(solution.converged);
  assert.match(solution.warnings[0], words);
  return solution;
}
