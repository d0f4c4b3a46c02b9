import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { add } from "../../src/algebra/calls.js";
import { type Element, Multifrontal, type Multiplier } from "../../src/algebra/multifrontal.js";
import { range } from "../../src/core/array.js";
import { assertClose } from "../support/check.js";
import { store, withArena } from "./memory.js";
import { type Matrix, randomMatrices, solved, tabulate } from "./naive.js";

interface Structure {
  readonly elements: readonly { position: number[]; rows: number; own: number; shared: number[] }[];
  readonly sharedSizes: readonly number[];
  /** Rows that run through several elements, with a multiplier between each and the next. */
  readonly chains: readonly { members: number[]; count: number }[];
}

type Dense = Omit<Element, "vector" | "assemble"> & { readonly columns: Matrix; readonly share: number[] };
type System = { readonly elements: readonly Dense[]; readonly sizes: readonly number[] };

const total = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

/** Elements of one shape have one of `variants` matrices. */
function systemOf({ elements, sharedSizes, chains }: Structure, seed: number, variants = Infinity): System {
  const draw = randomMatrices(seed);
  const kinds = new Map<string, { kind: number; columns: Matrix }>();
  const sizes = [...sharedSizes];
  const joined = elements.map((element) => ({ ...element, multipliers: [] as Multiplier[] }));
  for (const { members, count } of chains) {
    for (const [index, member] of members.entries()) {
      const { multipliers, rows: row } = joined[member];
      if (index > 0) multipliers.push({ variable: sizes.length - 1, row, sign: 1 });
      if (index < members.length - 1) multipliers.push({ variable: sizes.push(count) - 1, row, sign: -1 });
      joined[member].rows += count;
    }
  }
  const filled = joined.map((element, index) => {
    const width = element.own + total(element.shared.map((variable) => sizes[variable]));
    const { rows, own, shared, multipliers } = element;
    const ties = multipliers.map(({ variable, row, sign }) => [sizes[variable], row, sign]);
    const shape = JSON.stringify([index % variants, rows, own, shared.map((variable) => sizes[variable]), ties]);
    if (!kinds.has(shape)) kinds.set(shape, { kind: kinds.size, columns: draw(width, rows) });
    return { ...element, ...kinds.get(shape), share: draw(1, width)[0] };
  });
  return { elements: filled, sizes };
}

/** For each ridge in turn, the solution in each element's columns. */
function byFronts({ elements, sizes }: System, ridges: readonly number[], threads = 1): Promise<number[][]> {
  return withArena(async (arena) => {
    const vectors = elements.map(({ share }) => store(arena, [share]));
    const placed = elements.map((element, index): Element => {
      const { columns, rows } = element;
      const from = store(arena, columns);
      return {
        ...element,
        vector: vectors[index].address,
        assemble: (matrix, stride) => [add([matrix, stride, 8], [from.address, from.stride, 8], columns.length, rows)],
      };
    });
    const solver = new Multifrontal(arena, placed, sizes);
    const solutions: number[][] = [];
    for (const ridge of ridges) {
      await solver.factor(ridge);
      for (const [index, { share }] of elements.entries())
        arena.workspace.view(vectors[index].address, share.length).set(share);
      await solver.solve();
      solutions.push(vectors.flatMap((vector) => vector.read()[0]));
    }
    return solutions;
  }, threads);
}

/** Each element adds the ridge to its own columns and to those that it shares. Multipliers have none. */
function byNormalEquations({ elements, sizes }: System, ridge: number): number[] {
  const numbers = new Map<string, number>();
  const numbered = (name: string, count: number): number[] =>
    range(count).map((i) => {
      if (!numbers.has(`${name}.${i}`)) numbers.set(`${name}.${i}`, numbers.size);
      return numbers.get(`${name}.${i}`) as number;
    });
  const unknownsOf = (variable: number): number[] => numbered(`variable ${variable}`, sizes[variable]);
  const maps = elements.map(({ own, shared, multipliers }, index) => [
    ...numbered(`element ${index}`, own),
    ...[...shared, ...multipliers.map(({ variable }) => variable)].flatMap(unknownsOf),
  ]);
  const normal = tabulate(numbers.size, numbers.size, () => 0);
  const right = range(numbers.size).map(() => 0);
  for (const [index, { columns, rows, multipliers, share }] of elements.entries()) {
    const signs = multipliers.flatMap(({ variable, row, sign }) =>
      tabulate(sizes[variable], rows, (i, j) => (j === row + i ? sign : 0)),
    );
    const [all, map] = [[...columns, ...signs], maps[index]];
    for (const row of range(rows)) {
      const used = range(all.length).filter((column) => all[column][row] !== 0);
      for (const i of used) for (const j of used) normal[map[i]][map[j]] += all[i][row] * all[j][row];
    }
    for (const [i, value] of share.entries()) {
      normal[map[i]][map[i]] += ridge * ridge;
      right[map[i]] += value;
    }
  }
  const { solution } = solved(normal, right);
  return elements.flatMap(({ share }, index) => share.map((_, i) => solution[maps[index][i]]));
}

