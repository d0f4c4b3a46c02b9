// What a piece of text may stand for before it is taken apart: a real or complex scalar, or a vector or tensor of those.
import type { Fail } from "../../expression/names.js";
import { call, differentiate, type Expression } from "../../expression/tree.js";

export interface Complex {
  readonly kind: "complex";
  readonly re: Expression;
  readonly im: Expression;
}

/** A vector, or a tensor as the vector of its rows. */
export interface List {
  readonly kind: "list";
  readonly items: readonly Value[];
}

export type Scalar = Expression | Complex;
export type Value = Scalar | List;

export const number = (value: number): Expression => ({ kind: "number", value });
export const complex = (re: Expression, im: Expression): Complex => ({ kind: "complex", re, im });
export const list = (items: readonly Value[]): List => ({ kind: "list", items });

/** Arithmetic drops these two nodes, which only the rewriting makes. A 0 or 1 that the user wrote stays. */
export const ZERO = number(0);
export const ONE = number(1);

export const isReal = (value: Value): value is Expression => value.kind !== "complex" && value.kind !== "list";
export const isZero = (value: Value): boolean => value.kind === "number" && value.value === 0;

export const negated = (a: Expression): Expression =>
  a === ZERO ? a : a.kind === "number" ? number(-a.value) : call("neg", a);
export const plus = (a: Expression, b: Expression): Expression => (a === ZERO ? b : b === ZERO ? a : call("add", a, b));
export const minus = (a: Expression, b: Expression): Expression =>
  b === ZERO ? a : a === ZERO ? negated(b) : call("sub", a, b);
export const over = (a: Expression, b: Expression): Expression => (a === ZERO || b === ONE ? a : call("div", a, b));

export function times(a: Expression, b: Expression): Expression {
  if (a === ZERO || b === ZERO) return ZERO;
  return a === ONE ? b : b === ONE ? a : call("mul", a, b);
}

export function partsOf(value: Value): Expression[] {
  if (value.kind === "list") return value.items.flatMap(partsOf);
  return value.kind === "complex" ? [value.re, value.im] : [value];
}

export function mapScalars(value: Value, change: (scalar: Scalar) => Value): Value {
  return value.kind === "list" ? list(value.items.map((item) => mapScalars(item, change))) : change(value);
}

/** For what is linear, and so acts on each part alone. */
export function mapParts(value: Value, change: (part: Expression) => Expression): Value {
  const changed = (part: Expression): Expression => (part === ZERO ? part : change(part));
  return mapScalars(value, (one) => (isReal(one) ? changed(one) : complex(changed(one.re), changed(one.im))));
}

export function derivative(value: Value, along: readonly string[]): Value {
  return mapParts(value, (part) => differentiate(part, along));
}

export function shapeOf(value: Value): number[] {
  return value.kind === "list" ? [value.items.length, ...shapeOf(value.items[0])] : [];
}

export function kindOf(value: Value): string {
  const shape = shapeOf(value);
  if (shape.length === 0) return isReal(value) ? "a scalar" : "a complex scalar";
  return shape.length === 1 ? `a vector of ${shape[0]}` : `a ${shape.join(" by ")} tensor`;
}

export function mismatch(fail: Fail, rule: string, ...values: Value[]): never {
  const why = `${rule}, but here ${values.length > 1 ? "are" : "is"} ${values.map(kindOf).join(" and ")}`;
  return fail({ code: "invalid-problem", what: "Wrong kind of value", why });
}

/** Joins two values of one shape, component by component. A 0 has any shape. */
export function zip(a: Value, b: Value, fail: Fail, join: (a: Scalar, b: Scalar) => Value): Value {
  if (a.kind !== "list" && b.kind !== "list") return join(a, b);
  if (!isZero(a) && !isZero(b) && `${shapeOf(a)}` !== `${shapeOf(b)}`) mismatch(fail, "both sides must be alike", a, b);
  const item = (value: Value, index: number): Value => (value.kind === "list" ? value.items[index] : value);
  const { items } = a.kind === "list" ? a : (b as List);
  return list(items.map((_, index) => zip(item(a, index), item(b, index), fail, join)));
}
