// Chooses the kernels that compute the values of a fused step.
import { Kernel } from "../../../assembly/opcodes.js";
import type { DType } from "../../core/array.js";
import type { ElementwiseOp } from "../../ir/ops.js";
import type { MapStep } from "../../plan/steps.js";

export interface Call {
  readonly kernel: Kernel;
  /** Positions among the step's values. */
  readonly result: number;
  readonly args: readonly number[];
}

const KERNEL_OF: Record<Exclude<ElementwiseOp, "cast">, Kernel> = {
  neg: Kernel.Neg,
  abs: Kernel.Abs,
  sign: Kernel.Sign,
  floor: Kernel.Floor,
  sqrt: Kernel.Sqrt,
  exp: Kernel.Exp,
  expm1: Kernel.Expm1,
  log: Kernel.Log,
  log1p: Kernel.Log1p,
  sin: Kernel.Sin,
  cos: Kernel.Cos,
  tanh: Kernel.Tanh,
  erf: Kernel.Erf,
  sigmoid: Kernel.Sigmoid,
  softplus: Kernel.Softplus,
  gelu: Kernel.Gelu,
  geluSlope: Kernel.GeluSlope,
  add: Kernel.Add,
  sub: Kernel.Sub,
  mul: Kernel.Mul,
  div: Kernel.Div,
  pow: Kernel.Pow,
  atan2: Kernel.Atan2,
  minimum: Kernel.Minimum,
  maximum: Kernel.Maximum,
  less: Kernel.Less,
  lessEqual: Kernel.LessEqual,
  equal: Kernel.Equal,
  hash: Kernel.Hash,
  select: Kernel.Select,
};

const CAST_FROM: Record<DType, Kernel> = { f32: Kernel.FromF32, f64: Kernel.FromF64, i32: Kernel.FromI32 };

/** The operands of each side of a binary op, where that side is a product or a sum that nothing else needs. */
interface Sides {
  readonly args: readonly number[];
  readonly products: readonly (readonly number[] | undefined)[];
  readonly sums: readonly (readonly number[] | undefined)[];
}

/** One kernel for two or three ops. It rounds exactly as they would. */
function combined(
  op: ElementwiseOp,
  { args: [a, b], products: [left, right], sums }: Sides,
): [Kernel, ...number[]] | undefined {
  if (op === "add" || op === "sub") {
    if (left && right) return [op === "add" ? Kernel.MulAddMul : Kernel.MulSubMul, ...left, ...right];
    if (left) return [op === "add" ? Kernel.MulAdd : Kernel.MulSub, ...left, b];
    if (right) return [op === "add" ? Kernel.MulAdd : Kernel.SubMul, ...right, a];
  } else if (op === "mul") {
    if (left) return [Kernel.MulMul, ...left, b];
    if (right) return [Kernel.MulMul, ...right, a];
    if (sums[0]) return [Kernel.AddMul, ...sums[0], b];
    if (sums[1]) return [Kernel.AddMul, ...sums[1], a];
  }
  return undefined;
}

export function selectKernels({ values, stores }: MapStep): Call[] {
  const uses = values.map(() => 0);
  for (const position of values.flatMap((value) => ("args" in value ? value.args : []))) uses[position]++;
  for (const { value } of stores) uses[value]++;
  const privateArgs = (position: number, op: ElementwiseOp): readonly number[] | undefined => {
    const value = values[position];
    return "args" in value && value.op === op && uses[position] === 1 && value.dtype !== "i32" ? value.args : undefined;
  };

  const needed = new Set(stores.map(({ value }) => value));
  const calls: Call[] = [];
  for (const [result, value] of [...values.entries()].reverse()) {
    if (!needed.has(result) || !("args" in value)) continue;
    const { op, args } = value;
    const sides = {
      args,
      products: args.map((x) => privateArgs(x, "mul")),
      sums: args.map((x) => privateArgs(x, "add")),
    };
    const single = op === "cast" ? CAST_FROM[values[args[0]].dtype] : KERNEL_OF[op];
    const [kernel, ...operands] = combined(op, sides) ?? [single, ...args];
    calls.push({ kernel, result, args: operands });
    for (const operand of operands) needed.add(operand);
  }
  return calls.reverse();
}
