// The primitives. One row says all there is to say about an op: the type of its result, its
// derivative and, if it is linear, its transpose. Backends hold tables over the same names.
import { type DType, range, type Shape, sameShape, showShape } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { Buffer } from "./buffer.js";
import { replaceAxis, shapeError } from "./shapes.js";
import type { Tensor } from "./tensor.js";

interface TensorType {
  readonly dtype: DType;
  readonly shape: Shape;
}

/** A tangent or cotangent; `undefined` is a zero that costs nothing. */
export type Tangent = Tensor | undefined;

export type UnaryOp =
  | "neg"
  | "abs"
  | "sign"
  | "floor"
  | "sqrt"
  | "exp"
  | "expm1"
  | "log"
  | "log1p"
  | "sin"
  | "cos"
  | "tanh"
  | "erf"
  | "sigmoid"
  | "softplus"
  | "gelu"
  | "geluSlope";
export type BinaryOp =
  "add" | "sub" | "mul" | "div" | "pow" | "atan2" | "minimum" | "maximum" | "less" | "lessEqual" | "equal" | "hash";
export type ElementwiseOp = UnaryOp | BinaryOp | "select" | "cast";

/** What each op needs to know besides its inputs. */
export interface Params extends Record<UnaryOp | BinaryOp | "select" | "matmul" | "alias" | "stopGradient", null> {
  /** Every element is `value`, which stays an f64 until a backend needs it. */
  literal: TensorType & { value: number };
  variable: { buffer: Buffer; offset: number; shape: Shape };
  cast: { dtype: DType };
  reshape: { shape: Shape };
  broadcast: { shape: Shape };
  transpose: { axes: readonly number[] };
  slice: { axis: number; start: number; end: number };
  concat: { axis: number };
  gather: { axis: number };
  scatterAdd: { axis: number; extent: number };
  /** Reductions run over the axes from `from` up to `to`, and keep them with size 1. */
  sum: { from: number; to: number };
  max: { from: number; to: number };
}
export type Op = keyof Params;

interface Rules<P> {
  readonly isElementwise?: true;
  type(inputs: readonly Tensor[], params: P, op: Op): TensorType;
  /** Called when at least one input has a tangent. */
  jvp(node: Tensor, tangents: readonly Tangent[], params: P): Tangent;
  /** The cotangent of input `index`, in which the op is linear. */
  transpose?(node: Tensor, cotangent: Tensor, index: number, params: P): Tensor;
}

export function plus(a: Tangent, b: Tangent): Tangent {
  return a && b ? a.add(b) : (a ?? b);
}

const FLOATS: readonly DType[] = ["f32", "f64"];
const NUMBERS: readonly DType[] = ["f32", "f64", "i32"];

function commonDType(inputs: readonly Tensor[], op: Op, allowed: readonly DType[]): DType {
  const { dtype } = inputs[0];
  if (inputs.every((input) => input.dtype === dtype) && allowed.includes(dtype)) return dtype;
  const found = inputs.map((input) => input.dtype).join(" and ");
  const message = `${op} takes tensors that are all ${allowed.join(" or all ")}, but got ${found}. Convert with cast().`;
  throw new AnsatzError("dtype-mismatch", message);
}

function elementwise(
  dtypes: readonly DType[],
  jvp: Rules<null>["jvp"],
  transpose?: Rules<null>["transpose"],
): Rules<null> {
  const type = (inputs: readonly Tensor[], _: null, op: Op): TensorType => ({
    dtype: commonDType(inputs, op, dtypes),
    shape: inputs[0].shape,
  });
  return { isElementwise: true, type, jvp, transpose };
}

/** A function of one argument, by its slope at `x`, where its value is `y`. */
function unary(slope: (x: Tensor, y: Tensor) => Tensor, dtypes = FLOATS): Rules<null> {
  return elementwise(dtypes, (y, [dx]) => dx && slope(y.inputs[0], y).mul(dx));
}

function binary(slopes: (a: Tensor, b: Tensor, y: Tensor) => [Tensor, Tensor]): Rules<null> {
  return elementwise(FLOATS, (y, [da, db]) => {
    const [alongA, alongB] = slopes(y.inputs[0], y.inputs[1], y);
    return plus(da?.mul(alongA), db?.mul(alongB));
  });
}

const flat = (dtypes: readonly DType[]): Rules<null> => elementwise(dtypes, () => undefined);

