// Fused element-wise kernels.

import { ARRAY_OF, type DType, sizeOf } from "../../core/array.js";
import type { ElementwiseOp } from "../../ir/ops.js";
import type { MapStep, MapValue } from "../../plan/steps.js";
import { refuseF64 } from "../machine.js";
import { type Kernel, type KernelWriter, offsetOf } from "./kernel.js";

/** Every other op is a function in shaders/, named for it and the dtype of its first argument. */
const BUILT_IN: Partial<Record<ElementwiseOp, (args: string[], dtype: DType) => string>> = {
  neg: ([x]) => `-${x}`,
  abs: ([x]) => `abs(${x})`,
  floor: ([x]) => `floor(${x})`,
  add: ([a, b]) => `${a} + ${b}`,
  sub: ([a, b]) => `${a} - ${b}`,
  mul: ([a, b]) => `${a} * ${b}`,
  div: ([a, b]) => `${a} / ${b}`,
  select: ([is, a, b], dtype) => `select(${a}, ${b}, ${dtype === "f32" ? `is_zero(${is})` : `${is} == 0`})`,
};

function literal(dtype: DType, value: number): string {
  const [bits] = new Uint32Array(ARRAY_OF[dtype].of(value).buffer);
  return dtype === "f32" ? `from_bits(${bits}u)` : `bitcast<i32>(${bits}u)`;
}

export function mapKernel({ shape, values, stores }: MapStep, writer: KernelWriter): Kernel {
  // Most views of a step are laid out alike, and share the arithmetic of their offset.
  const offsets = new Map<string, string>();
  const named = (offset: string): string => {
    if (!offsets.has(offset)) offsets.set(offset, `at${offsets.size}`);
    return offsets.get(offset) as string;
  };
  const expression = (value: MapValue): string => {
    if (value.dtype === "f64") refuseF64();
    if (value.op === "load") return writer.load(value.view, named(offsetOf("item", value.view)));
    if (value.op === "literal") return literal(value.dtype, value.value);
    const [args, { dtype }] = [value.args.map((arg) => `v${arg}`), values[value.args[0]]];
    return BUILT_IN[value.op]?.(args, dtype) ?? `${value.op}_${dtype}(${args})`;
  };
  const lines = [
    ...values.map((value, index) => `let v${index} = ${expression(value)};`),
    ...stores.map(({ value, view }) => writer.store(view, named(offsetOf("item", view)), `v${value}`)),
  ];
  const head = [...offsets].map(([offset, name]) => `let ${name} = ${offset};`);
  return writer.forEach(sizeOf(shape), [...head, ...lines].join("\n"));
}
