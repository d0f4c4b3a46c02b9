// Pulls shared factors and shared linear ops out of sums: a*x + a*y becomes a*(x + y), and W x + W y
// becomes W (x + y). Through a network this merges every derivative that an equation uses only
// linearly, such as u_xx + u_yy or u_t - nu*u_xx, into one stream. It changes rounding, so it is
// applied to residuals and never to a user's own graph.
import { countUses, inOrder } from "./graph.js";
import { literalValue } from "./identities.js";
import { simplify } from "./simplify.js";
import type { Tensor } from "./tensor.js";

interface Part {
  readonly node: Tensor;
  /** Nothing else needs this value, so taking it apart repeats no work. */
  readonly isPrivate: boolean;
}

interface Product {
  readonly coefficient: number;
  readonly factors: readonly Part[];
}

const LINEAR_IN_LAST_INPUT = new Set(["matmul", "cast", "reshape", "transpose", "slice"]);

/** Equal for products that are the same linear op on different operands. */
function linearOpKey({ factors }: Product): string | undefined {
  if (factors.length !== 1 || !factors[0].isPrivate) return undefined;
  const { op, inputs, params } = factors[0].node;
  const operand = inputs[inputs.length - 1];
  if (!LINEAR_IN_LAST_INPUT.has(op) || operand.dtype === "i32") return undefined;
  return `${op} ${op === "matmul" ? inputs[0].id : JSON.stringify(params)} ${operand.dtype} ${operand.shape}`;
}

function largestGroup<Key>(
  products: readonly Product[],
  keysOf: (product: Product) => Key[],
): [Key, Product[]] | undefined {
  const groups = new Map<Key, Product[]>();
  let largest: [Key, Product[]] | undefined;
  for (const product of products) {
    for (const key of new Set(keysOf(product))) {
      const group = [...(groups.get(key) ?? []), product];
      groups.set(key, group);
      if (group.length > (largest?.[1].length ?? 1)) largest = [key, group];
    }
  }
  return largest;
}

class Factoring {
  readonly #uses: Map<Tensor, number>;
  readonly #done = new Map<Tensor, Tensor>();