/** At a tie the second argument wins, so that relu, which is maximum(x, 0), has slope 0 at 0. */
function extremum(takesFirst: (a: Tensor, b: Tensor) => Tensor): Rules<null> {
  return elementwise(NUMBERS, (y, [da, db]) => takesFirst(y.inputs[0], y.inputs[1]).select(da ?? 0, db ?? 0));
}

/** An op that is linear in its first input; any other inputs are indices. */
function linear<P>(
  shape: (x: Tensor, params: P, inputs: readonly Tensor[]) => Shape,
  transpose: (cotangent: Tensor, x: Tensor, params: P, node: Tensor) => Tensor,
): Rules<P> {
  return {
    type: (inputs, params) => ({ dtype: inputs[0].dtype, shape: shape(inputs[0], params, inputs) }),
    jvp: (node, [dx]) => dx && node.withInputs([dx, ...node.inputs.slice(1)]),
    transpose: (node, cotangent, _, params) => transpose(cotangent, node.inputs[0], params, node),
  };
}

function reducedShape(x: Tensor, { from, to }: Params["sum"]): Shape {
  return x.shape.map((extent, axis) => (axis >= from && axis < to ? 1 : extent));
}

function productRule(node: Tensor, [da, db]: readonly Tangent[]): Tangent {
  const [a, b] = node.inputs;
  if (node.op === "mul" && a === b) return da && a.mul(2).mul(da);
  return plus(da && node.withInputs([da, b]), db && node.withInputs([a, db]));
}

const one = (like: Tensor): Tensor => like.filledWith(1);

