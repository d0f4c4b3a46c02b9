// Tells from the statement alone when a problem leaves its solution open. Where it cannot be sure, it says nothing.
import { fieldsIn } from "../expression/tree.js";
import type { AnyGeometry } from "../geometry/geometry.js";
import { type Place, spaceIn } from "../geometry/places.js";
import { centre } from "../problem/forms/columns.js";
import { ordersIn } from "../problem/forms/requirements.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { type Fault, lacksCondition, tooFewConditions, unobserved } from "./faults.js";
import { isPressure } from "./floating.js";
import { type LeadingTerm, leadingSign, leadingTerms } from "./leading-terms.js";

/** Fields that equations tie together. A condition on one may stand in for a condition on another. */
interface System {
  readonly problem: CheckedProblem;
  readonly fields: readonly number[];
  /** One for each place of each condition, with those of the fields that it holds. */
  readonly given: readonly { readonly place: Place; readonly fields: readonly number[] }[];
  along(axis: number): { terms: LeadingTerm[]; highest(field: number): number };
}

const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);
const used = (orders: readonly number[]): number[] => orders.flatMap((order, field) => (order < 0 ? [] : [field]));

function systemsOf(problem: CheckedProblem): System[] {
  const usedBy = (relation: LeadingTerm["equation"]): number[] =>
    used(ordersIn(problem, relation).slice(0, problem.fields.length));
  const [inEquations, inConditions] = [problem.equations.map(usedBy), problem.conditions.map(usedBy)];
  let groups: number[][] = [];
  for (const tied of inEquations) {
    const joined = groups.filter((group) => group.some((field) => tied.includes(field)));
    groups = [...groups.filter((group) => !joined.includes(group)), [...new Set([...joined.flat(), ...tied])]];
  }
  const transformed = problem.fields.flatMap(({ name, transform }) =>
    transform ? [name, ...fieldsIn(transform)] : [],
  );
  return groups.flatMap((fields) => {
    const equations = problem.equations.filter((_, index) => fields.includes(inEquations[index][0]));
    // A transform may hold any condition, and a further equation may do the work of one.
    if (equations.length !== fields.length || fields.some((field) => transformed.includes(problem.fields[field].name)))
      return [];
    const given = problem.conditions.flatMap(({ places }, index) => {
      const own = inConditions[index].filter((field) => fields.includes(field));
      return own.length > 0 ? places.map((place) => ({ place, fields: own })) : [];
    });
    const along: System["along"] = (axis) => {
      const orders = equations.map((equation) => ordersIn(problem, equation, axis));
      return {
        terms: leadingTerms(equations, fields, orders),
        highest: (field) => Math.max(...orders.map((order) => order[field])),
      };
    };
    return [{ problem, fields, given, along }];
  });
}

/** Of the fields that lack a condition, those of the highest order: a pressure takes its conditions from the others. */
function foremost(fields: readonly number[], highest: (field: number) => number): number[] {
  return fields.filter((field) => highest(field) === Math.max(...fields.map(highest)));
}

const notFixed = (name: string, place: string, isHeld: boolean): Fault =>
  (isHeld ? tooFewConditions : lacksCondition)(name, place);

/** Counts the conditions along a coordinate, wherever they are, against the order of the system. */
function missingAlong({ problem, fields, given, along }: System, axis: number): Fault[] {
  const { coordinates, integrals, unknowns } = problem;
  const { name, min, max, role } = coordinates[axis];
  const { terms, highest } = along(axis);
  const across = given.filter(({ place: { fixed }, fields }) =>
    fields.some((field) => `${problem.fields[field].dependsOn.filter((other) => other in fixed)}` === name),
  );
  const isLine = spaceIn(coordinates).length <= 1;
  const count = across.length + (isLine ? integrals.filter(({ value }) => value !== undefined).length : 0);
  const order = total(terms.map((term) => term.order));
  if (count >= order + unknowns.length) return [];

  const signs = terms.map((term) =>
    [min, max].map((end) => leadingSign(problem, term, axis, coordinates.map(centre).with(axis, end))),
  );
  // A singular end needs no condition, and a flow may leave by both ends.
  const needs = terms.map(({ order }, index) => {
    const [first, last] = signs[index];
    const excused = first * last < 0 ? order % 2 : Math.ceil(order / 2) * (Number(!first) + Number(!last));
    return Math.max(0, order - excused);
  });
  const hasFreeConstant =
    isLine &&
    role === "space" &&
    fields.some((field) => highest(field) > 1) &&
    fields.some((field) => highest(field) === 1 && isPressure(problem, problem.fields[field].name));
  const spare = count - total(needs) + Number(hasFreeConstant);
  if (spare >= 0) {
    if (problem.eigenvalue) return [];
    if (spare >= unknowns.length || coordinates.length > 1 || fields.length < problem.fields.length) return [];
    return [unobserved(unknowns.map(({ name }) => name))];
  }

  const on = (field: number, end?: number): number =>
    across.filter(({ place, fields }) => fields.includes(field) && place.fixed[name] === (end ?? place.fixed[name]))
      .length;
  const short = fields.filter((field) => on(field) < highest(field));
  return foremost(short.length > 0 ? short : fields, highest).flatMap((field) => {
    const own = problem.fields[field].name;
    if (role === "time") {
      const example = `${own}${on(field) > 0 ? `_${name}` : ""} = 0`;
      const what = on(field) > 0 ? `the rate of ${own}` : own;
      return [lacksCondition(what, `"${name}.min"`, example)];
    }
    const ends = [min, max].flatMap((end, side) =>
      on(field, end) < highest(field) / 2 && signs.some((sign) => sign[side]) ? [side] : [],
    );
    const faces = ends.map((side) => `"${name}.${side ? "max" : "min"}"`);
    if (ends.length === 0) return [notFixed(own, `"${name}.min" and "${name}.max"`, true)];
    if (highest(field) === 1) return [lacksCondition(own, faces.join(" or "), `${own} = 0 where the flow enters`)];
    return ends.map((side, index) => notFixed(own, faces[index], on(field, side ? max : min) > 0));
  });
}

