import { checkTensor, Tensor } from "./tensor.js";

/** A tensor, or lists and records of them. */
export type Tree = Tensor | readonly Tree[] | { readonly [key: string]: Tree };
/** A tree of the same form as `T` with other leaves. */
export type TreeOf<T, Leaf> = T extends Tensor ? Leaf : { -readonly [Key in keyof T]: TreeOf<T[Key], Leaf> };

export function mapTree(tree: Tree, user: string, replace: (leaf: Tensor) => unknown): unknown {
  const visit = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(visit);
    if (part instanceof Tensor || typeof part !== "object" || part === null) return replace(checkTensor(part, user));
    return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, visit(value)]));
  };
  return visit(tree);
}

export function leavesOf(tree: Tree, user: string): Tensor[] {
  const leaves: Tensor[] = [];
  mapTree(tree, user, (leaf) => leaves.push(leaf));
  return leaves;
}
