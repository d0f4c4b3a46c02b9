import { countUses, inOrder } from "../ir/graph.js";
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

/** What a tree of additions and reshapes adds up, as far as nothing else needs its partial sums. */
export function summandsOf(node: Tensor, uses: ReadonlyMap<Tensor, number>, found: Tensor[] = []): Tensor[] {
  const isOpen = uses.get(node) === 1 && (node.op === "add" || node.op === "reshape");
  if (isOpen) for (const input of node.inputs) summandsOf(input, uses, found);
  else found.push(node);
  return found;
}

/** Nodes that one step computes, or a single sum with the `products` that add straight into it. */
export interface Group {
  readonly nodes: Tensor[];
  readonly products?: readonly Tensor[];
}

/**
 * Splits a graph into groups, in an order in which they can run. Element-wise nodes of one shape share
 * a group when equally many steps follow them. So each is computed as late as possible, where it is
 * first needed, and no group can depend on itself.
 */
export function fuse(roots: readonly Tensor[]): Group[] {
  const uses = countUses(roots);
  const sums = new Map<Tensor, Tensor[]>();
  const stepsAfter = new Map(roots.map((root) => [root, 0]));
  const isMapped = (node: Tensor): boolean => isElementwise(node) && !sums.has(node);
  const nodes = inOrder(roots);
  for (const node of nodes.filter(({ op }) => op === "add")) {
    const parts = node.inputs.flatMap((input) => summandsOf(input, uses));
    if (parts.every((part) => part.op === "matmul" && uses.get(part) === 1)) sums.set(node, parts);
  }
  for (const node of nodes.toReversed()) {
    const after = stepsAfter.get(node);
    // What lies inside a sum of products is never reached.
    if (after === undefined) continue;
    for (const input of sums.get(node)?.flatMap(({ inputs }) => inputs) ?? node.inputs) {
      const isFree = isView(node) || (isMapped(node) && isMapped(input));
      stepsAfter.set(input, Math.max(stepsAfter.get(input) ?? 0, after + (isFree ? 0 : 1)));
    }
  }
  const groups = new Map<string, Group>();
  for (const node of nodes.filter((node) => stepsAfter.has(node) && !isView(node))) {
    const key = isMapped(node) ? `${stepsAfter.get(node)} ${node.shape}` : `node ${node.id}`;
    if (!groups.get(key)?.nodes.push(node)) groups.set(key, { nodes: [node], products: sums.get(node) });
  }
  const lateness = ({ nodes: [first] }: Group): number => -(stepsAfter.get(first) as number);
  return [...groups.values()].sort((a, b) => lateness(a) - lateness(b));
}
