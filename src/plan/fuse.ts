import { inOrder } from "../ir/graph.js";
import { rulesOf } from "../ir/ops.js";
import type { Tensor } from "../ir/tensor.js";

const VIEW_OPS = new Set(["literal", "variable", "reshape", "broadcast", "transpose", "slice", "stopGradient"]);

/** True of nodes that only look at memory in another way, and so need no step. */
export function isView(node: Tensor): boolean {
  return VIEW_OPS.has(node.op);
}

export function isElementwise(node: Tensor): boolean {
  return rulesOf(node.op).isElementwise === true;
}

/**
 * Splits a graph into the groups that become steps, in an order in which they can run. Element-wise
 * nodes of one shape share a group when equally many steps follow them. So each is computed as late
 * as possible, where it is first needed, and no group can depend on itself.
 */
export function fuse(roots: readonly Tensor[]): Tensor[][] {
  const nodes = inOrder(roots);
  const stepsAfter = new Map<Tensor, number>();
  for (const node of [...nodes].reverse()) {
    for (const input of node.inputs) {
      const isFree = isView(node) || (isElementwise(node) && isElementwise(input));
      const through = (stepsAfter.get(node) ?? 0) + (isFree ? 0 : 1);
      stepsAfter.set(input, Math.max(stepsAfter.get(input) ?? 0, through));
    }
  }
  const groups = new Map<string, Tensor[]>();
  for (const node of nodes.filter((node) => !isView(node))) {
    const key = isElementwise(node) ? `${stepsAfter.get(node) ?? 0} ${node.shape}` : `node ${node.id}`;
    if (!groups.get(key)?.push(node)) groups.set(key, [node]);
  }
  const lateness = ([first]: Tensor[]): number => -(stepsAfter.get(first) ?? 0);
  return [...groups.values()].sort((a, b) => lateness(a) - lateness(b));
}
