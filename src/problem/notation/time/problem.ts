// Adds events and delays to a problem, and refuses them where it cannot be stepped through time.
import { describe, invalidProblem } from "../../../core/errors.js";
import { timeIn } from "../../../expression/names.js";
import { columnIn, type Expression, fieldsIn, type IntegralField, property } from "../../../expression/tree.js";
import { spaceIn } from "../../../geometry/places.js";
import { evolutionOf } from "../../forms/initial-value.js";
import type { CheckedProblem, Relation } from "../../statement/check.js";
import { hasIntegral, withIntegrals } from "../integrals.js";
import { withHistories } from "./delays.js";
import { type Elsewhere, ROUNDING } from "./elsewhere.js";
import { EventReader, type WrittenEvent } from "./events.js";
import { ordersOf } from "./orders.js";

type Probe = CheckedProblem["probes"][number];

/** A point of a curved boundary that is written with six digits is this near it, relative to the domain. */
const ON_SURFACE = 1e-5;

const NO_START =
  "an initial-value problem, in which every field depends on time and no condition holds at a later time";

function obstacleIn({ coordinates, inputs, eigenvalue, unknowns, observations }: CheckedProblem, axis: number): string {
  if (coordinates.some(({ role }) => role === "parameter")) return '"parameters"; sweep a constant instead';
  if (inputs.length > 0) return '"inputs"';
  if (eigenvalue) return "an eigenproblem";
  if (unknowns.length > 0 || observations) return 'a fit, with "unknowns" or "observations"';
  if (axis < 0) return "a problem that has no time t";
  const { name, stretch, isPeriodic } = coordinates[axis];
  return stretch ? `an interval of ${name} that has no end` : isPeriodic ? `a periodic ${name}` : "";
}

const textsOf = (relations: readonly Relation[]): { name: string; residual: Expression }[] =>
  relations.flatMap(({ name, residual }) => (typeof residual === "function" ? [] : { name, residual }));

/** Probes belong in events, and delays in equations and events. Neither has a derivative in time. */
function checkColumns(problem: CheckedProblem, { probes }: Elsewhere, time: string): void {
  const { equations, conditions, integrals, fields, events } = problem;
  const first = (test: (node: Expression) => string | false) =>
    property<string>((node, inner) => test(node) || (inner.find(Boolean) ?? ""));
  const probeIn = first((node) => node.kind === "column" && probes.has(node.name) && node.name);
  const differentiatedIn = first((node) => node.kind === "derivative" && node.along === time && columnIn(node));
  const transforms = fields.flatMap(({ name, transform }) =>
    transform ? { name: `the transform of ${name}`, residual: transform } : [],
  );
  const others = textsOf([...conditions, ...integrals, ...transforms]);
  for (const { name, residual } of [...textsOf(equations), ...others]) {
    if (probeIn(residual))
      throw invalidProblem(`Only an event can read a value at a point, but ${name} reads ${probeIn(residual)}.`);
  }
  for (const { name, residual } of others) {
    if (columnIn(residual))
      throw invalidProblem(`Only equations and events can hold a delay, but ${name} holds ${columnIn(residual)}.`);
  }
  const inEvents = events.flatMap(({ name, when, assignments }) =>
    [when, ...assignments.map(({ value }) => value)].map((residual) => ({ name: `event ${describe(name)}`, residual })),
  );
  for (const { name, residual } of [...textsOf(equations), ...inEvents]) {
    if (!differentiatedIn(residual)) continue;
    throw invalidProblem(
      `There is a derivative in ${time} of ${differentiatedIn(residual)} in ${name}. Differentiate the field itself, as in y'(t - 1), u_t(0.5, t) or integral(u_t).`,
    );
  }
}

/** With its point as the cells know it, in every coordinate of space. */
function placed(probe: Probe, { coordinates, geometry }: CheckedProblem): Probe {
  const { column, of, at } = probe;
  if (columnIn(of) || hasIntegral(of))
    throw invalidProblem(`${column} holds an integral or a value at a point, which cannot nest. Take that out of it.`);
  if (!at) return probe;
  const space = spaceIn(coordinates);
  const point = space.map(({ name, min, max, stretch }) => {
    if (at[name] === undefined) return (min + max) / 2;
    const [low, high] = stretch?.bounds ?? [min, max];
    const slack = stretch ? 0 : ROUNDING * Math.max(-min, max);
    if (at[name] >= low - slack && at[name] <= high + slack)
      return stretch?.toBox(at[name]) ?? Math.min(max, Math.max(min, at[name]));
    throw invalidProblem(`The point of ${column} is outside the domain, where ${name} runs from ${low} to ${high}.`);
  });
  const nudged = (axis: number, sign: number): number[] =>
    point.with(axis, point[axis] + sign * ON_SURFACE * (space[axis].max - space[axis].min));
  const near = [point, ...space.flatMap((_, axis) => [nudged(axis, -1), nudged(axis, 1)])];
  if (geometry && space.every(({ name }) => name in at) && !near.some((one) => geometry.contains(one)))
    throw invalidProblem(`The point of ${column} is outside the geometry. Move it inside, or onto the boundary.`);
  return { ...probe, at: Object.fromEntries(space.map(({ name }, axis) => [name, point[axis]])) };
}

/** An integral that only events read is a probe, and needs no field. */
function usedOf(problem: CheckedProblem, known: ReadonlyMap<string, IntegralField>): Map<string, IntegralField> {
  const transforms = problem.fields.flatMap(({ transform }) => transform ?? []);
  const uses = [...problem.equations, ...problem.conditions, ...problem.integrals].map(({ residual }) => residual);
  const isUsed = (name: string): boolean =>
    [...uses, ...transforms].some((use) => typeof use === "function" || fieldsIn(use).has(name));
  return new Map([...known].filter(([name]) => isUsed(name)));
}

/** Takes the place of `withIntegrals` for a problem that has events, delays or histories. */
export function withTime(
  stated: CheckedProblem,
  written: readonly WrittenEvent[],
  elsewhere: Elsewhere,
  integrals: ReadonlyMap<string, IntegralField>,
): CheckedProblem {
  const time = timeIn(stated.scope);
  const axis = stated.coordinates.findIndex(({ name }) => name === time);
  const what = written.length > 0 ? "Events" : "Delays";
  const obstacle = obstacleIn(stated, axis);
  if (obstacle) throw invalidProblem(`${what} cannot be combined with ${obstacle}.`);
  const columns = (): string[] => [...elsewhere.delays.keys(), ...elsewhere.probes.keys()];
  const base = { ...withIntegrals(stated, usedOf(stated, integrals)), extraColumns: columns() };
  const orders = ordersOf(base, base.equations, axis);
  const reader = new EventReader(base, elsewhere, orders, axis);
  const events = written.map((event, index) => reader.read(event, index));
  const probes = [...elsewhere.probes.values()].map((probe) => placed(probe, base));
  const timed = { ...base, events, probes, delays: [...elsewhere.delays.values()], extraColumns: columns() };
  const problem = withHistories(timed, elsewhere, orders);
  checkColumns(problem, elsewhere, time);
  const evolution = evolutionOf(problem);
  if (!evolution || (evolution.from === "max" && problem.delays.length > 0))
    throw invalidProblem(`${what} need ${NO_START}.`);
  return { ...problem, formatVersion: 3 };
}
