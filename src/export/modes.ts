import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import { integer } from "../core/validate.js";
import type { Solution } from "../solution/solution.js";

export const modeSchema = v.pipe(integer, v.minValue(0, "at least 0"));

/** The mode of an eigenproblem that an export was asked for. */
export function chosenMode(solution: Solution, mode: number): Solution {
  const { length } = solution.eigenvalues;
  if (mode < length) return solution.modeAt(mode);
  const message = length > 0 ? `the modes run from 0 to ${length - 1}` : "this is not the solution of an eigenproblem";
  throw new AnsatzError("invalid-argument", `Mode ${mode} was asked for, but ${message}.`);
}