const upTo = (max: number) => fc.integer({ min: 1, max });
const structures: fc.Arbitrary<Structure> = upTo(9).chain((count) =>
  fc.record({
    elements: fc.array(
      fc.record({
        position: fc.array(fc.nat(2), { minLength: 2, maxLength: 2 }),
        rows: upTo(30),
        own: upTo(19),
        shared: fc.array(fc.nat(4), { maxLength: 3 }),
      }),
      { minLength: count, maxLength: count },
    ),
    sharedSizes: fc.array(upTo(9), { minLength: 5, maxLength: 5 }),
    // An element may follow itself, as across a period.
    chains: fc.array(
      fc.record({ members: fc.array(fc.nat(count - 1), { minLength: 2, maxLength: 4 }), count: upTo(9) }),
      { maxLength: 8 },
    ),
  }),
);

test("any structure has the solution of its dense normal equations, for one ridge after another", async () => {
  const ridges = [2, 0.125];
  const property = fc.asyncProperty(structures, fc.nat(), async (structure, seed) => {
    const system = systemOf(structure, seed);
    for (const [index, found] of (await byFronts(system, ridges)).entries())
      assertClose(found, byNormalEquations(system, ridges[index]), 1e-9);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("several right-hand sides at once have the solutions that each has alone", async () => {
  const property = fc.asyncProperty(structures, fc.nat(), fc.integer({ min: 2, max: 8 }), (structure, seed, count) =>
    withArena(async (arena) => {
      const { elements, sizes } = systemOf(structure, seed);
      const width = Math.max(...elements.map(({ share }) => share.length));
      const sides = randomMatrices(seed + 1)(count, elements.length * width);
      const [block, single] = [store(arena, sides), store(arena, [sides[0]])];
      const placed = elements.map((element, index): Element => {
        const { columns, rows } = element;
        const from = store(arena, columns);
        return {
          ...element,
          vector: single.address + 8 * index * width,
          assemble: (matrix, stride) => [
            add([matrix, stride, 8], [from.address, from.stride, 8], columns.length, rows),
          ],
        };
      });
      const solver = new Multifrontal(arena, placed, sizes);
      await solver.factor(1);
      await solver.solverFor(range(count).map((lane) => block.address + lane * block.stride - single.address))();
      for (const [lane, side] of sides.entries()) {
        arena.workspace.view(single.address, side.length).set(side);
        await solver.solve();
        assertClose(block.read()[lane], single.read()[0], 1e-10);
      }
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

/** A row of elements, each joined to the next. */
function line(length: number, count: number): Structure {
  return {
    elements: range(length).map((x) => ({ position: [x], rows: 40, own: 21, shared: [0] })),
    sharedSizes: [3],
    chains: range(length - 1).map((x) => ({ members: [x, x + 1], count })),
  };
}

test("elements of one kind, and the fronts above them, share factors and give the same solution", async () => {
  const property = fc.asyncProperty(upTo(12), upTo(4), upTo(3), async (length, count, variants) => {
    const system = systemOf(line(length, count), length, variants);
    assertClose((await byFronts(system, [1]))[0], byNormalEquations(system, 1), 1e-9);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
  const batched = systemOf(line(40, 131), 2, 2);
  const apart = batched.elements.map((element, kind) => ({ ...element, kind }));
  assert.equal(await byFronts(batched, [1], 2), await byFronts({ ...batched, elements: apart }, [1]));
});

test("a front that is cut into strips and blocks is right, with the same bits on one and two threads", async () => {
  const system = systemOf(line(3, 333), 1);
  const alone = await byFronts(system, [1]);
  assertClose(alone[0], byNormalEquations(system, 1), 1e-9);
  assert.equal(await byFronts(system, [1], 2), alone);
});

test("a tree that is factored in batches is right, with the same bits on one and two threads", async () => {
  const system = systemOf(line(40, 131), 2);
  const [alone] = await byFronts(system, [1]);
  assert.equal(await byFronts(system, [1], 2), [alone]);
  // Too large for the dense solver. Elements that lie elsewhere are eliminated in another order.
  const moved = system.elements.map((element, x) => ({ ...element, position: [(x + 7) % 40] }));
  assertClose((await byFronts({ ...system, elements: moved }, [1]))[0], alone, 1e-9);
});

test.run();
