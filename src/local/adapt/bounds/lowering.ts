// From a traced graph to terms, for all of it that follows from the coordinates alone.
import type { Tensor } from "../../../ir/tensor.js";
import { type Name, RULES, type Term, type Terms } from "./terms.js";

/** If the node is x times a choice of ±1 by the sign of x, as in `sech`, this gives x and the choice where x is negative. */
export function foldingOf(node: Tensor): [Tensor, number] | undefined {
  if (node.op !== "mul") return undefined;
  const [x, choice] = node.inputs[0].op === "select" ? node.inputs.toReversed() : node.inputs;
  if (choice.op !== "select" || choice.inputs[0].op !== "less" || choice.inputs[0].inputs[0] !== x) return undefined;
  const [zero, below, above] = [choice.inputs[0].inputs[1], ...choice.inputs.slice(1)].map((one) =>
    one.is("literal") ? one.params.value : Number.NaN,
  );
  return zero === 0 && below === -above ? [x, below] : undefined;
}

/** Nothing if an operand has no term, or the operation has no bounds. */
export function termOf(terms: Terms, node: Tensor, known: (input: Tensor) => Term | undefined): Term | undefined {
  const { op, inputs } = node;
  if (node.is("literal")) return terms.number(node.params.value);
  if (node.size !== 1) return undefined;
  const { number, apply, power } = {
    number: terms.number.bind(terms),
    apply: terms.apply.bind(terms),
    power: terms.power.bind(terms),
  };
  if (node.is("variable")) {
    const { buffer, offset } = node.params;
    return buffer.data && number(buffer.data[offset]);
  }
  if (op === "gather" && inputs[0].is("variable") && inputs[0].shape.length === 1) {
    const [{ buffer, offset }, row] = [inputs[0].params, known(inputs[1])];
    return buffer.data && row && terms.lookUp(buffer.data.subarray(offset), row);
  }
  const args = inputs.flatMap((input) => known(input) ?? []);
  if (args.length < inputs.length) return undefined;
  const [[a, b], one, folding] = [args, number(1), foldingOf(node)];
  const negated = (term: Term): Term => apply("mul", number(-1), term);
  if (folding) return apply("mul", number(-folding[1]), apply("abs", known(folding[0]) as Term));
  switch (op) {
    case "alias":
    case "stopGradient":
    case "reshape":
    case "broadcast":
      return a;
    case "cast":
      return node.dtype === "i32" && inputs[0].op !== "less" && inputs[0].op !== "lessEqual" ? undefined : a;
    case "neg":
      return negated(a);
    case "div":
      return apply("mul", a, power(b, -1));
    case "sqrt":
      return power(a, 0.5);
    case "pow":
      return b.op === "number" ? power(a, b.parameter) : apply("exp", apply("mul", b, apply("log", a)));
    case "expm1":
      return apply("sub", apply("exp", a), one);
    case "log1p":
      return apply("log", apply("add", a, one));
    case "sigmoid":
      return power(apply("add", one, apply("exp", negated(a))), -1);
    case "softplus":
      return apply("log", apply("add", one, apply("exp", a)));
    case "less":
      return apply("isNegative", apply("sub", a, b));
    case "lessEqual":
      return apply("sub", one, apply("isNegative", apply("sub", b, a)));
    case "equal":
      return apply("isZero", apply("sub", a, b));
    case "sign":
      return apply("sub", apply("isNegative", negated(a)), apply("isNegative", a));
    default:
      return RULES[op] && apply(op as Name, ...args);
  }
}
