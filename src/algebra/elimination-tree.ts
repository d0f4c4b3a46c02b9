// The order in which to eliminate variables that elements share: nested dissection, by planes between the elements.
import { range } from "../core/array.js";

export interface Front {
  /** For a leaf, the number of its element. */
  readonly element?: number;
  readonly children: readonly Front[];
  /** The variables that nothing outside it holds, and that no child has eliminated. */
  readonly pivots: readonly number[];
  /** Those that it hands on. One that a leaf holds twice is listed twice. */
  readonly boundary: readonly number[];
  readonly height: number;
}

export interface Placement {
  readonly variables: readonly number[];
  /** Its lowest corner. */
  readonly position: readonly number[];
}

export function eliminationTree(elements: readonly Placement[], sizes: readonly number[]): Front {
  const holdings = (members: readonly number[]): Map<number, number> => {
    const counts = new Map<number, number>();
    for (const member of members)
      for (const variable of elements[member].variables) counts.set(variable, (counts.get(variable) ?? 0) + 1);
    return counts;
  };
  const everywhere = holdings(range(elements.length));

  /** The two sides of the plane that cuts the least for the evenness of its sides. */
  const bisect = (members: readonly number[], inside: ReadonlyMap<number, number>): number[][] => {
    let [best, least] = [[members.slice(0, 1), members.slice(1)], Infinity];
    for (const axis of elements[0].position.keys()) {
      const at = (member: number): number => elements[member].position[axis];
      const sorted = members.toSorted((a, b) => at(a) - at(b));
      const passed = new Map<number, number>();
      let [cut, chosen] = [1, 0];
      for (let count = 1; count < sorted.length; count++) {
        for (const variable of elements[sorted[count - 1]].variables) {
          const seen = (passed.get(variable) ?? 0) + 1;
          passed.set(variable, seen);
          cut += sizes[variable] * (Number(seen === 1) - Number(seen === inside.get(variable)));
        }
        const cost = cut / (count * (sorted.length - count));
        if (cost < least && at(sorted[count]) > at(sorted[count - 1])) [least, chosen] = [cost, count];
      }
      if (chosen > 0) best = [sorted.slice(0, chosen), sorted.slice(chosen)];
    }
    return best;
  };

  const leafOf = (element: number): Front => ({
    element,
    children: [],
    pivots: [],
    boundary: elements[element].variables,
    height: 0,
  });
  const frontOf = (members: readonly number[]): Front => {
    const inside = holdings(members);
    const sides = bisect(members, inside).filter(({ length }) => length > 0);
    const children = sides.map((side) => (side.length === 1 ? leafOf(side[0]) : frontOf(side)));
    const [pivots, boundary]: number[][] = [[], []];
    for (const variable of new Set(children.flatMap((child) => child.boundary)))
      (inside.get(variable) === everywhere.get(variable) ? pivots : boundary).push(variable);
    return { children, pivots, boundary, height: 1 + Math.max(...children.map(({ height }) => height)) };
  };
  return frontOf(range(elements.length));
}
