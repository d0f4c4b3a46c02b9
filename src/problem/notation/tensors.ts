// Vectors and tensors in Cartesian coordinates, written out in components.

import { type Fail, normal, type Scope } from "../../expression/names.js";
import type { FunctionName } from "../../expression/tree.js";
import { argument, asComplex, magnitude, operateOnScalars } from "./complex.js";
import { delta, step } from "./impulses.js";
import {
  complex,
  derivative,
  isReal,
  type List,
  list,
  mapScalars,
  mismatch,
  negated,
  ONE,
  partsOf,
  type Scalar,
  shapeOf,
  type Value,
  ZERO,
  zip,
} from "./values.js";

const isScalar = (value: Value): value is Scalar => value.kind !== "list";
const itemsOf = (value: Value): readonly Value[] => (value as List).items;

/** An operator or a function of real numbers, on values of any kind. */
export function operate(name: FunctionName, args: readonly Value[], fail: Fail): Value {
  if (args.every(isScalar)) return operateOnScalars(name, args, fail);
  const [a, b, c] = args;
  const on = (...scalars: Scalar[]): Value => operateOnScalars(name, scalars, fail);
  if (name === "add" || name === "sub") return zip(a, b, fail, on);
  if (name === "neg") return mapScalars(a, on);
  if (name === "abs") return magnitude(partsOf(a));
  if (name === "if" && isScalar(a)) return zip(b, c, fail, (yes, no) => on(a, yes, no));
  if (name === "mul" && isScalar(a)) return mapScalars(b, (one) => on(a, one));
  if ((name === "mul" || name === "div") && isScalar(b)) return mapScalars(a, (one) => on(one, b));
  const rule = name === "mul" ? '"*" needs a scalar on one side, unlike dot and cross' : "this takes scalars";
  return mismatch(fail, rule, ...args);
}

export function total(terms: readonly Value[], fail: Fail): Value {
  return terms.reduce((sum, term) => operate("add", [sum, term], fail));
}

/** Sums over the last index of `a` and the first of `b`. */
export function dot(a: Value, b: Value, fail: Fail): Value {
  if (isScalar(a) || shapeOf(a).at(-1) !== shapeOf(b)[0])
    return mismatch(fail, "dot takes vectors or tensors of one length", a, b);
  if (!isScalar(a.items[0])) return list(a.items.map((row) => dot(row, b, fail)));
  return total(
    a.items.map((item, index) => operate("mul", [item, itemsOf(b)[index]], fail)),
    fail,
  );
}

/** The cross product of a vector of `length` with `b`. In a plane, a scalar is a vector that points out of it. */
function crossWith(length: number, term: (index: number, of: Value) => Value, b: Value, fail: Fail): Value | undefined {
  const across = (j: number, k: number): Value =>
    operate("sub", [term(j, itemsOf(b)[k]), term(k, itemsOf(b)[j])], fail);
  if (length === 2 && isScalar(b)) return list([term(1, b), operate("neg", [term(0, b)], fail)]);
  if (`${shapeOf(b)}` !== `${length}`) return undefined;
  return length === 2 ? across(0, 1) : length === 3 ? list([across(1, 2), across(2, 0), across(0, 1)]) : undefined;
}

export function cross(a: Value, b: Value, fail: Fail): Value {
  if (isScalar(a) && `${shapeOf(b)}` === "2") return operate("neg", [cross(b, a, fail)], fail);
  const term = (index: number, of: Value): Value => operate("mul", [itemsOf(a)[index], of], fail);
  const product = shapeOf(a).length === 1 ? crossWith(shapeOf(a)[0], term, b, fail) : undefined;
  return product ?? mismatch(fail, "cross takes two vectors of 2, or two of 3", a, b);
}

function spaceOf({ space }: Scope, fail: Fail): readonly string[] {
  if (space.length > 0) return space;
  return fail({
    code: "invalid-problem",
    what: "No space",
    why: "this needs a coordinate other than t, which is time",
  });
}

function rowsOf(tensor: Value, name: string, fail: Fail): (readonly Value[])[] {
  return shapeOf(tensor).length === 2 ? itemsOf(tensor).map(itemsOf) : mismatch(fail, `${name} takes a tensor`, tensor);
}

type Word = (args: readonly Value[], scope: Scope, fail: Fail) => Value;

const ofScalars =
  (change: (scalar: Scalar) => Value): Word =>
  ([value]) =>
    mapScalars(value, change);

const grad: Word = ([value], scope, fail) => list(spaceOf(scope, fail).map((along) => derivative(value, [along])));

/** What is differentiated stays whole, so that a flux can be read from the tree. */
const div: Word = ([value], scope, fail) => {
  const space = spaceOf(scope, fail);
  if (shapeOf(value)[0] !== space.length) mismatch(fail, `div takes a vector of ${space.length} or a tensor`, value);
  return total(
    space.map((along, index) => derivative(itemsOf(value)[index], [along])),
    fail,
  );
};

const curl: Word = ([value], { space }, fail) =>
  crossWith(space.length, (index, of) => derivative(of, [space[index]]), value, fail) ??
  mismatch(fail, "curl takes a vector with a component for each of 2 or 3 coordinates of space", value);

const transpose: Word = ([tensor], _, fail) => {
  const rows = rowsOf(tensor, "transpose", fail);
  return list(rows[0].map((_, column) => list(rows.map((row) => row[column]))));
};

const trace: Word = ([tensor], _, fail) => {
  const rows = rowsOf(tensor, "trace", fail);
  if (rows.length !== rows[0].length) mismatch(fail, "trace takes a square tensor", tensor);
  return total(
    rows.map((row, index) => row[index]),
    fail,
  );
};

/** The functions that this notation adds, each with its number of arguments. A declared name wins over them. */
export const FUNCTIONS = new Map<string, readonly [number, Word]>([
  ["grad", [1, grad]],
  ["div", [1, div]],
  ["curl", [1, curl]],
  ["dot", [2, ([a, b], _, fail) => dot(a, b, fail)]],
  ["cross", [2, ([a, b], _, fail) => cross(a, b, fail)]],
  ["transpose", [1, transpose]],
  ["trace", [1, trace]],
  ["step", [1, ([value], _, fail) => step(value, fail)]],
  ["delta", [1, ([value], _, fail) => delta(value, fail)]],
  ["δ", [1, ([value], _, fail) => delta(value, fail)]],
  ["re", [1, ofScalars((z) => asComplex(z).re)]],
  ["im", [1, ofScalars((z) => asComplex(z).im)]],
  ["arg", [1, ofScalars((z) => argument(asComplex(z)))]],
  ["conj", [1, ofScalars((z) => (isReal(z) ? z : complex(z.re, negated(z.im))))]],
]);

export function eye(scope: Scope, fail: Fail): Value {
  const space = spaceOf(scope, fail);
  return list(space.map((row) => list(space.map((column) => (row === column ? ONE : ZERO)))));
}

export function normalVector(scope: Scope, fail: Fail): Value {
  return list(spaceOf(scope, fail).map((along) => normal(along, scope, fail)));
}
