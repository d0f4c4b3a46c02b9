import { sizeOf } from "../../core/array.js";
import type { ReduceStep } from "../../plan/steps.js";
import type { Kernel, KernelWriter } from "./kernel.js";

/** No invocation takes more terms than this, which keeps a long sum both parallel and accurate. */
export const MOST_TERMS = 64;

/** Reduces [outer, n, inner] to [outer, parts, inner]: each part takes every term that is its own modulo `parts`. */
export function reduceKernel({ op, input, out, accumulates }: ReduceStep, writer: KernelWriter): Kernel {
  const [, extent, inner] = input.shape;
  const [slab, stride] = [extent * inner, out.shape[1] * inner];
  const term = writer.load(input, "first + at");
  const body = `let first = item / ${stride}u * ${slab}u;
    var at = item % ${stride}u;
    var total = ${term};
    for (at += ${stride}u; at < ${slab}u; at += ${stride}u) {
      total = ${op === "sum" ? `total + ${term}` : `maximum_${out.buffer.dtype}(total, ${term})`};
    }
    ${writer.update(out, "item", "total", accumulates)}`;
  return writer.forEach(
    sizeOf(out.shape),
    body,
    Math.ceil(writer.tuning.itemsPerInvocation / Math.ceil(slab / stride)),
  );
}