export const OPS: { readonly [Name in Op]: Rules<Params[Name]> } = {
  literal: { type: (_, params) => params, jvp: () => undefined },
  variable: { type: (_, { buffer, shape }) => ({ dtype: buffer.dtype, shape }), jvp: () => undefined },
  // A second name for its input, so that a derivative can tell two uses of one tensor apart.
  alias: { type: ([x]) => x, jvp: (_, [dx]) => dx },
  stopGradient: { type: ([x]) => x, jvp: () => undefined },

  neg: elementwise(
    NUMBERS,
    (_, [dx]) => dx?.neg(),
    (_, ct) => ct.neg(),
  ),
  abs: unary((x) => x.sign(), NUMBERS),
  sign: flat(NUMBERS),
  floor: flat(FLOATS),
  sqrt: unary((_, y) => y.filledWith(0.5).div(y)),
  exp: unary((_, y) => y),
  expm1: unary((x) => x.exp()),
  log: unary((x) => one(x).div(x)),
  log1p: unary((x) => one(x).div(x.add(1))),
  sin: unary((x) => x.cos()),
  cos: unary((x) => x.sin().neg()),
  tanh: unary((_, y) => one(y).sub(y.square())),
  erf: unary((x) =>
    x
      .square()
      .neg()
      .exp()
      .mul(2 / Math.sqrt(Math.PI)),
  ),
  sigmoid: unary((_, y) => y.mul(one(y).sub(y))),
  softplus: unary((x) => x.sigmoid()),
  // As primitives, the way back needs only their argument, and not the three values that erf would leave behind.
  gelu: unary((x) => x.geluSlope(), ["f32"]),
  geluSlope: unary(
    (x) =>
      x
        .square()
        .mul(-0.5)
        .exp()
        .mul(x.square().sub(2))
        .mul(-1 / Math.sqrt(2 * Math.PI)),
    ["f32"],
  ),

  add: elementwise(
    NUMBERS,
    (_, [da, db]) => plus(da, db),
    (_, ct) => ct,
  ),
  sub: elementwise(
    NUMBERS,
    (_, [da, db]) => (da && db ? da.sub(db) : (da ?? db?.neg())),
    (_, ct, index) => (index === 0 ? ct : ct.neg()),
  ),
  mul: elementwise(NUMBERS, productRule, ({ inputs }, ct, index) => ct.mul(inputs[1 - index])),
  div: elementwise(
    FLOATS,
    (y, [da, db]) => plus(da, db?.mul(y).neg())?.div(y.inputs[1]),
    ({ inputs }, ct) => ct.div(inputs[1]),
  ),
  // At a base of 0 the logarithm is taken of 1: the true slope there is 0, not 0 times infinity.
  pow: binary((a, b, y) => [b.mul(a.pow(b.sub(1))), y.mul(a.equal(0).select(1, a).log())]),
  atan2: binary((a, b) => {
    const radiusSquared = a.square().add(b.square());
    return [b.div(radiusSquared), a.neg().div(radiusSquared)];
  }),
  minimum: extremum((a, b) => a.less(b)),
  maximum: extremum((a, b) => b.less(a)),
  less: flat(NUMBERS),
  lessEqual: flat(NUMBERS),
  equal: flat(NUMBERS),
  hash: flat(["i32"]),
  select: elementwise(
    NUMBERS,
    ({ inputs }, [, da, db]) => (da ?? db) && inputs[0].select(da ?? 0, db ?? 0),
    ({ inputs }, ct, index) => (index === 1 ? inputs[0].select(ct, 0) : inputs[0].select(0, ct)),
  ),
  cast: {
    isElementwise: true,
    type: ([x], { dtype }) => ({ dtype, shape: x.shape }),
    jvp: (_, [dx], { dtype }) => (dtype === "i32" ? undefined : dx?.cast(dtype)),
    transpose: ({ inputs }, ct) => ct.cast(inputs[0].dtype),
  },

  reshape: linear(
    (_, { shape }) => shape,
    (ct, x) => ct.reshape(x.shape),
  ),
  broadcast: linear(
    (_, { shape }) => shape,
    (ct, x) => ct.sum(range(x.shape.length).filter((axis) => x.shape[axis] !== ct.shape[axis])).reshape(x.shape),
  ),
  transpose: linear(
    (x, { axes }) => axes.map((axis) => x.shape[axis]),
    (ct, _, { axes }) => ct.transpose(axes.map((_, axis) => axes.indexOf(axis))),
  ),
  slice: linear(
    (x, { axis, start, end }) => replaceAxis(x.shape, axis, end - start),
    (ct, x, { axis, start, end }) => ct.pad(axis, start, x.shape[axis] - end),
  ),
  gather: linear(
    (x, { axis }, [, indices]) => replaceAxis(x.shape, axis, indices.size),
    (ct, x, { axis }, { inputs }) => ct.scatterAdd(inputs[1], x.shape[axis], axis),
  ),
  scatterAdd: linear(
    (x, { axis, extent }) => replaceAxis(x.shape, axis, extent),
    (ct, _, { axis }, { inputs }) => ct.gather(inputs[1], axis),
  ),
  sum: linear(reducedShape, (ct, x) => ct.broadcastTo(x.shape)),
  max: {
    type: ([x], params) => ({ dtype: x.dtype, shape: reducedShape(x, params) }),
    // Elements that tie share the slope equally.
    jvp: (y, [dx], { from, to }) => {
      const axes = range(to).slice(from);
      const isLargest = y.inputs[0].equal(y);
      return dx?.mul(isLargest).sum(axes).div(isLargest.sum(axes)).reshape(y.shape);
    },
  },
  concat: {
    type: (inputs, { axis }, op) => {
      const across = (x: Tensor): Shape => replaceAxis(x.shape, axis, 0);
      if (!inputs.every((x) => x.shape.length > axis && sameShape(across(x), across(inputs[0])))) {
        const shapes = inputs.map((x) => showShape(x.shape)).join(", ");
        throw shapeError(`concat needs shapes that differ only on axis ${axis}, but got ${shapes}.`);
      }
      const extent = inputs.reduce((total, x) => total + x.shape[axis], 0);
      return { dtype: commonDType(inputs, op, NUMBERS), shape: replaceAxis(inputs[0].shape, axis, extent) };
    },
    jvp: (node, tangents) => node.withInputs(node.inputs.map((x, index) => tangents[index] ?? x.filledWith(0))),
    transpose: ({ inputs }, ct, index, { axis }) => {
      const start = inputs.slice(0, index).reduce((total, x) => total + x.shape[axis], 0);
      return ct.slice(axis, start, start + inputs[index].shape[axis]);
    },
  },
  matmul: {
    type: ([a, b], _, op) => ({
      dtype: commonDType([a, b], op, FLOATS),
      shape: [...a.shape.slice(0, -1), b.shape[b.shape.length - 1]],
    }),
    jvp: productRule,
    transpose: ({ inputs: [a, b] }, ct, index) => (index === 0 ? ct.matmul(b.transpose()) : a.transpose().matmul(ct)),
  },
};

/** The rules of a node's op, for code that treats all ops alike. */
export function rulesOf(op: Op): Rules<Params[Op]> {
  return OPS[op];
}
