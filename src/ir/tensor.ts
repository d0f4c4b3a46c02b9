import { ARRAY_OF, type DType, range, type Shape, sameShape, showShape, sizeOf } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import { applyIdentities, literalValue } from "./identities.js";
import { type BinaryOp, type Op, type Params, rulesOf, type UnaryOp } from "./ops.js";
import { axisRuns, broadcastShapes, checkAxis, checkShape, replaceAxis, resolveShape, shapeError } from "./shapes.js";

/** A number takes the dtype of the tensor that it meets. */
type Operand = Tensor | number;
/** One axis, several, or all when left out. */
type Axes = number | readonly number[];

/** Higher powers lose accuracy as products, and go to the general kernel. */
const LARGEST_PRODUCT_POWER = 64;
let nodesMade = 0;

/** A node of a graph: a dtype, a shape and how it is computed. It holds no values and needs no freeing. */
export class Tensor {
  readonly dtype: DType;
  readonly shape: Shape;
  /** @internal */ readonly op: Op;
  /** @internal */ readonly inputs: readonly Tensor[];
  /** @internal */ readonly params: unknown;
  /** @internal Larger than that of every input. */ readonly id = nodesMade++;

  private constructor(op: Op, inputs: readonly Tensor[], params: Params[Op]) {
    ({ dtype: this.dtype, shape: this.shape } = rulesOf(op).type(inputs, params, op));
    this.op = op;
    this.inputs = inputs;
    this.params = params;
  }

  /** @internal */
  static of<Name extends Op>(op: Name, inputs: readonly Tensor[], params: Params[Name]): Tensor {
    return applyIdentities(new Tensor(op, inputs, params));
  }
  /** @internal */
  is<Name extends Op>(op: Name): this is { params: Params[Name] } {
    return this.op === op;
  }
  /** @internal The same op on other inputs. */
  withInputs(inputs: readonly Tensor[]): Tensor {
    if (inputs.every((input, index) => input === this.inputs[index])) return this;
    return Tensor.of(this.op, inputs, this.params as Params[Op]);
  }
  /** @internal */
  filledWith(value: number): Tensor {
    return full(this.shape, value, this.dtype);
  }

  get size(): number {
    return sizeOf(this.shape);
  }

  neg(): Tensor {
    return unary("neg", this);
  }
  abs(): Tensor {
    return unary("abs", this);
  }
  sign(): Tensor {
    return unary("sign", this);
  }
  floor(): Tensor {
    return unary("floor", this);
  }
  sqrt(): Tensor {
    return unary("sqrt", this);
  }
  square(): Tensor {
    return this.mul(this);
  }
  exp(): Tensor {
    return unary("exp", this);
  }
  expm1(): Tensor {
    return unary("expm1", this);
  }
  log(): Tensor {
    return unary("log", this);
  }
  log1p(): Tensor {
    return unary("log1p", this);
  }
  sin(): Tensor {
    return unary("sin", this);
  }
  cos(): Tensor {
    return unary("cos", this);
  }
  tanh(): Tensor {
    return unary("tanh", this);
  }
  erf(): Tensor {
    return unary("erf", this);
  }
  sigmoid(): Tensor {
    return unary("sigmoid", this);
  }
  softplus(): Tensor {
    return unary("softplus", this);
  }
  gelu(): Tensor {
    return this.dtype === "f32" ? unary("gelu", this) : this.mul(this.mul(Math.SQRT1_2).erf().mul(0.5).add(0.5));
  }
  /** @internal */
  geluSlope(): Tensor {
    return unary("geluSlope", this);
  }

  add(other: Operand): Tensor {
    return binary("add", this, other);
  }
  sub(other: Operand): Tensor {
    return binary("sub", this, other);
  }
  mul(other: Operand): Tensor {
    return binary("mul", this, other);
  }
  div(other: Operand): Tensor {
    return binary("div", this, other);
  }
  atan2(x: Operand): Tensor {
    return binary("atan2", this, x);
  }
  minimum(other: Operand): Tensor {
    return binary("minimum", this, other);
  }
  maximum(other: Operand): Tensor {
    return binary("maximum", this, other);
  }
  pow(exponent: Operand): Tensor {
    const [base, power] = align("pow", [this, exponent]);
    const n = literalValue(power);
    if (n === 0.5) return base.sqrt();
    if (n === undefined || !Number.isInteger(n) || Math.abs(n) > LARGEST_PRODUCT_POWER)
      return binary("pow", base, power);
    if (n <= 0) return n === 0 ? base.filledWith(1) : base.filledWith(1).div(base.pow(-n));
    return n % 2 === 0 ? base.pow(n / 2).square() : base.pow(n - 1).mul(base);
  }

