// A comparison of several coordinates of space, as in if(hypot(x, y) < 0.4, 1, 10), is a region without a name.

import { AnsatzError } from "../../core/errors.js";
import { type Expression, isCurveTest, property } from "../../expression/tree.js";
import { spaceIn } from "../../geometry/places.js";
import type { Solid } from "../../geometry/primitives.js";
import type { CheckedProblem } from "../statement/check.js";
import { materialOf } from "./regions.js";
import { FullShapes } from "./shapes.js";

/** Each region takes a bit of a material's number, which single precision must hold. */
const MOST_REGIONS = 24;

/** Gives equal numbers to expressions that are written alike. */
function numbering(): (expression: Expression) => number {
  const numbers = new Map<unknown, number>();
  return property((node, inner) => {
    const isPlain = node.kind === "call" || node.kind === "coordinate";
    const key = node.kind === "number" ? node.value : isPlain ? `${node.kind} ${node.name} ${inner}` : node;
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return numbers.get(key) as number;
  });
}

/** Nothing if the comparison is no implicit shape. It then stays a plain switch, which the verdict looks out for. */
function solidWhere(test: Expression, { coordinates }: CheckedProblem): Solid | undefined {
  const space = spaceIn(coordinates);
  const domain = { min: space.map(({ min }) => min), max: space.map(({ max }) => max) };
  const names = space.map(({ name }) => name);
  if (space.some(({ stretch }) => stretch)) return undefined;
  try {
    const solid = new FullShapes(names, domain, () => test).regionWhere(test).solid;
    return solid.patches.length > 0 ? solid : undefined;
  } catch (error) {
    if (error instanceof AnsatzError) return undefined;
    throw error;
  }
}

/** The same problem, with a further region for each such comparison in its equations. */
export function withCurvesAsRegions(problem: CheckedProblem): CheckedProblem {
  const [regions, numberOf] = [[...problem.regions], numbering()];
  const regionFor = (test: Expression): Expression => {
    const known = regions.findIndex((region) => numberOf(region.test) === numberOf(test));
    if (known >= 0) return { kind: "region", index: known, args: [test] };
    const solid = regions.length < MOST_REGIONS && solidWhere(test, problem);
    return solid ? { kind: "region", index: regions.push({ solid, test }) - 1, args: [test] } : test;
  };
  const rewritten = new Map<Expression, Expression>();
  const rewrite = (node: Expression): Expression => {
    if (node.kind === "derivative") return { ...node, of: rewrite(node.of) };
    if (node.kind !== "call") return node;
    if (!rewritten.has(node)) {
      const own = isCurveTest(node) ? regionFor(node) : node;
      rewritten.set(node, own === node ? { ...node, args: node.args.map(rewrite) } : own);
    }
    return rewritten.get(node) as Expression;
  };
  const equations = problem.equations.map(({ name, residual }) => ({
    name,
    residual: typeof residual === "function" ? residual : rewrite(residual),
  }));
  if (regions.length === problem.regions.length) return problem;
  return { ...problem, equations, regions, material: materialOf(regions), hasUnnamedRegions: true };
}
