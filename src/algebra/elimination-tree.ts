// The order in which to eliminate variables that elements share. Neighbours merge in pairs, smallest first, which on
// a regular mesh gives the tree of nested dissection.

export interface Front {
  /** For a leaf, the number of its element. */
  readonly element?: number;
  readonly children: readonly Front[];
  /** The variables that nothing outside it holds, and that no child has eliminated. */
  readonly pivots: readonly number[];
  /** Those that it hands on. A leaf may list one twice. */
  readonly boundary: readonly number[];
  readonly height: number;
}

/** Pairs that would leave a boundary this much larger than the best pair's wait for a later round. */
const SLACK = 1.5;

/** `held` lists the variables of each element. Gives a root for each part that is not connected to another. */
export function eliminationTree(held: readonly (readonly number[])[], sizes: readonly number[]): Front[] {
  let fronts: Front[] = held.map((boundary, element) => ({ element, children: [], pivots: [], boundary, height: 0 }));
  const roots: Front[] = [];
  for (;;) {
    roots.push(...fronts.filter(({ boundary }) => boundary.length === 0));
    fronts = fronts.filter(({ boundary }) => boundary.length > 0);
    if (fronts.length === 0) return roots;
    const holders = new Map<number, number[]>();
    for (const [index, { boundary }] of fronts.entries()) {
      for (const variable of boundary) {
        const known = holders.get(variable) ?? [];
        if (known.at(-1) !== index) known.push(index);
        holders.set(variable, known);
      }
    }
    const merged = (members: readonly number[]): Front => {
      const children = members.map((member) => fronts[member]);
      const [pivots, boundary]: number[][] = [[], []];
      for (const variable of new Set(children.flatMap((child) => child.boundary)))
        (holders.get(variable)?.every((holder) => members.includes(holder)) ? pivots : boundary).push(variable);
      return { children, pivots, boundary, height: 1 + Math.max(...children.map(({ height }) => height)) };
    };
    const lists = [...holders.values()];
    // A variable that many hold joins them only when nothing else is left to.
    const links = lists.some(({ length }) => length <= 2)
      ? lists.filter(({ length }) => length <= 2)
      : lists.flatMap((list) => list.slice(1).map((holder, index) => [list[index], holder]));
    const candidates = [
      ...new Map(links.map((pair) => [pair[0] * fronts.length + (pair[1] ?? pair[0]), pair])).values(),
    ]
      .map((members) => {
        const front = merged(members);
        return { members, front, size: front.boundary.reduce((total, variable) => total + sizes[variable], 0) };
      })
      .sort((a, b) => a.size - b.size || a.members[0] - b.members[0]);
    const next: (Front | undefined)[] = [...fronts];
    const isTaken = new Set<number>();
    const limit = SLACK * candidates[candidates.length >> 2].size;
    for (const { members, front, size } of candidates) {
      if (size > limit || members.some((member) => isTaken.has(member))) continue;
      for (const member of members) {
        isTaken.add(member);
        next[member] = member === members[0] ? front : undefined;
      }
    }
    fronts = next.filter((front) => front !== undefined);
  }
}
