// The delayed values and probes of a problem, read from its solution.
import { differentiate, type Expression, property } from "../expression/tree.js";
import { countOf, type Points } from "../geometry/sampling/points.js";
import type { Solution } from "./solution.js";

const columnsIn = property<readonly string[]>((node, inner) =>
  node.kind === "column" ? [node.name] : [...new Set(inner.flat())],
);

/** The columns that the expressions read at these points. */
export async function elsewhereColumns(
  solution: Solution,
  expressions: readonly Expression[],
  points: Points,
): Promise<Points> {
  const { problem } = solution;
  const [rows, wanted] = [countOf(points), new Set(expressions.flatMap(columnsIn))];
  const measure = (key: string[], moved: Points, values: Expression[]): Promise<Float64Array[]> =>
    solution.measure(problem, { elsewhere: key }, { ...points, ...moved }, rows, (tile) => values.map(tile.evaluate));
  const columns: Points = {};
  for (const { column, of, at } of problem.probes) {
    if (!at || !wanted.has(column)) continue;
    const moved = Object.entries(at).map(([name, x]) => [name, new Float64Array(rows).fill(x)]);
    [columns[column]] = await measure([column], Object.fromEntries(moved), [of]);
  }
  const [{ name: time, min: start }] = problem.coordinates;
  const histories = new Map(problem.histories.map(({ field, value }) => [field, value]));
  const delays = problem.delays.filter(({ column }) => wanted.has(column));
  for (const delay of new Set(delays.map(({ delay }) => delay))) {
    const own = delays.filter((one) => one.delay === delay);
    const earlier = points[time].map((t) => t - delay);
    const pairs = own.flatMap(({ field: name, order }) =>
      [histories.get(name) as Expression, { kind: "field", name } as const].map((value) =>
        differentiate(value, Array(order).fill(time)),
      ),
    );
    const values = await measure(
      own.map(({ column }) => column),
      { [time]: earlier },
      pairs,
    );
    for (const [index, { column }] of own.entries())
      columns[column] = earlier.map((t, row) => values[2 * index + Number(t >= start)][row]);
  }
  return columns;
}
