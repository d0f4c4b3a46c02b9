// The parts of a graph in which a narrow feature can arise. Sums, products and waves of broad functions are broad, so
// there are only two kinds: a steep function of one argument, and two fronts that enclose something between them.
// Each is judged by itself, so that no pulse is lost beside something larger.
import { dependents, inOrder } from "../../../ir/graph.js";
import type { Tensor } from "../../../ir/tensor.js";
import { foldingOf, termOf } from "./lowering.js";
import { isJump, type Term, type Terms } from "./terms.js";

/** A power up to this is as broad as a cell's own polynomials. */
const MILD_POWER = 8;

/** Whether it can rise from nothing, or step up or down, while its argument stays smooth. */
function isSteep({ op, parameter }: Term): boolean {
  if (op === "pow") return parameter < 0 || parameter > MILD_POWER;
  return op === "exp" || op === "tanh" || op === "erf" || op === "atan2" || isJump(op);
}

/** The arguments of a term's innermost steep functions, which say where its fronts lie. */
function seatsOf(term: Term, known: Map<Term, ReadonlySet<Term>>): ReadonlySet<Term> {
  let seats = known.get(term);
  if (!seats) {
    const inner = term.args.flatMap((arg) => [...seatsOf(arg, known)]);
    seats = new Set(inner.length === 0 && term.axes !== 0 && isSteep(term) ? [term.args[0]] : inner);
    known.set(term, seats);
  }
  return seats;
}

/** A value without the fields in it, and the first and last of its summands that have a front. */
type Fronts = { readonly whole: Term; readonly first: Term; readonly last: Term };

const frontOf = (whole: Term): Fronts => ({ whole, first: whole, last: whole });

/** Through these, a field only shifts or scales what it is joined with. */
const PLAIN = new Set(["add", "sub", "mul", "neg", "select", "alias", "stopGradient", "reshape", "broadcast", "cast"]);

export interface Suspects {
  readonly terms: readonly Term[];
  /** False if a coordinate lies within a function that has no bounds, as one of a field has none. */
  readonly isComplete: boolean;
}

export function suspectsIn(terms: Terms, roots: readonly Tensor[], leaves: ReadonlyMap<Tensor, Term>): Suspects {
  const [known, fronts, found] = [new Map(leaves), new Map<Tensor, Fronts>(), new Set<Term>()];
  const varying = dependents(roots, (node) => leaves.has(node));
  const [seen, one] = [new Set<Term>(), terms.number(1)];
  const seats = new Map<Term, ReadonlySet<Term>>();
  let isComplete = true;

  const collect = (term: Term): void => {
    if (seen.has(term) || term.op === "lookUp") return;
    seen.add(term);
    // A table's search for its row switches at the knots, where cells and steps end anyway.
    if (isSteep(term) && !term.args[0].args.some(({ op }) => op === "lookUp")) found.add(term);
    term.args.forEach(collect);
  };
  const joined = (op: "add" | "mul", a: Term, b: Term): Term => {
    const term = terms.apply(op, a, b);
    // Parts of one front, such as its derivatives, enclose nothing, and their bounds would never clear.
    const [fewer, more] = [a, b].map((side) => seatsOf(side, seats)).sort((x, y) => x.size - y.size);
    const isOneFront = fewer.size > 0 && [...fewer].every((seat) => more.has(seat));
    if (term.op === op && a.axes & b.axes && !isOneFront) found.add(term);
    return term;
  };
  const scaled = (factor: Term, own?: Fronts): Fronts | undefined => {
    if (!own) return undefined;
    const [whole, first, last] = [own.whole, own.first, own.last].map((term) => terms.apply("mul", factor, term));
    return { whole, first, last };
  };
  const sum = (a?: Fronts, b?: Fronts): Fronts | undefined => {
    if (!a || !b) return a ?? b;
    joined("add", a.last, b.first);
    return { whole: terms.apply("add", a.whole, b.whole), first: a.first, last: b.last };
  };
  const product = (a?: Fronts, b?: Fronts): Fronts | undefined =>
    a && b ? frontOf(joined("mul", a.whole, b.whole)) : (a ?? b);

  function frontsOf({ op, inputs }: Tensor, term?: Term): Fronts | undefined {
    const [a, b, c] = inputs.map((input) => fronts.get(input));
    const [x, y] = inputs.map((input) => known.get(input));
    if (op === "neg") return scaled(terms.number(-1), a);
    if (op === "add" || op === "sub") return sum(a, op === "add" ? b : scaled(terms.number(-1), b));
    if (op === "mul") return x?.axes === 0 ? scaled(x, b) : y?.axes === 0 ? scaled(y, a) : product(a, b);
    if (op === "div" && y) {
      const inverse = terms.power(y, -1);
      collect(inverse);
      return y.axes === 0 ? scaled(inverse, a) : product(a, frontOf(inverse));
    }
    if (op === "select" && x) {
      const sides = [b && product(frontOf(x), b), c && product(frontOf(terms.apply("sub", one, x)), c)];
      return term ? frontOf(term) : (sides[0] ?? sides[1] ?? frontOf(x));
    }
    if (PLAIN.has(op)) return a;
    const isBroad = op === "sin" || op === "cos" || op === "gather" || ((op === "exp" || op === "expm1") && !a);
    return term && !isBroad ? frontOf(term) : undefined;
  }

  const nodes = inOrder(roots, leaves);
  for (const node of nodes) {
    const term = termOf(terms, node, (input) => known.get(input));
    if (term) known.set(node, term);
  }
  const inputsOf = (node: Tensor): readonly Tensor[] =>
    ((known.has(node) && foldingOf(node)?.slice(0, 1)) as Tensor[]) || node.inputs;
  const needed = new Set(roots);
  for (const node of nodes.toReversed()) if (needed.has(node)) for (const input of inputsOf(node)) needed.add(input);
  for (const node of nodes) {
    const [term, { op, inputs }] = [known.get(node), node];
    if (!needed.has(node) || !varying.has(node) || node.dtype === "i32") continue;
    if (term) collect(term);
    else isComplete &&= PLAIN.has(op) || (op === "div" && (known.has(inputs[1]) || !varying.has(inputs[1])));
    // A kink is narrow where one of its sides is.
    if (term && (op === "abs" || op === "minimum" || op === "maximum") && term.axes)
      collect(terms.apply("isNegative", op === "abs" ? term.args[0] : terms.apply("sub", ...term.args)));
    const own = frontsOf(node, term);
    if (own) fronts.set(node, { ...own, whole: term ?? own.whole });
  }
  return { terms: [...found], isComplete };
}
