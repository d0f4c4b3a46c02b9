import type { Tensor } from "./tensor.js";

/** Every node that `roots` need, inputs first. Nodes that are `known` are left out, with all behind them. */
export function inOrder(roots: readonly Tensor[], known?: { has(node: Tensor): boolean }): Tensor[] {
  const found = new Set<Tensor>();
  const waiting = [...roots];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    if (found.has(node) || known?.has(node)) continue;
    found.add(node);
    waiting.push(...node.inputs);
  }
  return [...found].sort((a, b) => a.id - b.id);
}

/** How often each node is an input or a root. */
export function countUses(roots: readonly Tensor[]): Map<Tensor, number> {
  const uses = new Map<Tensor, number>();
  for (const node of [...roots, ...inOrder(roots).flatMap(({ inputs }) => inputs)]) {
    uses.set(node, (uses.get(node) ?? 0) + 1);
  }
  return uses;
}

/** Those of the nodes behind `roots` that are a source or are computed from one. */
export function dependents(roots: readonly Tensor[], isSource: (node: Tensor) => boolean): Set<Tensor> {
  const found = new Set<Tensor>();
  for (const node of inOrder(roots)) {
    if (isSource(node) || node.inputs.some((input) => found.has(input))) found.add(node);
  }
  return found;
}

/** Rebuilds a graph from its leaves up. `replace` sees each node with its inputs already replaced. */
export function rewrite(roots: readonly Tensor[], replace: (node: Tensor, original: Tensor) => Tensor): Tensor[] {
  const replaced = new Map<Tensor, Tensor>();
  const lookUp = (node: Tensor): Tensor => replaced.get(node) as Tensor;
  for (const node of inOrder(roots)) replaced.set(node, replace(node.withInputs(node.inputs.map(lookUp)), node));
  return roots.map(lookUp);
}

/** The multiply-adds of all the matrix products behind a tensor. */
export function productWork(root: Tensor): number {
  return inOrder([root]).reduce(
    (work, { op, size, inputs }) => work + (op === "matmul" ? size * (inputs[0].shape.at(-1) as number) : 0),
    0,
  );
}
