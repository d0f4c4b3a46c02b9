// The error estimate sees only what the nodes see. So bounds, in `bounds/`, say where the known functions of a problem
// need closer nodes. Most problems have no function that could be narrow, and never load that part.
import type { Mesh } from "../../cells/space.js";
import { coordinatesIn, type Expression, property } from "../../expression/tree.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import type { Context } from "../discrete/context.js";
import type { KnownOnCells, Resolution, Slab } from "./bounds/cells.js";

const BROAD = new Set(["add", "sub", "mul", "neg", "sin", "cos"]);

function isBroad({ name, args: [, second] }: Expression & { kind: "call" }): boolean {
  if (name === "div") return coordinatesIn(second).size === 0;
  return BROAD.has(name) || (name === "pow" && second.kind === "number" && second.value === 2);
}

const mayBeNarrow = property<boolean>(
  (node, inner) => inner.includes(true) || (node.kind === "call" && !isBroad(node) && coordinatesIn(node).size > 0),
);

async function load(problem: CheckedProblem): Promise<KnownOnCells | undefined> {
  const { equations, conditions, integrals, fields, integralFields, events, probes, histories } = problem;
  const written = [
    ...[...equations, ...conditions, ...integrals].map(({ residual }) => residual),
    ...fields.flatMap(({ transform }) => transform ?? []),
    ...integralFields.flatMap(({ integrand, moved }) => [integrand, ...moved]),
    ...events.flatMap(({ when, assignments }) => [when, ...assignments.map(({ value }) => value)]),
    ...probes.map(({ of }) => of),
    ...histories.map(({ value }) => value),
  ];
  const hasShapes = problem.regions.length > 0 || problem.geometry !== undefined;
  if (!hasShapes && !written.some((one) => typeof one === "function" || mayBeNarrow(one))) return undefined;
  const { KnownOnCells } = await import("./bounds/cells.js");
  return new KnownOnCells(problem);
}

const loaded = new WeakMap<CheckedProblem, Promise<KnownOnCells | undefined>>();

/** Nothing if all are broad by their form, and there is no shape. */
export function knownFunctionsOf(problem: CheckedProblem): Promise<KnownOnCells | undefined> {
  if (!loaded.has(problem)) loaded.set(problem, load(problem));
  return loaded.get(problem) as Promise<KnownOnCells | undefined>;
}

/** For each axis, points at which a test changes its side between any even samples. */
export async function hiddenSidesOf(problem: CheckedProblem): Promise<number[][]> {
  return (await knownFunctionsOf(problem))?.hiddenSides() ?? [];
}

/** Halves cells until their nodes of this degree see all of the known functions. */
export async function resolveData(
  { forms, outline }: Context,
  mesh: Mesh,
  degree: number,
  slab?: Slab,
): Promise<Resolution> {
  return (await knownFunctionsOf(forms.stated))?.resolve(outline, mesh, degree, slab) ?? { mesh };
}
