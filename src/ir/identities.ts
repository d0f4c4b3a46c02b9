// Exact identities, applied as each node is made, so that graphs are born small.
import { sameShape } from "../core/array.js";
import type { Op } from "./ops.js";
import type { Tensor } from "./tensor.js";

/** Only what IEEE 754 fixes is folded here; other functions are left to the backend. */
export const FOLDS: Partial<Record<Op, (...values: number[]) => number>> = {
  neg: (x) => -x,
  abs: Math.abs,
  sqrt: Math.sqrt,
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  cast: (x) => x,
  reshape: (x) => x,
  broadcast: (x) => x,
  transpose: (x) => x,
  slice: (x) => x,
};

export function literalValue(x: Tensor): number | undefined {
  return x.is("literal") ? x.params.value : undefined;
}

function fold(node: Tensor): Tensor | undefined {
  const rule = FOLDS[node.op];
  // Integer arithmetic wraps, which f64 arithmetic would not reproduce.
  const isExact = node.dtype !== "i32" || node.op === "reshape" || node.op === "broadcast";
  if (!rule || !isExact || !node.inputs.every((x) => x.op === "literal")) return undefined;
  return node.filledWith(rule(...node.inputs.map((x) => literalValue(x) as number)));
}

/** The gradients of neighbouring slices are padded with zeros just where the other has values, so they need no adding. */
function joined(a: Tensor, b: Tensor): Tensor | undefined {
  if (!a.is("concat") || !b.is("concat") || a.params.axis !== b.params.axis) return undefined;
  const { axis } = a.params;
  const [after, before] = [a.inputs[a.inputs.length - 1], b.inputs[0]];
  return literalValue(after) === 0 &&
    literalValue(before) === 0 &&
    after.shape[axis] + before.shape[axis] === a.shape[axis]
    ? a.withInputs([...a.inputs.slice(0, -1), ...b.inputs.slice(1)])
    : undefined;
}

function arithmetic({ op, inputs: [a, b] }: Tensor): Tensor | undefined {
  if (op === "neg") return a.op === "neg" ? a.inputs[0] : undefined;
  if (op !== "add" && op !== "sub" && op !== "mul" && op !== "div") return undefined;
  const neutral = op === "add" || op === "sub" ? 0 : 1;
  if (literalValue(b) === neutral) return a;
  if (literalValue(a) === neutral && (op === "add" || op === "mul")) return b;
  if (op === "add" && b.op === "neg") return a.sub(b.inputs[0]);
  if (op === "add" && a.op === "neg") return b.sub(a.inputs[0]);
  if (op === "sub" && b.op === "neg") return a.add(b.inputs[0]);
  return op === "add" ? (joined(a, b) ?? joined(b, a)) : undefined;
}

function movement(node: Tensor): Tensor | undefined {
  const [x] = node.inputs;
  if (node.is("transpose")) {
    const { axes } = node.params;
    const moved = axes.filter((axis) => x.shape[axis] > 1);
    if (moved.every((axis, index) => index === 0 || moved[index - 1] < axis)) return x.reshape(node.shape);
    return x.is("transpose") ? x.inputs[0].transpose(axes.map((axis) => x.params.axes[axis])) : undefined;
  }
  if (node.op === "reshape" && x.op === "reshape") return x.inputs[0].reshape(node.shape);
  const keepsAllWhenUnchanged = ["reshape", "broadcast", "slice", "concat", "sum", "max", "cast"].includes(node.op);
  return keepsAllWhenUnchanged && x.dtype === node.dtype && sameShape(x.shape, node.shape) ? x : undefined;
}

/** A simpler tensor with the value of `node`, or `node` itself. */
export function applyIdentities(node: Tensor): Tensor {
  return fold(node) ?? arithmetic(node) ?? movement(node) ?? node;
}
