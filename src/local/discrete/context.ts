// The parts that the local method makes once for a problem. Most functions take only one of them.

import type { Workspace } from "../../algebra/workspace.js";
import type { Machine } from "../../backends/machine.js";
import type { Outline } from "../../cells/mesh.js";
import { Nodes } from "../../cells/nodes.js";
import { range } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import { LIMITS } from "../../expression/limits.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import { breakpointsOf, type Hints } from "./breakpoints.js";
import { type Forms, formsOf } from "./problem-forms.js";

export interface Context {
  readonly forms: Forms;
  readonly outline: Outline;
  readonly workspace: Workspace;
}

/** Outputs that depend on the same of these axes share their cells. The first group has them all. */
export function groupsOf({ problem, raw }: Forms, axes: readonly number[]): Outline["groups"] {
  const outputs = raw.derivatives.map(({ output }) => output);
  const axesOf = (output: number): number[] =>
    axes.filter((axis) => problem.fields[output]?.dependsOn.includes(problem.coordinates[axis].name));
  return [...new Map([axes, ...outputs.map(axesOf)].map((own) => [`${own}`, own])).values()].map((own) => ({
    axes: own,
    outputs: outputs.filter((output) => `${axesOf(output)}` === `${own}`),
  }));
}

/** Cells divide `axes`, which are all of them unless given. */
export async function outlineOf(
  forms: Forms,
  machine: Machine,
  hints?: Hints,
  axes = range(forms.problem.coordinates.length),
): Promise<Outline> {
  const { problem, interfaces } = forms;
  const { coordinates } = problem;
  const breakpoints = await breakpointsOf(problem, machine, hints);
  const pieces = axes.reduce((product, axis) => product * (breakpoints[axis].length - 1), 1);
  if (pieces > LIMITS.pieces)
    throw new AnsatzError(
      "limit-exceeded",
      `Jumps, kinks and the knots of tables cut the domain into ${pieces} pieces, but the limit is ${LIMITS.pieces}. Use fewer, or method "deep".`,
    );
  return {
    coordinates,
    domain: { min: coordinates.map(({ min }) => min), max: coordinates.map(({ max }) => max) },
    breakpoints,
    groups: groupsOf(forms, axes),
    nodes: new Nodes(problem, interfaces?.materials),
    materials: interfaces?.materials,
  };
}

export async function contextOf(problem: CheckedProblem, workspace: Workspace, hints?: Hints): Promise<Context> {
  const forms = await formsOf(problem, workspace.machine);
  return { forms, outline: await outlineOf(forms, workspace.machine, hints), workspace };
}
