// Steps and deltas, and where a problem may have a delta.

import { invalidProblem } from "../../core/errors.js";
import type { Fail } from "../../expression/names.js";
import {
  call,
  coordinatesIn,
  type Delta,
  differentiate,
  type Expression,
  fieldsIn,
  property,
  unknownsIn,
} from "../../expression/tree.js";
import type { CheckedProblem } from "../statement/check.js";
import { isReal, mismatch, number, type Value } from "./values.js";

export function step(value: Value, fail: Fail): Expression {
  return isReal(value)
    ? call("greaterEqual", value, number(0))
    : mismatch(fail, "step and delta take a real scalar", value);
}

export function delta(value: Value, fail: Fail): Expression {
  const [rise, root] = [step(value, fail), value as Expression];
  const [along, ...others] = coordinatesIn(root);
  if (!along || others.length + fieldsIn(root).size + unknownsIn(root).size > 0)
    fail({
      code: "invalid-problem",
      what: "Wrong argument",
      why: "delta takes a known function of one coordinate, as in delta(x - 1)",
    });
  return {
    kind: "delta",
    along,
    args: [call("div", differentiate(rise, [along]), differentiate(root, [along])), root],
  };
}

/** The deltas of an expression. Nothing if they are not simply added, each times a factor. */
const deltasIn = property<readonly Delta[] | undefined>((node, inner) => {
  const all = inner.flatMap((own) => own ?? []);
  const holders = inner.filter((own) => own?.length).length;
  if (inner.includes(undefined)) return undefined;
  if (node.kind === "delta") return holders === 0 ? [node] : undefined;
  const name = node.kind === "call" && node.name;
  const isFactor = holders === 1 && (name === "mul" || (name === "div" && inner[0]?.length));
  return holders === 0 || isFactor || name === "add" || name === "sub" || name === "neg"
    ? [...new Set(all)]
    : undefined;
});

export function readImpulses({
  equations,
  conditions,
  integrals,
  fields,
  constants,
  coordinates,
}: CheckedProblem): CheckedProblem["impulses"] {
  const others = [
    ...[...conditions, ...integrals].map(({ residual }) => residual),
    ...fields.map(({ transform }) => transform),
  ];
  // A function may use any constant.
  const hasFunction = [...equations, ...conditions].some(({ residual }) => typeof residual === "function");
  const barred = hasFunction ? [...others, ...constants.values()] : others;
  if (barred.some((one) => typeof one === "object" && deltasIn(one)?.length !== 0))
    throw invalidProblem("A delta may stand only in an equation that is written as text.");
  return equations.flatMap(({ name, residual }, equation) => {
    const found = typeof residual === "function" ? [] : deltasIn(residual);
    if (!found)
      throw invalidProblem(
        `A delta in ${name} is inside a function, a derivative or a product with another. It can only be added, times a factor.`,
      );
    return found.map(({ along, args }) => ({
      equation,
      axis: coordinates.findIndex((one) => one.name === along),
      root: args[1],
    }));
  });
}