/** A system of order 2m in every direction needs m conditions on each surface. */
function missingOnSurfaces({ problem, fields, given, along }: System, geometry: AnyGeometry): Fault[] {
  const { coordinates } = problem;
  const space = spaceIn(coordinates);
  const isCut = ({ fixed }: Place): boolean => space.filter(({ name }) => name in fixed).length % space.length > 0;
  // A cut through the shape may run along a surface.
  if (given.some(({ place }) => isCut(place))) return [];
  const axes = space.map((axis) => coordinates.indexOf(axis));
  const leading = axes.map(along);
  const needed = (isRegular: (term: LeadingTerm, axis: number) => unknown): number =>
    Math.min(
      ...leading.map(({ terms }, index) => total(terms.map((term) => (isRegular(term, axes[index]) ? term.order : 0)))),
    ) >> 1;
  const seams = space.flatMap(({ name, isPeriodic }) => (isPeriodic ? [`${name}.min`, `${name}.max`] : []));
  const surfaces = geometry
    .surfaces()
    .filter(({ names }) => !names.some((name) => seams.includes(name)))
    .map(({ names, point }) => {
      const labels = [...names, "boundary"];
      const held = given.filter(({ place }) => labels.some((label) => `, ${place.label}, `.includes(`, ${label}, `)));
      return { names, point, held };
    });
  const usual = needed(() => true);
  // Conditions to spare on one surface may fix the fields on another.
  if (surfaces.some(({ held }) => held.length > usual)) return [];
  return surfaces.flatMap(({ names, point, held }) => {
    const at = coordinates.map((axis) => point[space.indexOf(axis)] ?? centre(axis));
    if (held.length >= usual || held.length >= needed((term, axis) => leadingSign(problem, term, axis, at))) return [];
    const name = names.find((one) => geometry.names.includes(one)) ?? names[0];
    const near = space.map((axis, index) => `${axis.name} = ${Number(point[index].toPrecision(3))}`).join(", ");
    const place = name ? `"${name}"` : `the unnamed surface through ${near}`;
    const isHeld = (field: number): boolean => held.some((one) => one.fields.includes(field));
    const free = fields.filter((field) => !isHeld(field));
    return foremost(free.length > 0 ? free : fields, leading[0].highest).map((field) =>
      notFixed(problem.fields[field].name, place, isHeld(field)),
    );
  });
}

/** A fault for each field and surface that lacks a condition. */
export function missingConditions(problem: CheckedProblem): Fault[] {
  const { coordinates, geometry, observations } = problem;
  // Either may stand in for a condition.
  if (observations || problem.integralFields.length > 0) return [];
  const faults = systemsOf(problem).flatMap((system) => {
    const maps = system.fields.flatMap((field) => problem.fields[field].images.map(({ map }) => map));
    // A symmetry carries conditions to other places, and is itself one.
    const isMapped = (axis: number): boolean =>
      maps.some((map) => map[axis].some((entry, column) => entry !== Number(column === axis)));
    const onSurfaces =
      geometry && !coordinates.some((_, axis) => isMapped(axis)) ? missingOnSurfaces(system, geometry) : [];
    const onFaces = coordinates.flatMap(({ role, isPeriodic }, axis) =>
      isPeriodic || role === "parameter" || isMapped(axis) || (geometry && role === "space")
        ? []
        : missingAlong(system, axis),
    );
    return [...onSurfaces, ...onFaces];
  });
  return [...new Map(faults.map((fault) => [fault.text, fault])).values()];
}
