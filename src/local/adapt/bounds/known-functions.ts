// All the known functions of a problem, each with the place where it counts.
import { evaluator } from "../../../expression/evaluate.js";
import type { Expression } from "../../../expression/tree.js";
import type { Coordinate, Place } from "../../../geometry/places.js";
import { newVariable } from "../../../ir/leaves.js";
import type { Tensor } from "../../../ir/tensor.js";
import { type Box, widthOf } from "../../../models/boxes.js";
import { centre, halfWidth } from "../../../problem/forms/columns.js";
import { Tracer } from "../../../problem/forms/tracer.js";
import type { CheckedProblem } from "../../../problem/statement/check.js";
import { closeness } from "../../discrete/breakpoints.js";
import { middleOf } from "./search.js";
import { suspectsIn } from "./suspects.js";
import { type Term, Terms } from "./terms.js";
import { FINEST, Suspect, type Unseen, type View } from "./unseen.js";

/** Without a place, they count all over the domain. */
export type Site = { readonly place?: Place; readonly suspects: readonly Suspect[] };

/** The problem's own coordinates are the leaves, so the map of an endless one is no part of any function. */
function trace(
  stated: CheckedProblem,
  terms: Terms,
): { groups: [Place | undefined, Tensor[]][]; leaves: Map<Tensor, Term> } {
  const problem = { ...stated, coordinates: stated.coordinates.map((one) => ({ ...one, stretch: undefined })) };
  const { coordinates, events, delays, histories } = problem;
  const tracer = new Tracer(problem);
  const leaves = new Map<Tensor, Term>();
  for (const [axis, coordinate] of coordinates.entries()) {
    const offset = terms.apply("sub", terms.coordinate(axis), terms.number(centre(coordinate)));
    leaves.set(tracer.columns[axis], terms.coordinate(axis));
    leaves.set(
      tracer.columns[coordinates.length + axis],
      terms.apply("mul", offset, terms.number(1 / halfWidth(coordinate))),
    );
  }
  // A curved region has cells of its own.
  const tile = tracer.tile({ regions: problem.regions.map(() => newVariable([1], "f64")) });
  // The variable of an integral has no column here, and stays as open as a field.
  const evaluate = evaluator({
    number: (value) => tile.number(value),
    named: (name) => tile.named(name) ?? newVariable([1], "f64"),
    derivative: (value, along) => tile.derivative(value, along),
    regions: tile.regions,
  });
  const others: Expression[] = [
    ...problem.integralFields.flatMap(({ integrand, moved }) => [integrand, ...moved]),
    ...events.flatMap(({ when, assignments }) => [when, ...assignments.map(({ value }) => value)]),
    ...problem.probes.flatMap(({ of, at }) => (at ? [] : of)),
  ];
  const time = Math.max(
    0,
    coordinates.findIndex(({ role }) => role === "time"),
  );
  const past = histories.flatMap(({ field, value }) =>
    delays.flatMap((one) =>
      one.field === field
        ? tracer.tile({}, tracer.columns.with(time, tracer.columns[time].sub(one.delay))).evaluate(value)
        : [],
    ),
  );
  const inside = [
    ...[...problem.equations, ...problem.integrals].map((relation) => tile.residual(relation)),
    ...others.map(evaluate),
    ...past,
  ];
  const walls = problem.conditions.flatMap((condition) => {
    const residual = tile.residual(condition);
    return condition.places.map((place): [Place, Tensor[]] => [place, [residual]]);
  });
  return { groups: [[undefined, inside], ...walls], leaves };
}

export class KnownFunctions {
  readonly sites: readonly Site[];
  /** False if some function of a coordinate could not be bounded, so that only samples can tell what it does. */
  readonly isComplete: boolean;
  readonly #coordinates: readonly Coordinate[];

