// What the local method reads from a problem once: the forms of its relations, where each holds, and how it marches.
import type { Workspace } from "../../../algebra/workspace.js";
import { Nodes } from "../../../cells/nodes.js";
import { range } from "../../../core/array.js";
import { Random } from "../../../core/random.js";
import { differentiate } from "../../../expression/tree.js";
import { type Place, spaceIn } from "../../../geometry/places.js";
import { placePoints } from "../../../geometry/sampling/placement.js";
import type { Box } from "../../../models/boxes.js";
import { type CellGroup, featureCount } from "../../../models/cells.js";
import { hasSwitches } from "../../../problem/forms/tracer.js";
import { interiorOf } from "../../../problem/sampling/regions.js";
import { type CheckedProblem, fieldNames, type Relation } from "../../../problem/statement/check.js";
import type { Term } from "../../../training/objective/trainable.js";
import { missingConditions } from "../../../verdict/missing-conditions.js";
import { breakpointsOf } from "../../discrete/breakpoints.js";
import { type Derivative, type Form, formOf, plainForm } from "../../discrete/forms.js";
import type { Interfaces } from "../../discrete/interfaces.js";
import type { Nonlocal } from "./nonlocal.js";

/** Relations that hold at every point of a place. The first site is that of the equations. */
export interface Site {
  readonly form: Form;
  readonly place: Place;
  /** The position of the first relation's term. */
  readonly term: number;
}

/** An initial-value problem is solved in windows along this axis, from the side that has its conditions. */
export interface Marching {
  readonly axis: number;
  readonly from: "min" | "max";
  readonly to: "min" | "max";
}

export interface Setting {
  /** Without its symmetries' averaging, since rows of their own hold those. */
  readonly problem: CheckedProblem;
  readonly stated: CheckedProblem;
  readonly workspace: Workspace;
  readonly nodes: Nodes;
  readonly domain: Box;
  readonly breakpoints: readonly (readonly number[])[];
  /** The fields and then the unknowns. */
  readonly names: readonly string[];
  /** Of the fit that is refined, and of the answer. */
  readonly degrees: readonly [number, number];
  readonly groups: readonly Omit<CellGroup, "boxes">[];
  /** The last is that of the rows which tie cells together. */
  readonly terms: readonly Term[];
  readonly sites: readonly Site[];
  /** Fields whose constant nothing fixes, each with a site that fixes it. */
  readonly pins: readonly (Site & { readonly name: string })[];
  /** For each output and axis, that of its highest derivative in the equations. */
  readonly orders: readonly (readonly number[])[];
  /** For each group and axis, what must not jump across a face. */
  readonly jumps: readonly (readonly (readonly Form[])[])[];
  /** All the outputs as they are. */
  readonly raw: Form;
  /** All of them as the user sees them, after any transform. */
  readonly shown: Form;
  /** Whether an output only holds an integral, and so follows from the others. */
  isIntegral(output: number): boolean;
  formFor(residual: Relation["residual"]): Form;
  /** One field, as the user sees it. */
  field(index: number): Form;
  readonly integrals: readonly Form[];
  /** Only where the equations have switches. */
  readonly interfaces?: Interfaces;
  /** Only where the text has integrals. */
  readonly nonlocal?: Nonlocal;
  readonly marching?: Marching;
  readonly isLinear: boolean;
  /** Observations take the place of conditions along a whole line or more. */
  readonly leansOnData: boolean;
}

function marchingOf(problem: CheckedProblem, orders: readonly number[][]): Marching | undefined {
  const { coordinates, fields, conditions, observations, unknowns, integrals } = problem;
  const axis =
    coordinates.length === 1 && integrals.length === 0 ? 0 : coordinates.findIndex(({ role }) => role === "time");
  if (axis < 0 || observations || unknowns.length > 0 || orders.every((order) => order[axis] === 0)) return undefined;
  const { name, isPeriodic } = coordinates[axis];
  // An integral along the axis reaches into other windows.
  if (problem.integralFields.some((one) => coordinates.length === 1 || one.axis === name)) return undefined;
  const keepsTime = fields.every(
    ({ dependsOn, images }) =>
      dependsOn.includes(name) &&
      images.every(({ map }) => map[axis].every((entry, column) => entry === Number(column === axis))),
  );
  const times = conditions.flatMap(({ places }) => places.flatMap(({ fixed }) => fixed[name] ?? []));
  // A transform may stand for the initial conditions.
  const hasStart = times.length > 0 || (coordinates[axis].role === "time" && fields.some(({ transform }) => transform));
  const from = (["min", "max"] as const).find((side) => times.every((time) => time === coordinates[axis][side]));
  return from && hasStart && keepsTime && !isPeriodic ? { axis, from, to: from === "min" ? "max" : "min" } : undefined;
}

