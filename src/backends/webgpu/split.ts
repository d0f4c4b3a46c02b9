// Cuts up a step that touches more pages than a shader can bind, or that would loop for too long.
import { sizeOf } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import type { MapStep, Step } from "../../plan/steps.js";
import { sliceView, type View } from "../../plan/view.js";

/** Below this size, halving no longer helps: the operands are simply in too many places. */
const LEAST_ELEMENTS = 1 << 10;

function halves(step: MapStep): MapStep[] {
  const axis = step.shape.findIndex((extent) => extent > 1);
  const middle = step.shape[axis] >> 1;
  return [0, middle].map((start) => {
    const shape = step.shape.map((extent, index) => (index !== axis ? extent : start ? extent - middle : middle));
    const cut = (view: View): View => sliceView(view, axis, start, shape);
    return {
      kind: "map",
      shape,
      values: step.values.map((value) => (value.op === "load" ? { ...value, view: cut(value.view) } : value)),
      stores: step.stores.map(({ value, view }) => ({ value, view: cut(view) })),
    };
  });
}

/** Steps that do the same when they run in order, and each touch less memory. */
export function split(step: Step): Step[] {
  if (step.kind === "map" && sizeOf(step.shape) > LEAST_ELEMENTS) return halves(step);
  if (step.kind === "matmul" && step.products.length > 1)
    return step.products.map((product, index) => ({
      ...step,
      products: [product],
      accumulates: step.accumulates || index > 0,
    }));
  const message = `One ${step.kind} step touches more than the 8 blocks of 128 MiB that WebGPU can bind at once. Use a smaller model or batch, or backend "wasm".`;
  throw new AnsatzError("limit-exceeded", message);
}
