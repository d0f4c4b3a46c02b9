import type { Tensor } from "../ir/tensor.js";
import type { Expression, FunctionName } from "./tree.js";
import { normalKey } from "./tree.js";

/** The tensors that an expression's names stand for, all of one shape and dtype. */
export interface Bindings {
  number(value: number): Tensor;
  named(name: string): Tensor;
  derivative(value: Tensor, along: string): Tensor;
  /** In place of the tests of curved regions. */
  readonly regions?: readonly Tensor[];
}

const cosineOfArc = (x: Tensor): Tensor => x.neg().add(1).mul(x.add(1)).sqrt();

/** Takes |x| by a sign that has no slope, so that an odd function stays smooth through zero. */
function odd(x: Tensor, ofMagnitude: (magnitude: Tensor) => Tensor): Tensor {
  const sign = x.less(0).select(-1, 1);
  return ofMagnitude(x.mul(sign)).mul(sign);
}

const FUNCTIONS: Record<FunctionName, (a: Tensor, b: Tensor, c: Tensor) => Tensor> = {
  add: (a, b) => a.add(b),
  sub: (a, b) => a.sub(b),
  mul: (a, b) => a.mul(b),
  div: (a, b) => a.div(b),
  pow: (a, b) => a.pow(b),
  neg: (x) => x.neg(),
  less: (a, b) => a.less(b),
  lessEqual: (a, b) => a.lessEqual(b),
  greater: (a, b) => a.greater(b),
  greaterEqual: (a, b) => a.greaterEqual(b),
  equal: (a, b) => a.equal(b),
  notEqual: (a, b) => a.notEqual(b),
  if: (condition, a, b) => condition.select(a, b),
  sin: (x) => x.sin(),
  cos: (x) => x.cos(),
  tan: (x) => x.sin().div(x.cos()),
  asin: (x) => x.atan2(cosineOfArc(x)),
  acos: (x) => cosineOfArc(x).atan2(x),
  atan: (x) => x.atan2(1),
  atan2: (y, x) => y.atan2(x),
  sinh: (x) => x.expm1().sub(x.neg().expm1()).mul(0.5),
  cosh: (x) => x.exp().add(x.neg().exp()).mul(0.5),
  tanh: (x) => x.tanh(),
  sech: (x) => {
    const decay = x.mul(x.less(0).select(1, -1)).exp();
    return decay.mul(2).div(decay.square().add(1));
  },
  asinh: (x) => odd(x, (a) => a.add(a.square().div(a.square().add(1).sqrt().add(1))).log1p()),
  acosh: (x) =>
    x
      .sub(1)
      .add(x.sub(1).mul(x.add(1)).sqrt())
      .log1p(),
  atanh: (x) => x.log1p().sub(x.neg().log1p()).mul(0.5),
  exp: (x) => x.exp(),
  expm1: (x) => x.expm1(),
  log: (x) => x.log(),
  log1p: (x) => x.log1p(),
  log10: (x) => x.log().mul(Math.LOG10E),
  log2: (x) => x.log().mul(Math.LOG2E),
  sqrt: (x) => x.sqrt(),
  cbrt: (x) => odd(x, (a) => a.pow(1 / 3)),
  abs: (x) => x.abs(),
  sign: (x) => x.sign(),
  floor: (x) => x.floor(),
  ceil: (x) => x.neg().floor().neg(),
  min: (a, b) => a.minimum(b),
  max: (a, b) => a.maximum(b),
  hypot: (a, b) => a.square().add(b.square()).sqrt(),
  erf: (x) => x.erf(),
  erfc: (x) => x.erf().neg().add(1),
};

/** Turns expressions into graphs. It remembers its work, so a constant is traced once however often it is used. */
export function evaluator(bindings: Bindings): (expression: Expression) => Tensor {
  const known = new Map<Expression, Tensor>();
  const trace = (node: Expression): Tensor => {
    if (node.kind === "number") return bindings.number(node.value);
    if (node.kind === "call") return FUNCTIONS[node.name](...(node.args.map(evaluate) as [Tensor, Tensor, Tensor]));
    if (node.kind === "derivative") return bindings.derivative(evaluate(node.of), node.along);
    if (node.kind === "table") return node.table.at(node.args.map(evaluate));
    if ("args" in node && node.kind !== "integral")
      return (node.kind === "region" && bindings.regions?.[node.index]) || evaluate(node.args[0]);
    return bindings.named(node.kind === "normal" ? normalKey(node.along) : node.name);
  };
  const evaluate = (node: Expression): Tensor => {
    const value = known.get(node) ?? trace(node);
    known.set(node, value);
    return value;
  };
  return evaluate;
}
