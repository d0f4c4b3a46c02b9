// An initial-value problem with space, as the stepper sees it: cells divide every axis but time.

import type { Workspace } from "../../../algebra/workspace.js";
import { Nodes } from "../../../cells/nodes.js";
import { range } from "../../../core/array.js";
import { type Evolution, evolutionOf } from "../../../problem/forms/initial-value.js";
import type { CheckedProblem } from "../../../problem/statement/check.js";
import { missingConditions } from "../../../verdict/missing-conditions.js";
import { hiddenSidesOf } from "../../adapt/data.js";
import { type Context, outlineOf } from "../../discrete/context.js";
import { formsOf, type Site } from "../../discrete/problem-forms.js";
import type { TimeAxis } from "../../discrete/stages/stage-collocation.js";

/** Two solutions go side by side on the same cells and steps. The finer is the answer, and their distance gives its error. */
export type Pair<Value> = { readonly coarse: Value; readonly fine: Value };

export interface Evolving {
  /** Its conditions are those that hold at all times. */
  readonly context: Context;
  readonly time: TimeAxis;
  /** The first and last time, and the breakpoints between them, in the order in which they are met. */
  readonly stops: readonly number[];
  /** For each output, that of its highest derivative in time. Each lower one is a state. */
  readonly orders: readonly number[];
  /** The conditions at the start that give states all over space, and any others. */
  readonly initial: readonly Site[];
  readonly surplus: readonly Site[];
}

export async function evolvingOf(problem: CheckedProblem, workspace: Workspace): Promise<Evolving> {
  const { axis, from } = evolutionOf(problem) as Evolution;
  const { name } = problem.coordinates[axis];
  const all = await formsOf(problem, workspace.machine);
  const others = range(problem.coordinates.length).filter((other) => other !== axis);
  const outline = {
    ...(await outlineOf(all, workspace.machine, await hiddenSidesOf(problem), others)),
    nodes: new Nodes(all.problem, all.interfaces?.materials, axis),
  };
  const [atStart, conditions] = [true, false].map((is) =>
    all.conditions.filter(({ place }) => name in place.fixed === is),
  );
  // Where the start fixes all that follows, an integral is only measured. Rows for it could only bend the equations.
  const isFixedByStart =
    problem.equations.length >= problem.fields.length &&
    all.orders.every((own) => own[axis] > 0) &&
    (all.integrals.length === 0 || missingConditions({ ...problem, integrals: [] }).length === 0);
  const integrals = isFixedByStart ? [] : all.integrals;
  const derivatives = [
    ...[all.equations, ...conditions, ...integrals].map(({ form }) => form),
    ...(all.nonlocal?.forms ?? []),
  ].flatMap((form) => form.derivatives);
  const orders = all.names.map((_, output) =>
    Math.max(0, ...derivatives.map((one) => (one.output === output ? one.orders[axis] : 0))),
  );
  const givesState = ({ form, place }: Site): boolean =>
    Object.keys(place.fixed).length === 1 &&
    form.derivatives.every((one) => one.orders[axis] < orders[one.output]) &&
    form.derivatives.some((one) => others.every((other) => one.orders[other] === 0));
  return {
    context: { forms: { ...all, conditions, integrals }, outline, workspace },
    time: { axis, name },
    stops: from === "min" ? outline.breakpoints[axis] : outline.breakpoints[axis].toReversed(),
    orders,
    initial: atStart.filter(givesState),
    surplus: atStart.filter((site) => !givesState(site)),
  };
}

export const spanOf = ({ stops }: Evolving): number => Math.abs(stops[stops.length - 1] - stops[0]);

export const nextStop = ({ stops }: Evolving, time: number): number =>
  stops.find((stop) => (stop - time) * (stops[1] - stops[0]) > 0) as number;