/** For one, two and three coordinates. */
const DEGREES = [
  [15, 18],
  [11, 13],
  [7, 9],
];
/** A cell costs the cube of its columns, so many fields take lower degrees, though none below this. */
const [MOST_COLUMNS, LEAST_DEGREE] = [500, 5];

const MOST_DEGREE = Math.max(...DEGREES.flat());

/** The degree that checks a fit of this one. */
export const degreeAbove = ({ degrees: [low, high] }: Setting, degree: number): number => degree + high - low;

export function hasRoomFor({ domain, groups }: Setting, degree: number): boolean {
  return degree <= MOST_DEGREE && groups[0].outputs.length * featureCount(domain.min.length, degree) <= MOST_COLUMNS;
}

function degreesFor(axes: number, fields: number, marching?: Marching): [number, number] {
  // What moves is smooth more often than a corner is, and pays for a higher degree.
  let [low, high] = DEGREES[axes - 1].map((degree) => degree + (marching && axes === 2 ? 2 : 0));
  while (axes > 1 && low > LEAST_DEGREE && fields * featureCount(axes, high) > MOST_COLUMNS)
    [low, high] = [low - 1, high - 1];
  return [low, high];
}

const sloped = (form: Form): Derivative[] => form.relations.flat().map((index) => form.derivatives[index]);

