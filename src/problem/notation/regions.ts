// Named parts of space. In an expression, each is 1 inside and 0 outside.

import { invalidProblem } from "../../core/errors.js";
import { call, type Expression, sum } from "../../expression/tree.js";
import type { Vector } from "../../geometry/primitives.js";
import { partsOf, type Shape, solidOf } from "../../geometry/shapes.js";
import type { CheckedProblem } from "../statement/check.js";
import type { FullShapes } from "./shapes.js";
import { number } from "./values.js";

type CurvedRegion = CheckedProblem["regions"][number];

const total = (values: readonly Expression[]): Expression => sum(values.map((value) => ({ value })));
const any = (tests: readonly Expression[]): Expression => call("greater", total(tests), number(0));
const not = (test: Expression): Expression => call("sub", number(1), test);
const all = (tests: readonly Expression[]): Expression => not(any(tests.map(not)));

/** A ray along the first axis crosses an odd number of edges. */
function inPolygon(corners: readonly Vector[], [x, y]: readonly Expression[]): Expression {
  const crossings = corners.flatMap(([x0, y0], index) => {
    const [x1, y1] = corners[(index + 1) % corners.length];
    if (y0 === y1) return [];
    const edge = call("add", number(x0), call("mul", call("sub", y, number(y0)), number((x1 - x0) / (y1 - y0))));
    return call("mul", call("sub", call("less", y, number(y0)), call("less", y, number(y1))), call("less", x, edge));
  });
  return call("abs", total(crossings));
}

function testOf(shape: Shape, axes: readonly Expression[], reader: FullShapes): Expression {
  const { box, ball, polygon, implicit, mesh } = shape;
  if (implicit ?? mesh) return reader.testOf(shape, axes);
  if (polygon) return inPolygon(polygon, axes);
  if (box)
    return all(
      axes.flatMap((x, axis) => [
        call("lessEqual", number(box.min[axis]), x),
        call("lessEqual", x, number(box.max[axis])),
      ]),
    );
  if (ball) {
    const offsets = axes.map((x, axis) => call("sub", x, number(ball.center[axis])));
    return call(
      "lessEqual",
      total(offsets.map((offset) => call("mul", offset, offset))),
      number(ball.radius * ball.radius),
    );
  }
  const tests = partsOf(shape).map((part, index) =>
    shape.difference && index > 0 ? not(testOf(part, axes, reader)) : testOf(part, axes, reader),
  );
  return shape.union ? any(tests) : all(tests);
}

const isCurved = (shape: Shape): boolean =>
  Boolean(shape.ball ?? shape.polygon ?? shape.implicit ?? shape.mesh) || partsOf(shape).some(isCurved);

export function readRegions(
  shapes: ReadonlyMap<string, Shape>,
  reader: FullShapes,
): { tests: Map<string, Expression>; curved: CurvedRegion[] } {
  const { space } = reader;
  const axes = space.map((name): Expression => ({ kind: "coordinate", name }));
  const [tests, curved] = [new Map<string, Expression>(), [] as CurvedRegion[]];
  for (const [name, shape] of shapes) {
    if (space.length === 0) throw invalidProblem(`The region "${name}" needs a coordinate of space, and t is time.`);
    const solid = solidOf(shape, space, `problem.regions.${name}`, reader.solidOf);
    const test = testOf(shape, axes, reader);
    const index = space.length > 1 && isCurved(shape) ? curved.push({ solid, test }) - 1 : -1;
    tests.set(name, index < 0 ? test : { kind: "region", index, args: [test] });
  }
  return { tests, curved };
}

/** A material is a choice of curved regions. Its number has a bit for each. */
export function materialOf(regions: readonly CurvedRegion[]): Expression | undefined {
  return regions.length === 0
    ? undefined
    : total(regions.map(({ test }, index) => call("mul", test, number(1 << index))));
}
