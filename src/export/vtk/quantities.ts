// What is written at each point, as the scalar expressions that `predict` takes.
import { AnsatzError } from "../../core/errors.js";
import type { Coordinate } from "../../geometry/places.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import type { Problem } from "../../problem/statement/problem.js";
import type { Solution } from "../../solution/solution.js";
import { valueAt } from "./extent.js";

export interface Quantity {
  readonly name: string;
  readonly components: readonly string[];
  readonly isVector: boolean;
}

/** The declared fields and vectors. Of a complex one, both parts. */
function declaredIn({ source }: CheckedProblem): string[] {
  const { fields, vectors = {}, complex = [] } = source as unknown as Problem;
  const names: readonly string[] = Array.isArray(fields) ? fields : Object.keys(fields);
  return [...names, ...Object.keys(vectors)].flatMap((name) =>
    (vectors[name] ?? [name]).some((field) => complex.includes(field)) ? [`re(${name})`, `im(${name})`] : [name],
  );
}

/** Tries each expression at one point, so that a bad one is refused before any work. A vector has a component along each of `axes`. */
export async function quantitiesOf(
  solution: Solution,
  expressions: readonly string[] | undefined,
  axes: readonly Coordinate[],
  inputs: object,
): Promise<Quantity[]> {
  const { coordinates } = solution.problem;
  const space = coordinates.filter(({ role }) => role === "space");
  const point = { ...Object.fromEntries(coordinates.map((one) => [one.name, valueAt(one, 0.5)])), ...inputs };
  const faultIn = (texts: string[]): Promise<AnsatzError | undefined> =>
    solution.predict(point, texts).then(
      () => undefined,
      (error) => (error instanceof AnsatzError ? error : Promise.reject(error)),
    );
  const quantities: Quantity[] = [];
  for (const name of new Set(expressions ?? declaredIn(solution.problem))) {
    const fault = await faultIn([name]);
    const components = fault
      ? axes.map((axis) => `dot(${name}, [${space.map((other) => Number(other === axis))}])`)
      : [name];
    if (fault && (components.length === 0 || (await faultIn(components)))) throw fault;
    quantities.push({ name, components, isVector: fault !== undefined });
  }
  return quantities;
}