  /** Comparisons give 1 or 0, in the dtype of their operands. */
  less(other: Operand): Tensor {
    return binary("less", this, other);
  }
  lessEqual(other: Operand): Tensor {
    return binary("lessEqual", this, other);
  }
  greater(other: Operand): Tensor {
    return binary("less", other, this);
  }
  greaterEqual(other: Operand): Tensor {
    return binary("lessEqual", other, this);
  }
  equal(other: Operand): Tensor {
    return binary("equal", this, other);
  }
  notEqual(other: Operand): Tensor {
    return this.equal(other).equal(0);
  }
  /** `ifTrue` where this tensor is not zero, and `ifFalse` elsewhere. */
  select(ifTrue: Operand, ifFalse: Operand): Tensor {
    const { dtype } = [ifTrue, ifFalse].find((branch) => branch instanceof Tensor) ?? this;
    const condition = dtype === this.dtype ? this : this.notEqual(0).cast(dtype);
    return Tensor.of("select", align("select", [condition, ifTrue, ifFalse]), null);
  }
  /** To i32 it rounds toward zero and saturates. */
  cast(dtype: DType): Tensor {
    return Tensor.of("cast", [this], { dtype: checkDType(dtype) });
  }
  /** The same values, which derivatives treat as constant. */
  stopGradient(): Tensor {
    return Tensor.of("stopGradient", [this], null);
  }

  /** `[..., m, k]` times `[..., k, n]`; the leading axes broadcast. */
  matmul(other: Tensor): Tensor {
    const [a, b] = [this.shape, checkTensor(other, "matmul").shape];
    if (a.length < 2 || b.length < 2 || a.at(-1) !== b.at(-2)) {
      throw shapeError(`matmul needs [..., m, k] and [..., k, n], but got ${showShape(a)} and ${showShape(b)}.`);
    }
    // One tall product is faster than a batch of short ones.
    if (a.length > 2 && b.length === 2)
      return this.reshape([-1, b[0]])
        .matmul(other)
        .reshape([...a.slice(0, -1), b[1]]);
    const batch = broadcastShapes([a.slice(0, -2), b.slice(0, -2)], "matmul");
    return Tensor.of(
      "matmul",
      [this, other].map((x) => x.broadcastTo([...batch, ...x.shape.slice(-2)])),
      null,
    );
  }

  sum(axes?: Axes): Tensor {
    return reduce("sum", this, axes);
  }
  max(axes?: Axes): Tensor {
    return reduce("max", this, axes);
  }
  min(axes?: Axes): Tensor {
    // The least i32 has no negative, but -1 - x reverses the order of them all.
    const reversed = (x: Tensor): Tensor => (x.dtype === "i32" ? x.neg().sub(1) : x.neg());
    return reversed(reversed(this).max(axes));
  }
  mean(axes?: Axes): Tensor {
    const total = this.sum(axes);
    return total.div(this.size / total.size);
  }

