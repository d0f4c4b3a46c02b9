// The relations of a problem, traced once, and where each holds.

import type { Machine } from "../../backends/machine.js";
import { range } from "../../core/array.js";
import { Random } from "../../core/random.js";
import { differentiate } from "../../expression/tree.js";
import { type Place, spaceIn } from "../../geometry/places.js";
import { placePoints } from "../../geometry/sampling/placement.js";
import { hasSwitches } from "../../problem/forms/tracer.js";
import { interiorOf } from "../../problem/sampling/regions.js";
import { type CheckedProblem, fieldNames, type Relation } from "../../problem/statement/check.js";
import type { Term } from "../../training/objective/trainable.js";
import { type Derivative, type Form, formOf, plainForm } from "./forms.js";
import type { Interfaces } from "./interfaces.js";
import type { Nonlocal } from "./nonlocal.js";

/** Relations that hold at every point of a place. */
export interface Site {
  readonly form: Form;
  readonly place: Place;
  /** The position of the first relation's term. */
  readonly term: number;
}

export interface Forms {
  /** Without its symmetries' averaging, since rows of their own hold those. */
  readonly problem: CheckedProblem;
  readonly stated: CheckedProblem;
  /** Of the outputs: the fields and then the unknowns. */
  readonly names: readonly string[];
  readonly terms: readonly Term[];
  /** The term of the rows that tie cells together. */
  readonly jumpTerm: number;
  readonly equations: Site;
  readonly conditions: readonly Site[];
  /** Fields whose constant nothing fixes, each with a site that fixes it. */
  readonly pins: readonly (Site & { readonly name: string })[];
  /** Each integrand has the integral `value` over space, at all times. */
  readonly integrals: readonly { readonly form: Form; readonly term: number; readonly value: number }[];
  /** For each output and axis, that of its highest derivative in the equations. */
  readonly orders: readonly (readonly number[])[];
  /** All the outputs as they are. */
  readonly raw: Form;
  /** All of them as the user sees them, after any transform. */
  readonly shown: Form;
  /** Whether an output only holds an integral, and so follows from the others. */
  isIntegral(output: number): boolean;
  formFor(residual: Relation["residual"]): Form;
  /** One field, as the user sees it. */
  field(index: number): Form;
  /** Only where the equations have switches. */
  readonly interfaces?: Interfaces;
  /** Only where the text has integrals. */
  readonly nonlocal?: Nonlocal;
  readonly isLinear: boolean;
}

/** Each equation has a term of its own, and the relations of any other form share one. */
export const termOf = ({ equations }: Forms, first: number, relation: number): number =>
  first === equations.term ? first + relation : first;

const sloped = (form: Form): Derivative[] => form.relations.flat().map((index) => form.derivatives[index]);

export async function formsOf(stated: CheckedProblem, machine: Machine): Promise<Forms> {
  const problem = { ...stated, fields: stated.fields.map((field) => ({ ...field, images: field.images.slice(0, 1) })) };
  const { coordinates, fields, unknowns, equations, conditions, observations } = problem;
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
  const interior: Site = { form: formOf(problem, equations, machine), place: interiorOf(problem), term: 0 };
  const sites = conditions.flatMap((condition, index) => {
    const form = formOf(problem, [condition], machine);
    return condition.places.map((place) => ({ form, place, term: equations.length + index }));
  });
  const orders = range(fields.length + unknowns.length).map((output) =>
    axes.map((axis) =>
      Math.max(0, ...sloped(interior.form).map((one) => (one.output === output ? one.orders[axis] : 0))),
    ),
  );
  // Loaded on demand, as most problems have no switch.
  const interfaces =
    problem.regions.length > 0 || hasSwitches(problem)
      ? await (await import("./interfaces.js")).interfacesOf(problem, machine)
      : undefined;
  const integrands = problem.integrals.map(({ residual, value }) =>
    formFor(value === undefined && time ? differentiate(residual, [time.name]) : residual),
  );
  const observed = (observations?.fields ?? []).map((name) => shown[fields.findIndex((field) => field.name === name)]);
  const nonlocal =
    problem.integralFields.length > 0 ? new (await import("./nonlocal.js")).Nonlocal(problem, machine) : undefined;
  const all = [interior.form, ...sites.map(({ form }) => form), ...integrands, ...observed, ...(nonlocal?.forms ?? [])];
  const names = [...fields, ...unknowns].map(({ name }) => name);
  // A field that its transform replaces altogether, as a stream function does the velocity, has nothing to fit.
  const outputs = range(names.length).filter(
    (output) =>
      output >= fields.length ||
      [...all, ...shown].some((form) => form.derivatives.some((one) => one.output === output)),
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
  const termWith = (kind: string): number => terms.findIndex((term) => term.kind === kind);
  const jumpTerm = termWith("jump");
  const somewhere = placePoints(interior.place, coordinates, 1, { random: Random.seeded(0) });
  const pins = outputs.flatMap((output) => {
    const isFixed = all.some((form) =>
      sloped(form).some((one) => one.output === output && one.orders.every((order) => order === 0)),
    );
    if (isFixed || output >= fields.length || stated.fields[output].images.some(({ sign }) => sign < 0)) return [];
    const pinned = coordinates.filter((one, axis) => spaceIn(coordinates).includes(one) || orders[output][axis] > 0);
    const fixed = Object.fromEntries(
      pinned.map(({ name, role, min }) => [name, role === "space" ? somewhere[name][0] : min]),
    );
    return [{ name: names[output], form: plainForm([value(output)]), place: { label: "", fixed }, term: jumpTerm }];
  });
  return {
    problem,
    stated,
    interfaces,
    nonlocal,
    names,
    terms,
    jumpTerm,
    equations: interior,
    conditions: sites,
    pins,
    orders,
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
    integrals: integrands.map((form, index) => ({
      form,
      term: termWith("conservation") + index,
      value: problem.integrals[index].value ?? 0,
    })),
    isLinear: all.every(({ isLinear }) => isLinear),
  };
}
