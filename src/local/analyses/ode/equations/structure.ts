// Which equations must be differentiated, and how often, before they fix the highest derivatives: Pantelides' algorithm.
import { range } from "../../../../core/array.js";

/** For each equation, the highest order of each field in it. */
export type Signature = readonly ReadonlyMap<number, number>[];

export interface Structure {
  /** For each field that has one, its equation. An equation that is left over says nothing new, or contradicts the others. */
  readonly equationOf: ReadonlyMap<number, number>;
  /** For each equation, how often it is differentiated. */
  readonly counts: readonly number[];
  /** For each field, its highest derivative in the equations after that. */
  readonly orders: ReadonlyMap<number, number>;
}

/** Looks for a path that frees a field for an equation, and takes it. If there is none, gives the fields that it reached. */
function augment(
  equation: number,
  fieldsOf: (equation: number) => number[],
  equationOf: Map<number, number>,
): number[] | undefined {
  const reachedFrom = new Map<number, number>();
  const held = new Map<number, number>();
  for (const waiting = [equation]; waiting.length > 0; ) {
    const own = waiting.pop() as number;
    for (const field of fieldsOf(own)) {
      if (reachedFrom.has(field)) continue;
      reachedFrom.set(field, own);
      const holder = equationOf.get(field);
      if (holder !== undefined) {
        held.set(holder, field);
        waiting.push(holder);
        continue;
      }
      for (let next: number | undefined = field; next !== undefined; next = held.get(reachedFrom.get(next) as number))
        equationOf.set(next, reachedFrom.get(next) as number);
      return undefined;
    }
  }
  return [...reachedFrom.keys()];
}

/** `least` holds orders that the fields must reach because something else reads them. */
export function structureOf(signature: Signature, least: ReadonlyMap<number, number>): Structure {
  const highest = signature.map((own) => Math.max(...own.values()));
  const anyMatch = new Map<number, number>();
  // Of too many equations, those of the lowest order are left over, as an energy is beside the equations of motion.
  const chosen = range(signature.length)
    .sort((a, b) => highest[b] - highest[a] || 0)
    .filter((equation) => !augment(equation, (own) => [...signature[own].keys()], anyMatch));
  const orders = new Map([...anyMatch.keys()].map((field) => [field, least.get(field) ?? 0]));
  for (const equation of chosen)
    for (const [field, order] of signature[equation]) orders.set(field, Math.max(order, orders.get(field) ?? 0));
  const counts = signature.map(() => 0);
  const equationOf = new Map<number, number>();
  const leading = (equation: number): number[] =>
    [...signature[equation]]
      .filter(([field, order]) => order + counts[equation] === orders.get(field))
      .map(([field]) => field);
  for (const equation of chosen)
    for (
      let reached = augment(equation, leading, equationOf);
      reached;
      reached = augment(equation, leading, equationOf)
    ) {
      counts[equation]++;
      for (const field of reached) {
        orders.set(field, (orders.get(field) as number) + 1);
        counts[equationOf.get(field) as number]++;
      }
    }
  return { equationOf, counts, orders };
}
