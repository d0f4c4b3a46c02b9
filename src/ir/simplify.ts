import type { Buffer } from "./buffer.js";
import { rewrite } from "./graph.js";
import type { Tensor } from "./tensor.js";

/** A buffer is named by its position in `buffers`, which takes in those that are new. */
export function describeParams(node: Tensor, buffers: Map<Buffer, number>): string {
  // JSON would write NaN, both infinities and both zeros alike.
  if (node.is("literal")) return `${node.dtype} ${node.shape} ${node.params.value} ${1 / node.params.value}`;
  if (!node.is("variable")) return node.params === null ? "" : JSON.stringify(node.params);
  const { buffer, offset } = node.params;
  if (!buffers.has(buffer)) buffers.set(buffer, buffers.size);
  return `${buffers.get(buffer)} ${offset} ${node.shape}`;
}

/** Computes each distinct value once, and drops the aliases that finished derivatives have left. */
export function simplify(roots: readonly Tensor[]): Tensor[] {
  const seen = new Map<string, Tensor>();
  const buffers = new Map<Buffer, number>();
  const share = (node: Tensor): Tensor => {
    if (node.op === "alias") return node.inputs[0];
    const ids = node.inputs.map(({ id }) => id);
    if (node.op === "add" || node.op === "mul") ids.sort((a, b) => a - b);
    const key = `${node.op} ${ids} ${describeParams(node, buffers)}`;
    if (!seen.has(key)) seen.set(key, node);
    return seen.get(key) as Tensor;
  };
  return rewrite(roots, share);
}
