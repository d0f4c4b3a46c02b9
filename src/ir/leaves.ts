// Tensors that come from outside a graph.
import { ARRAY_OF, type ArrayInput, type DType, dtypeOf, range, readArray, type Shape, sizeOf } from "../core/array.js";
import type { Buffer } from "./buffer.js";
import { checkShape } from "./shapes.js";
import { checkDType, full, Tensor } from "./tensor.js";

/** Reads a part of a buffer, as it is when the plan runs. */
export function variable(buffer: Buffer, shape: Shape = [buffer.length], offset = 0): Tensor {
  return Tensor.of("variable", [], { buffer, offset, shape });
}

/** A variable with a buffer to itself. */
export function newVariable(shape: Shape, dtype: DType): Tensor {
  return variable({ dtype, length: sizeOf(shape) }, checkShape(shape));
}

export function bufferOf(x: Tensor): Buffer {
  if (x.is("variable")) return x.params.buffer;
  throw new Error(`A ${x.op} has no buffer.`);
}

/** A constant. Without `dtype`, a Float64Array gives f64, an Int32Array i32, and anything else f32. */
export function tensor(values: ArrayInput | number, dtype?: DType): Tensor {
  if (typeof values === "number") return full([], values, dtype);
  const { data, shape } = readArray(values, "The tensor");
  const type = checkDType(dtype ?? dtypeOf(data));
  return variable({ dtype: type, length: data.length, data: new ARRAY_OF[type](data) }, checkShape(shape));
}

/** 0, 1, 2, ... in row-major order, as i32. */
export function positions(shape: Shape): Tensor {
  const size = sizeOf(shape);
  if (size <= 4096) return tensor(range(size), "i32").reshape(shape);
  // An outer sum of two short constants keeps a large one out of memory.
  const side = Math.ceil(Math.sqrt(size));
  const steps = positions([side]);
  return steps.mul(side).reshape([side, 1]).add(steps).reshape([-1]).slice(0, 0, size).reshape(shape);
}