export async function settingOf(stated: CheckedProblem, workspace: Workspace): Promise<Setting> {
  const problem = { ...stated, fields: stated.fields.map((field) => ({ ...field, images: field.images.slice(0, 1) })) };
  const { coordinates, fields, unknowns, equations, conditions, observations } = problem;
  const { machine } = workspace;
  const axes = range(coordinates.length);
  const time = coordinates.find(({ role }) => role === "time");
  const value = (output: number): Derivative => ({ output, orders: axes.map(() => 0) });
  const forms = new Map<Relation["residual"], Form>();
  const formFor = (residual: Relation["residual"]): Form => {
    if (!forms.has(residual)) forms.set(residual, formOf(problem, [{ name: "", residual }], machine));
    return forms.get(residual) as Form;
  };
  const shown = fields.map(({ name, transform }, index) =>
    transform ? formFor({ kind: "field", name }) : plainForm([value(index)]),
  );
  const sites: Site[] = [
    { form: formOf(problem, equations, machine), place: interiorOf(problem), term: 0 },
    ...conditions.flatMap((condition, index) => {
      const form = formOf(problem, [condition], machine);
      return condition.places.map((place) => ({ form, place, term: equations.length + index }));
    }),
  ];
  const orders = range(fields.length + unknowns.length).map((output) =>
    axes.map((axis) =>
      Math.max(0, ...sloped(sites[0].form).map((one) => (one.output === output ? one.orders[axis] : 0))),
    ),
  );
  // Loaded on demand, as most problems have no switch.
  const interfaces =
    problem.regions.length > 0 || hasSwitches(problem)
      ? await (await import("../../discrete/interfaces.js")).interfacesOf(problem, machine)
      : undefined;
  const marching = marchingOf(stated, orders);
  // Where the start fixes all that follows, an integral is only measured. Rows for it could only bend the equations.
  const isFixedByStart =
    marching !== undefined &&
    equations.length >= fields.length &&
    orders.every((order) => order[marching.axis] > 0) &&
    missingConditions({ ...stated, integrals: [] }).length === 0;
  const integrals = (isFixedByStart ? [] : problem.integrals).map(({ residual, value }) =>
    formFor(value === undefined && time ? differentiate(residual, [time.name]) : residual),
  );
  const observed = (observations?.fields ?? []).map((name) => shown[fields.findIndex((field) => field.name === name)]);
  const nonlocal =
    problem.integralFields.length > 0 ? new (await import("./nonlocal.js")).Nonlocal(problem, machine) : undefined;
  const all = [...sites.map(({ form }) => form), ...integrals, ...observed, ...(nonlocal?.forms ?? [])];
  const names = [...fields, ...unknowns].map(({ name }) => name);
  // A field that its transform replaces altogether, as a stream function does the velocity, has nothing to fit.
  const outputs = range(names.length).filter(
    (output) =>
      output >= fields.length ||
      [...all, ...shown].some((form) => form.derivatives.some((one) => one.output === output)),
  );
  const axesOf = (output: number): number[] =>
    axes.filter((axis) => fields[output]?.dependsOn.includes(coordinates[axis].name));
  const groups = [...new Map([axes, ...outputs.map(axesOf)].map((own) => [`${own}`, own])).values()].map((own) => ({
    axes: own,
    outputs: outputs.filter((output) => `${axesOf(output)}` === `${own}`),
  }));
  const jumps = groups.map((group) =>
    axes.map((axis) => {
      const continuous = group.outputs.flatMap((output) =>
        range(orders[output][axis]).map((order) => ({ output, orders: value(output).orders.with(axis, order) })),
      );
      // Each order has a lower degree on the face. On a face of two axes, the nodes that this saves are worth a form.
      const partOf = ({ orders }: Derivative): number => (axes.length > 2 ? orders[axis] : 0);
      return [...new Set(continuous.map(partOf))].map((part) =>
        plainForm(continuous.filter((one) => partOf(one) === part)),
      );
    }),
  );
  const terms = [
    ...equations.map(({ name }) => ({ name, kind: "physics" })),
    ...conditions.map(({ name, places }) => ({
      name,
      kind: time && places.every(({ fixed }) => fixed[time.name] === time.min) ? "initial" : "boundary",
    })),
    ...(observations?.fields ?? []).map((name) => ({ name: `observed ${name}`, kind: "data" })),
    ...problem.integrals.map(({ name }) => ({ name, kind: "conservation" })),
    { name: "jumps between cells", kind: "jump" },
  ];
  const breakpoints = await breakpointsOf(problem, machine);
  const somewhere = placePoints(sites[0].place, coordinates, 1, { random: Random.seeded(0) });
  const pins = outputs.flatMap((output) => {
    const isFixed = all.some((form) =>
      sloped(form).some((one) => one.output === output && one.orders.every((order) => order === 0)),
    );
    if (isFixed || output >= fields.length || stated.fields[output].images.some(({ sign }) => sign < 0)) return [];
    const pinned = coordinates.filter((one, axis) => spaceIn(coordinates).includes(one) || orders[output][axis] > 0);
    const fixed = Object.fromEntries(
      pinned.map(({ name, role, min }) => [name, role === "space" ? somewhere[name][0] : min]),
    );
    return [
      { name: names[output], form: plainForm([value(output)]), place: { label: "", fixed }, term: terms.length - 1 },
    ];
  });
  return {
    problem,
    stated,
    workspace,
    nodes: new Nodes(problem, interfaces?.materials),
    interfaces,
    nonlocal,
    domain: { min: coordinates.map(({ min }) => min), max: coordinates.map(({ max }) => max) },
    breakpoints,
    names,
    groups,
    degrees: degreesFor(axes.length, groups[0].outputs.length, marching),
    terms,
    sites,
    pins,
    orders,
    jumps,
    raw: plainForm(outputs.map(value)),
    shown: fields.some(({ transform }) => transform)
      ? formOf(
          problem,
          names.map((name, output) => ({
            name,
            residual: { kind: output < fields.length ? "field" : "unknown", name },
          })),
          machine,
        )
      : plainForm(outputs.map(value)),
    isIntegral: (output) => output < fields.length && output >= fieldNames(problem).length,
    formFor,
    field: (index) => shown[index],
    integrals,
    marching,
    leansOnData:
      Boolean(observations) && axes.length > 1 && missingConditions({ ...stated, observations: undefined }).length > 0,
    isLinear: all.every(({ isLinear }) => isLinear),
  };
}