  constructor(roots: readonly Tensor[]) {
    this.#uses = countUses(roots);
    // Going from the leaves up keeps the recursion shallow however deep the graph is.
    for (const node of inOrder(roots)) {
      if (this.#uses.get(node) !== 1 || !(isArithmetic(node) || LINEAR_IN_LAST_INPUT.has(node.op))) this.rebuild(node);
    }
  }

  rebuild(node: Tensor): Tensor {
    let rebuilt = this.#done.get(node);
    if (!rebuilt) {
      const { scale, value } = isArithmetic(node)
        ? this.#combine(this.#terms({ node, isPrivate: true }, 1), node)
        : { scale: 1, value: node.withInputs(node.inputs.map((input) => this.rebuild(input))) };
      rebuilt = scale === -1 ? value.neg() : value.mul(scale);
      this.#done.set(node, rebuilt);
    }
    return rebuilt;
  }

  #inputs({ node, isPrivate }: Part): Part[] {
    return node.inputs.map((input) => ({ node: input, isPrivate: isPrivate && this.#uses.get(input) === 1 }));
  }

  #terms(part: Part, coefficient: number): Product[] {
    const { node, isPrivate } = part;
    const [a, b] = this.#inputs(part);
    // Offsets are opened even when shared: 293 + u - 293 then cancels before any rounding.
    if ((node.op === "add" || node.op === "sub") && (isPrivate || node.inputs.some((x) => x.op === "literal"))) {
      return [...this.#terms(a, coefficient), ...this.#terms(b, node.op === "add" ? coefficient : -coefficient)];
    }
    const product = this.#product(part);
    const [only, ...others] = product.factors;
    if (only && others.length === 0 && only.node !== node) return this.#terms(only, coefficient * product.coefficient);
    return [{ coefficient: coefficient * product.coefficient, factors: product.factors }];
  }

  #product(part: Part): Product {
    const { node, isPrivate } = part;
    const value = literalValue(node);
    if (value !== undefined) return { coefficient: value, factors: [] };
    if (!isPrivate || !isArithmetic(node) || node.op === "add" || node.op === "sub")
      return { coefficient: 1, factors: [part] };
    const [a, b = { coefficient: -1, factors: [] }] = this.#inputs(part).map((input) => this.#product(input));
    if (node.op === "div") return { coefficient: a.coefficient / b.coefficient, factors: a.factors };
    return { coefficient: a.coefficient * b.coefficient, factors: [...a.factors, ...b.factors] };
  }

  /** The sum of the products, as `scale` times `value`. */
  #combine(products: readonly Product[], like: Tensor): Scaled {
    const summands: Scaled[] = [];
    let rest = products.filter(({ factors }) => factors.length > 0);
    while (rest.length > 0) {
      const [summand, used] = this.#takeGroup(rest, like);
      summands.push(summand);
      rest = rest.filter((product) => !used.includes(product));
    }
    const constant = products.reduce((sum, { coefficient, factors }) => sum + (factors.length ? 0 : coefficient), 0);
    return addUp(summands, constant, like);
  }

  /** Builds one summand from as many of the products as have something in common. */
  #takeGroup(products: readonly Product[], like: Tensor): [Scaled, readonly Product[]] {
    const sharingFactor = largestGroup(products, ({ factors }) => factors.map(({ node }) => node));
    if (sharingFactor) {
      const [shared, group] = sharingFactor;
      const cofactors = group.flatMap(({ coefficient, factors }) => {
        const position = factors.findIndex(({ node }) => node === shared);
        const others = factors.filter((_, index) => index !== position);
        return others.length === 1 ? this.#terms(others[0], coefficient) : [{ coefficient, factors: others }];
      });
      const { scale, value } = this.#combine(cofactors, like);
      return [{ scale, value: this.rebuild(shared).mul(value) }, group];
    }
    const sharingOp = largestGroup(products, (product) => [linearOpKey(product) ?? product]);
    if (sharingOp) {
      const [, group] = sharingOp;
      const { node } = group[0].factors[0];
      const operands = group.flatMap(({ coefficient, factors }) =>
        this.#terms(this.#inputs(factors[0]).at(-1) as Part, coefficient),
      );
      const { scale, value } = this.#combine(operands, node.inputs[node.inputs.length - 1]);
      const fixed = node.inputs.slice(0, -1).map((input) => this.rebuild(input));
      return [{ scale, value: node.withInputs([...fixed, value]) }, group];
    }
    const [{ coefficient, factors }] = products;
    const value = factors.map(({ node }) => this.rebuild(node)).reduce((product, factor) => product.mul(factor));
    return [{ scale: coefficient, value }, [products[0]]];
  }
}

interface Scaled {
  readonly scale: number;
  readonly value: Tensor;
}

function isArithmetic({ op, dtype, inputs }: Tensor): boolean {
  if (dtype === "i32") return false;
  return op === "add" || op === "sub" || op === "mul" || op === "neg" || (op === "div" && inputs[1].op === "literal");
}

/** A coefficient far from 1 stays outside the sum, where it cannot overflow an f32 stream. */
function addUp(summands: readonly Scaled[], constant: number, like: Tensor): Scaled {
  if (summands.length === 0) return { scale: constant, value: like.filledWith(1) };
  const sizes = summands.map(({ scale }) => Math.abs(scale));
  const largest = Math.max(...sizes);
  const keepsUnits = (sizes.includes(1) && largest < 1e3) || !(largest > 0 && Number.isFinite(largest));
  const unit = keepsUnits ? 1 : largest;
  // Sorted and rounded, so that two equations that hold the same sum build the same graph.
  const round = like.dtype === "f32" ? Math.fround : Number;
  const terms = [...summands]
    .sort((a, b) => a.value.id - b.value.id)
    .map(({ scale, value }) => (scale === -unit ? value.neg() : value.mul(round(scale / unit))));
  return { scale: unit, value: terms.reduce((sum, term) => sum.add(term)).add(constant / unit) };
}

export function factorSums(roots: readonly Tensor[]): Tensor[] {
  let graph = simplify(roots);
  // Fields of one network share a summed stream only after the first round has made their sums equal.
  for (let round = 0; round < 2; round++) {
    const factoring = new Factoring(graph);
    graph = simplify(graph.map((root) => factoring.rebuild(root)));
  }
  return graph;
}
