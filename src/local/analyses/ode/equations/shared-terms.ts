// A term that many equations share, and that reads many fields, as a mean field does, would make every equation read
// every field. As a further algebraic field it leaves them sparse.
import { countUses, rewrite } from "../../../../ir/graph.js";
import type { Tensor } from "../../../../ir/tensor.js";
import type { Quantities } from "../../../discrete/tape/quantities.js";

/** A field costs about as much as this many slopes, so a term is worth one if it has this many slots and this many uses. */
const MANY = 32;

/** The equations, and then one for each new field. Those are numbered from `first`. */
export function withSharedTerms(equations: readonly Tensor[], quantities: Quantities, first: number): Tensor[] {
  if (equations.length < MANY) return [...equations];
  const uses = countUses(equations);
  const definitions: Tensor[] = [];
  const rewritten = rewrite(equations, (node, original) => {
    const isShared = (uses.get(original) ?? 0) >= MANY && node.dtype === "f64" && node.size === 1;
    if (!isShared || quantities.slotsIn([node]).length < MANY) return node;
    const { tensor } = quantities.slot(first + definitions.length, 0);
    definitions.push(tensor.sub(node.reshape([1])));
    return tensor.reshape(node.shape);
  });
  return [...rewritten, ...definitions];
}