  constructor(problem: CheckedProblem) {
    const { coordinates } = problem;
    this.#coordinates = coordinates;
    const terms = new Terms();
    const { groups, leaves } = trace(problem, terms);
    const domain = this.#stretched({ min: coordinates.map(({ min }) => min), max: coordinates.map(({ max }) => max) });
    const finest = coordinates.map(({ min, max }) => FINEST * (max - min));
    const found = groups.map(([place, roots]) => ({ place, ...suspectsIn(terms, roots, leaves) }));
    const all = new Map(found.flatMap((one) => one.terms).map((term) => [term, new Suspect(term, domain, finest)]));
    this.isComplete = found.every(({ isComplete }) => isComplete);
    this.sites = found.flatMap(({ place, terms }) =>
      terms.length > 0 ? { place, suspects: terms.map((term) => all.get(term) as Suspect) } : [],
    );
  }

  /** The first thing that the nodes of a view miss. All here is in the coordinates of the cells. */
  unseen(suspects: readonly Suspect[], view: View): Unseen | undefined {
    const views: View[] = [];
    for (const suspect of suspects) {
      const { mayJump } = suspect.term;
      views[+mayJump] ??= this.#own(mayJump ? this.#inset(view) : view);
      const found = suspect.unseenIn(views[+mayJump]);
      if (found) return { ...found, point: this.#toBox(found.point) };
    }
    return undefined;
  }

  /** For a step in time alone whose stages are at these shares of it. */
  unseenInStep(from: number, to: number, shares: ArrayLike<number>): Unseen | undefined {
    const [site] = this.sites;
    if (!site || site.place) return undefined;
    return this.unseen(site.suspects, {
      box: { min: [Math.min(from, to)], max: [Math.max(from, to)] },
      gaps: [gapOf(shares.length) * Math.abs(to - from)],
      nodes: () => Array.from(shares, (share) => [from + share * (to - from)]),
      pointIn: middleOf,
      holdsSwitches: true,
    });
  }

  /** A jump on a face belongs to neither side, and a breakpoint is known only so closely. */
  #inset(view: View): View {
    const { box } = view;
    const margins = this.#coordinates.map((one, axis) => Math.min(2 * closeness(one), widthOf(box, axis) / 2));
    const min = box.min.map((low, axis) => low + margins[axis]);
    const max = box.max.map((high, axis) => Math.max(min[axis], high - margins[axis]));
    const within = (point: readonly number[]): number[] =>
      point.map((x, axis) => Math.max(min[axis], Math.min(max[axis], x)));
    return { ...view, box: { ...box, min, max }, nodes: (axes) => view.nodes(axes).map(within) };
  }

  /** The same view in the problem's own coordinates. */
  #own(view: View): View {
    if (!this.#coordinates.some(({ stretch }) => stretch)) return view;
    const box = this.#stretched(view.box);
    return {
      ...view,
      box,
      gaps: view.gaps.map((gap, axis) => (this.#coordinates[axis].stretch ? widthOf(box, axis) : gap)),
      nodes: (axes) => view.nodes(axes).map((node) => this.#fromBox(node)),
      pointIn: (part) => {
        const found = view.pointIn({ ...part, min: this.#toBox(part.min), max: this.#toBox(part.max) });
        const middle = middleOf(part);
        return typeof found === "object"
          ? found.map((x, axis) => (this.#coordinates[axis].stretch ? middle[axis] : x))
          : found;
      },
    };
  }

  #stretched(box: Box): Box {
    return { ...box, min: this.#fromBox(box.min), max: this.#fromBox(box.max) };
  }

  #fromBox(point: readonly number[]): number[] {
    return point.map((x, axis) => this.#coordinates[axis].stretch?.fromBox(x) ?? x);
  }

  #toBox(point: readonly number[]): number[] {
    return point.map((x, axis) => this.#coordinates[axis].stretch?.toBox(x) ?? x);
  }
}

/** The widest gap between so many Gauss or Radau nodes, as a share of their interval. */
export const gapOf = (count: number): number => Math.min(1, Math.PI / 2 / count);
