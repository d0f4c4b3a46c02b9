// An interval with no end is mapped onto a finite one, on which all that follows the statement works.

import { invalidProblem } from "../../core/errors.js";
import { call, type Expression } from "../../expression/tree.js";
import type { Stretch } from "../../geometry/places.js";
import type { Tensor } from "../../ir/tensor.js";
import { ordersIn } from "../forms/requirements.js";
import type { CheckedProblem } from "../statement/check.js";
import { number, ONE } from "./values.js";

/** The map ends this many lengths away, where a condition is as good as its limit, and every value is still finite. */
const FAR = 1e11;
const POLE = 1 + 1 / FAR;

/** The finite interval, and its map. Nothing if the interval is finite itself. */
export function stretchOf(
  name: string,
  [min, max]: readonly number[],
): { ends: number[]; stretch: Stretch } | undefined {
  if (min >= max || (min > -Infinity && max < Infinity)) return undefined;
  const isLine = min === -Infinity && max === Infinity;
  const [origin, sign] = isLine ? [0, 1] : max === Infinity ? [min, 1] : [max, -1];
  // Refinement finds a length that differs from this by many orders.
  const length = Math.abs(origin) || 1;
  const ends = isLine ? [-1, 1] : [Math.min(0, sign), Math.max(0, sign)];
  const shift = origin === 0 ? "" : `${origin} + ${length}`;
  const stretch: Stretch = {
    bounds: [min, max],
    origin,
    length,
    label: `s, where ${name} = ${shift}s/(1 ${isLine ? "− s²" : sign > 0 ? "− s" : "+ s"})`,
    toBox(x) {
      const y = (x - origin) / length;
      if (Math.abs(y) >= FAR) return Math.sign(y);
      return isLine ? (2 * y * POLE) / (1 + Math.sqrt(1 + 4 * y * y * POLE)) : (y * POLE) / (1 + Math.abs(y));
    },
    traceToBox(x) {
      const y = x.sub(origin).div(length);
      const divisor = isLine
        ? y
            .square()
            .mul(4 * POLE)
            .add(1)
            .sqrt()
            .add(1)
            .mul(0.5)
        : y.abs().add(1);
      return y.abs().greaterEqual(FAR).select(y.sign(), y.mul(POLE).div(divisor));
    },
    fromBox: (s) => origin + (length * s) / (POLE - (isLine ? s * s : sign * s)),
    trace(s: Tensor) {
      const gap = (isLine ? s.square() : s.mul(sign)).neg().add(POLE);
      const slope = gap.square().div(isLine ? s.square().add(POLE) : POLE);
      return [s.div(gap).mul(length).add(origin), slope.mul(1 / length)];
    },
  };
  return { ends, stretch };
}

/** A field whose derivative is given at infinity may grow as that power, so what is fitted is the field over that power. */
function growthOf(problem: CheckedProblem, field: number): Expression[] {
  return problem.coordinates.flatMap(({ name, stretch }, axis) => {
    if (!stretch) return [];
    const far = problem.conditions.filter(({ places }) => places.some(({ fixed }) => Math.abs(fixed[name]) === 1));
    const order = Math.max(0, ...far.map((condition) => ordersIn(problem, condition, axis)[field]));
    const y = call("div", call("sub", { kind: "coordinate", name }, number(stretch.origin)), number(stretch.length));
    const factor = stretch.bounds.some(Number.isFinite)
      ? call(stretch.bounds[1] === Infinity ? "add" : "sub", ONE, y)
      : call("hypot", ONE, y);
    return Array(order).fill(factor);
  });
}

export function withGrowth(problem: CheckedProblem): CheckedProblem {
  const { coordinates, geometry, regions, integrals, inputs } = problem;
  const endless = coordinates.filter(({ stretch }) => stretch);
  if (endless.length === 0) return problem;
  const inSpace = endless.some(({ role }) => role === "space");
  const obstacle =
    (endless.some(({ isPeriodic }) => isPeriodic) && '"periodic"') ||
    (inputs.length > 0 && '"inputs"') ||
    (inSpace && (geometry || regions.length > 0) && "shapes other than boxes as regions") ||
    (inSpace && integrals.length > 0 && '"conserve"');
  if (obstacle)
    throw invalidProblem(`The interval of ${endless[0].name} has no end, and cannot be combined with ${obstacle}.`);
  const fields = problem.fields.map((field, index) => {
    const factors = growthOf(problem, index);
    if (factors.length === 0) return field;
    if (field.transform)
      throw invalidProblem(
        `A derivative of ${field.name} is given at infinity, which cannot be combined with a transform of it.`,
      );
    return {
      ...field,
      transform: factors.reduce((product, factor) => call("mul", product, factor), { kind: "field", name: field.name }),
    };
  });
  return { ...problem, fields };
}