  /** One extent may be -1, for "whatever is left". */
  reshape(shape: Shape): Tensor {
    return Tensor.of("reshape", [this], { shape: resolveShape(shape, this.shape) });
  }
  broadcastTo(shape: Shape): Tensor {
    if (!sameShape(broadcastShapes([this.shape, checkShape(shape)], "broadcastTo"), shape)) {
      throw shapeError(`Cannot broadcast ${showShape(this.shape)} to the smaller ${showShape(shape)}.`);
    }
    const leading = shape.slice(this.shape.length).fill(1);
    return Tensor.of("broadcast", [this.reshape([...leading, ...this.shape])], { shape: [...shape] });
  }
  /** Axis i of the result is `axes[i]` of this tensor. By default the last two swap. */
  transpose(axes: readonly number[] = [...range(this.shape.length - 2), -1, -2]): Tensor {
    const order = axes.map((axis) => checkAxis(axis, this.shape));
    if (order.length !== this.shape.length || new Set(order).size !== order.length) {
      throw shapeError(`transpose needs each axis of ${showShape(this.shape)} once, but got ${describe(axes)}.`);
    }
    return Tensor.of("transpose", [this], { axes: order });
  }
  /** From `start` up to `end` along one axis; negative positions count from its end. */
  slice(axis: number, start: number, end?: number): Tensor {
    const along = checkAxis(axis, this.shape);
    const extent = this.shape[along];
    const [from, to] = [start, end ?? extent].map((position) => (position < 0 ? position + extent : position));
    if (!(Number.isInteger(from) && Number.isInteger(to) && from >= 0 && from < to && to <= extent)) {
      throw shapeError(
        `Cannot slice from ${start} to ${end ?? "the end"} on axis ${along} of ${showShape(this.shape)}.`,
      );
    }
    return Tensor.of("slice", [this], { axis: along, start: from, end: to });
  }
  /** Adds zeros at both ends of one axis. */
  pad(axis: number, before: number, after: number): Tensor {
    const along = checkAxis(axis, this.shape);
    const zeros = (extent: number): Tensor[] =>
      extent === 0 ? [] : [full(replaceAxis(this.shape, along, extent), 0, this.dtype)];
    return concat([...zeros(before), this, ...zeros(after)], along);
  }
  /** Picks along `axis`, which takes the shape of `indices`. An index out of range picks zeros. */
  gather(indices: Tensor, axis = 0): Tensor {
    const along = checkAxis(axis, this.shape);
    const picked = Tensor.of("gather", [this, flatIndices(indices, "gather")], { axis: along });
    return picked.reshape(replaceAxis(this.shape, along, ...indices.shape));
  }
  /** Adds entry i along `axis` to entry `indices[i]` of `extent` zeros. An index out of range adds nothing. */
  scatterAdd(indices: Tensor, extent: number, axis = 0): Tensor {
    const along = checkAxis(axis, this.shape);
    if (!sameShape(checkTensor(indices, "scatterAdd").shape, [this.shape[along]])) {
      throw shapeError(
        `scatterAdd needs indices of shape [${this.shape[along]}], but got ${showShape(indices.shape)}.`,
      );
    }
    return Tensor.of("scatterAdd", [this, flatIndices(indices, "scatterAdd")], {
      axis: along,
      extent: checkShape([extent])[0],
    });
  }
}

export function checkTensor(value: unknown, user: string): Tensor {
  if (value instanceof Tensor) return value;
  throw new AnsatzError("invalid-argument", `${user} needs a Tensor, but got ${describe(value)}.`);
}

export function checkDType(dtype: DType): DType {
  if (Object.hasOwn(ARRAY_OF, dtype)) return dtype;
  throw new AnsatzError("invalid-argument", `A dtype is "f32", "f64" or "i32", but got ${describe(dtype)}.`);
}

/** A tensor whose every element is `value`. */
export function full(shape: Shape, value: number, dtype: DType = "f32"): Tensor {
  if (typeof value !== "number" || (checkDType(dtype) === "i32" && value !== (value | 0))) {
    throw new AnsatzError("dtype-mismatch", `${describe(value)} is not a value of dtype ${dtype}.`);
  }
  return Tensor.of("literal", [], { shape: checkShape(shape), value, dtype });
}

export function concat(tensors: readonly Tensor[], axis = 0): Tensor {
  const parts = Array.isArray(tensors) ? tensors.map((part) => checkTensor(part, "concat")) : [];
  if (parts.length === 0) throw new AnsatzError("invalid-argument", "concat needs a list of one or more tensors.");
  return Tensor.of("concat", parts, { axis: checkAxis(axis, parts[0].shape) });
}

/** Brings operands, at least one of them a tensor, to one shape. */
function align(op: Op, operands: readonly Operand[]): Tensor[] {
  const { dtype } = operands.find((operand) => operand instanceof Tensor) as Tensor;
  const shape = broadcastShapes(
    operands.filter((x) => typeof x !== "number").map((x) => checkTensor(x, op).shape),
    op,
  );
  return operands.map((x) =>
    typeof x === "number" ? full(shape, x, dtype) : sameShape(x.shape, shape) ? x : x.broadcastTo(shape),
  );
}

function unary(op: UnaryOp, x: Tensor): Tensor {
  return Tensor.of(op, [x], null);
}

export function binary(op: BinaryOp, a: Operand, b: Operand): Tensor {
  return Tensor.of(op, align(op, [a, b]), null);
}

function reduce(op: "sum" | "max", x: Tensor, axes: Axes = range(x.shape.length)): Tensor {
  const chosen = [axes].flat().map((axis) => checkAxis(axis, x.shape));
  const kept = axisRuns(chosen).reduceRight((partial, [from, to]) => Tensor.of(op, [partial], { from, to }), x);
  return kept.reshape(x.shape.filter((_, axis) => !chosen.includes(axis)));
}

function flatIndices(indices: Tensor, op: Op): Tensor {
  if (checkTensor(indices, op).dtype === "i32") return indices.reshape([-1]);
  throw new AnsatzError(
    "dtype-mismatch",
    `${op} needs i32 indices, but got ${indices.dtype}. Convert with cast("i32").`,
  );
}
