// An integral in a problem becomes a further field, which the method ties to its integrand.

import { invalidProblem } from "../../core/errors.js";
import { dependenciesOf, type Fail, type Scope } from "../../expression/names.js";
import {
  coordinatesIn,
  type Expression,
  fieldsIn,
  type IntegralField,
  property,
  unknownsIn,
} from "../../expression/tree.js";
import { spaceIn } from "../../geometry/places.js";
import type { CheckedProblem } from "../statement/check.js";
import { identity } from "../statement/symmetry.js";
import { mapParts, type Value } from "./values.js";

/** The variable of an integral that is being read, if it is a new name. */
export interface Binding {
  readonly name: string;
  /** The coordinate in whose place it stands, as in u(s). */
  axis?: string;
  /** Each is taken there, and stands in the integrand as the column of its position. */
  readonly moved: Expression[];
}

/** The columns of that variable, and of the coordinate that it has displaced. */
export const INNER = "inner variable";
export const OUTER = "outer coordinate";

export const movedKey = (index: number): string => `moved ${index}`;

const has = (kind: Expression["kind"]) =>
  property<boolean>((node, inner) => node.kind === kind || inner.includes(true));
export const hasIntegral = has("integral");
const hasDerivative = has("derivative");

export function moved(binding: Binding, value: Value): Value {
  return mapParts(value, (part) => ({ kind: "column", name: movedKey(binding.moved.push(part) - 1) }));
}

/** `over` is a coordinate or a new variable, and is left out for all of space. */
export function integralOf(
  text: string,
  value: Value,
  { over, limits }: { over?: string | Binding; limits: Expression[] },
  scope: Scope,
  known: Map<string, IntegralField>,
  fail: Fail,
): Value {
  const refuse = (why: string, code: "invalid-problem" | "limit-exceeded" = "invalid-problem"): never =>
    fail({ code, what: "Unsupported integral", why });
  if (!over && scope.space.length === 0) refuse("there is no space; write integral(u, t, from, to)");
  if (limits.some((limit) => fieldsIn(limit).size + unknownsIn(limit).size > 0))
    refuse("its limits may hold only numbers and coordinates");
  const binding = typeof over === "object" ? over : undefined;
  const axis = binding ? binding.axis : (over as string | undefined);
  let count = 0;
  return mapParts(value, (part) => {
    const [integrand, parts] = binding
      ? [part, binding.moved]
      : [{ kind: "column", name: movedKey(0) } as const, [part]];
    if ([integrand, ...parts].some(hasIntegral))
      refuse("integrals cannot nest; name the inner one as a field, with an equation", "limit-exceeded");
    if (fieldsIn(integrand).size > 0 || hasDerivative(integrand))
      refuse(`give each field and derivative in it the argument ${binding?.name}, or take it out of the integral`);
    const isBound = (name: string): boolean => (over ? name === axis : scope.space.includes(name));
    const free = [
      ...parts.flatMap((one) => dependenciesOf(one, scope)).filter((name) => !isBound(name)),
      ...[integrand, ...limits].flatMap((one) => [...coordinatesIn(one)]),
    ];
    const along = scope.coordinates.filter((name) => free.includes(name));
    const name = count++ === 0 ? text : `${text} (${count})`;
    const integral = { name, along, axis, limits, integrand, moved: parts };
    known.set(name, integral);
    return { ...integral, kind: "integral", args: [integrand, ...parts] };
  });
}

/** Refuses an integral that would run where there is no field, or where no rule would be exact. */
export function checkIntegral(
  { name, axis, limits }: IntegralField,
  { coordinates, geometry, regions, inputs }: CheckedProblem,
): void {
  const over = limits.length > 0 ? coordinates.filter((one) => one.name === axis) : spaceIn(coordinates);
  const obstacle =
    (over.some(({ stretch }) => stretch) && "an interval with no end") ||
    (inputs.length > 0 && "inputs") ||
    (over.length > 3 && "more than three coordinates of space") ||
    (limits.length > 0 &&
      over[0]?.role === "space" &&
      (geometry || regions.length > 0) &&
      "a line through shapes; integral(u) takes all of space");
  if (obstacle) throw invalidProblem(`${name} cannot be combined with ${obstacle}.`);
}

export function withIntegrals(problem: CheckedProblem, known: ReadonlyMap<string, IntegralField>): CheckedProblem {
  const { coordinates, fields } = problem;
  const integralFields = [...known.values()];
  for (const one of integralFields) checkIntegral(one, problem);
  if (integralFields.length > 0 && fields.some(({ transform }) => transform && hasIntegral(transform)))
    throw invalidProblem("A transform cannot hold an integral.");
  const images = [{ map: identity(coordinates.length), sign: 1 }];
  // A mere number is held as a function of the first coordinate, which comes out constant.
  const added = integralFields.map(({ name, along }) => ({
    name,
    dependsOn: along.length > 0 ? [...along] : [coordinates[0].name],
    images,
  }));
  return { ...problem, integralFields, fields: [...fields, ...added] };
}
