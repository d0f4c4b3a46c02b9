// The methods of Tensor, one element at a time in f64. It shares no code with src/.
import { concat } from "../../src/tensor.js";

const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);
const replaced = (list, axis, ...items) => [...list.slice(0, axis), ...items, ...list.slice(axis + 1)];

function build(shape, dtype, element) {
  const index = shape.map(() => 0);
  const data = Array.from({ length: sizeOf(shape) }, () => {
    const value = element(index);
    for (let axis = shape.length - 1; axis >= 0 && ++index[axis] === shape[axis]; axis--) index[axis] = 0;
    return value;
  });
  return new Naive(data, shape, dtype);
}

function commonShape(shapes) {
  const rank = Math.max(...shapes.map((shape) => shape.length));
  return Array.from({ length: rank }, (_, axis) => Math.max(...shapes.map((shape) => shape.at(axis - rank) ?? 1)));
}

function zip(operands, f, dtype = operands[0].dtype) {
  const arrays = operands.map((x) => (typeof x === "number" ? new Naive([x], [], dtype) : x));
  return build(commonShape(arrays.map((x) => x.shape)), dtype, (index) => f(...arrays.map((x) => x.at(index))));
}

function erf(x) {
  if (Math.abs(x) > 6) return Math.sign(x);
  let [term, sum] = [x, x];
  for (let n = 1; n < 150; n++) {
    term *= (2 * x * x) / (2 * n + 1);
    sum += term;
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

export class Naive {
  constructor(data, shape, dtype = "f64") {
    Object.assign(this, { shape, dtype, size: data.length, data: dtype === "i32" ? data.map((x) => x | 0) : data });
  }
  /** Broadcasts: the index may have more axes, and runs freely over those of size 1. */
  at(index) {
    const extra = index.length - this.shape.length;
    return this.data[this.shape.reduce((flat, n, axis) => flat * n + (n === 1 ? 0 : index[extra + axis]), 0)];
  }
  #axis(axis) {
    return axis < 0 ? axis + this.shape.length : axis;
  }
  #reduce(axes, start, join) {
    const gone = [axes ?? [...this.shape.keys()]].flat().map((axis) => this.#axis(axis));
    const isKept = (_, axis) => !gone.includes(axis);
    const out = build(this.shape.filter(isKept), this.dtype, () => start);
    build(this.shape, this.dtype, (index) => {
      const flat = index.filter(isKept).reduce((flat, i, axis) => flat * out.shape[axis] + i, 0);
      out.data[flat] = join(out.data[flat], this.at(index));
    });
    return new Naive(out.data, out.shape, this.dtype);
  }
  sum(axes) {
    return this.#reduce(axes, 0, (a, b) => a + b);
  }
  max(axes) {
    return this.#reduce(axes, this.dtype === "i32" ? -(2 ** 31) : -Infinity, Math.max);
  }
  min(axes) {
    return this.#reduce(axes, this.dtype === "i32" ? 2 ** 31 - 1 : Infinity, Math.min);
  }
  mean(axes) {
    const total = this.sum(axes);
    return total.div(this.size / total.size);
  }
  mul(other) {
    return zip([this, other], this.dtype === "i32" ? Math.imul : (a, b) => a * b);
  }
  square() {
    return this.mul(this);
  }
  select(a, b) {
    return zip([this, a, b], (is, a, b) => (is !== 0 ? a : b), a.dtype ?? b.dtype ?? this.dtype);
  }
  cast(dtype) {
    return zip([this], (x) => (dtype === "i32" ? Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, x)) : x), dtype);
  }
  stopGradient() {
    return this;
  }
  reshape(shape) {
    return new Naive(
      this.data,
      shape.map((n) => (n === -1 ? this.size / -sizeOf(shape) : n)),
      this.dtype,
    );
  }
  broadcastTo(shape) {
    return build(shape, this.dtype, (index) => this.at(index));
  }
  transpose(axes = [...[...this.shape.keys()].slice(0, -2), -1, -2]) {
    const order = axes.map((axis) => this.#axis(axis));
    const shape = order.map((axis) => this.shape[axis]);
    return build(shape, this.dtype, (index) => this.at(order.map((_, axis) => index[order.indexOf(axis)])));
  }
  /** Entry i along the axis is entry `source(i)` of this array, or zero where there is none. */
  #pick(axis, extent, source) {
    return build(replaced(this.shape, axis, extent), this.dtype, (index) => {
      const i = source(index[axis]);
      return i >= 0 && i < this.shape[axis] ? this.at(replaced(index, axis, i)) : 0;
    });
  }
  slice(axis, start, end = this.shape.at(axis)) {
    const [from, to] = [start, end].map((i) => (i < 0 ? i + this.shape.at(axis) : i));
    return this.#pick(this.#axis(axis), to - from, (i) => i + from);
  }
  pad(axis, before, after) {
    return this.#pick(this.#axis(axis), before + this.shape.at(axis) + after, (i) => i - before);
  }
  gather(indices, axis = 0) {
    const picked = this.#pick(this.#axis(axis), indices.size, (i) => indices.data[i]);
    return picked.reshape(replaced(this.shape, this.#axis(axis), ...indices.shape));
  }
  scatterAdd(indices, extent, axis = 0) {
    const along = this.#axis(axis);
    return build(replaced(this.shape, along, extent), this.dtype, (index) =>
      indices.data.reduce((sum, to, i) => sum + (to === index[along] ? this.at(replaced(index, along, i)) : 0), 0),
    );
  }
  matmul(other) {
    const batch = commonShape([this.shape.slice(0, -2), other.shape.slice(0, -2)]);
    return build([...batch, this.shape.at(-2), other.shape.at(-1)], this.dtype, (index) => {
      const [left, right] = [[...index], [...index]];
      let sum = 0;
      for (let k = 0; k < this.shape.at(-1); k++) {
        left[index.length - 1] = right[index.length - 2] = k;
        sum += this.at(left) * other.at(right);
      }
      return sum;
    });
  }
}

const FROM_MATH = "abs sign floor sqrt exp expm1 log log1p sin cos tanh atan2 pow".split(" ");
const ELEMENTWISE = {
  ...Object.fromEntries(FROM_MATH.map((name) => [name, Math[name]])),
  erf,
  neg: (x) => -x,
  sigmoid: (x) => 1 / (1 + Math.exp(-x)),
  softplus: (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x))),
  gelu: (x) => (x * (1 + erf(x / Math.SQRT2))) / 2,
  geluSlope: (x) => (1 + erf(x / Math.SQRT2)) / 2 + (x * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI),
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  div: (a, b) => a / b,
  minimum: Math.min,
  maximum: Math.max,
  less: (a, b) => +(a < b),
  lessEqual: (a, b) => +(a <= b),
  greater: (a, b) => +(a > b),
  greaterEqual: (a, b) => +(a >= b),
  equal: (a, b) => +(a === b),
  notEqual: (a, b) => +(a !== b),
};
for (const [name, f] of Object.entries(ELEMENTWISE)) {
  Naive.prototype[name] = function (...others) {
    return zip([this, ...others], f);
  };
}

/** `concat`, for tensors and naive arrays alike. */
export function join(parts, axis) {
  if (!(parts[0] instanceof Naive)) return concat(parts, axis);
  return parts.reduce((a, b) => a.pad(axis, 0, b.shape.at(axis)).add(b.pad(axis, a.shape.at(axis), 0)));
}
