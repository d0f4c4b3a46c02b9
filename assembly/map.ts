// A fused element-wise step: a short program of kernels, run on one block of elements at a time so
// that the values between them stay in the first-level cache.
import { compute } from "./arithmetic";
import { cast } from "./cast";
import { splat, transfer } from "./copy";
import { Frame, Instruction, resolve } from "./instruction";
import { atan2, cos, erf, exp, expm1, gelu, geluSlope, log, log1p, pow, sigmoid, sin, softplus, tanh } from "./math";
import { Kernel, LINE_BYTES, Type } from "./opcodes";

/** `count` calls follow it. */
@unmanaged
export class MapInstruction extends Instruction {
  size: usize;
  blockSize: usize;
  count: usize;
}

/** The result and four arguments follow it, as operands. */
@unmanaged
class Call {
  kernel: Kernel;
  type: Type;
}

@unmanaged
class Operand {
  address: usize;
  /** The element size for a tensor, through which blocks advance; 0 for a register. */
  bytesPerElement: usize;
  /** From one line to the next; 0 for a line that repeats one number. */
  step: usize;
}

const CALL_BYTES = offsetof<Call>() + 5 * offsetof<Operand>();

function operand(call: Call, position: usize): Operand {
  return changetype<Operand>(changetype<usize>(call) + offsetof<Call>() + position * offsetof<Operand>());
}

function locate(call: Call, position: usize, frame: Frame, first: usize): usize {
  const place = inline.always(operand(call, position));
  const address = place.address;
  return inline.always(resolve(frame, address)) + first * place.bytesPerElement;
}

function each<T>(kernel: Kernel, call: Call, out: usize, a: usize, b: usize, c: usize, d: usize, bytes: usize): void {
  const one = v128.splat<T>(<T>1);
  const stepA = operand(call, 1).step;
  const stepB = operand(call, 2).step;
  const stepC = operand(call, 3).step;
  const stepD = operand(call, 4).step;
  const end = out + bytes;
  do {
    const first = inline.always(compute<T>(kernel, a, b, c, d, one));
    const second = inline.always(compute<T>(kernel, a + 16, b + 16, c + 16, d + 16, one));
    const third = inline.always(compute<T>(kernel, a + 32, b + 32, c + 32, d + 32, one));
    const fourth = inline.always(compute<T>(kernel, a + 48, b + 48, c + 48, d + 48, one));
    v128.store(out, first);
    v128.store(out, second, 16);
    v128.store(out, third, 32);
    v128.store(out, fourth, 48);
    a += stepA;
    b += stepB;
    c += stepC;
    d += stepD;
    out += LINE_BYTES;
  } while (out < end);
}

function runArithmetic<T>(call: Call, out: usize, a: usize, b: usize, c: usize, d: usize, bytes: usize): void {
  switch (call.kernel) {
    case Kernel.Neg:
      inline.always(each<T>(Kernel.Neg, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Abs:
      inline.always(each<T>(Kernel.Abs, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Sign:
      inline.always(each<T>(Kernel.Sign, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Add:
      inline.always(each<T>(Kernel.Add, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Sub:
      inline.always(each<T>(Kernel.Sub, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Mul:
      inline.always(each<T>(Kernel.Mul, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Minimum:
      inline.always(each<T>(Kernel.Minimum, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Maximum:
      inline.always(each<T>(Kernel.Maximum, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Less:
      inline.always(each<T>(Kernel.Less, call, out, a, b, c, d, bytes));
      break;
    case Kernel.LessEqual:
      inline.always(each<T>(Kernel.LessEqual, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Equal:
      inline.always(each<T>(Kernel.Equal, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Select:
      inline.always(each<T>(Kernel.Select, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Floor:
      if (isFloat<T>()) inline.always(each<T>(Kernel.Floor, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Sqrt:
      if (isFloat<T>()) inline.always(each<T>(Kernel.Sqrt, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Div:
      if (isFloat<T>()) inline.always(each<T>(Kernel.Div, call, out, a, b, c, d, bytes));
      break;
    case Kernel.MulAdd:
      if (isFloat<T>()) inline.always(each<T>(Kernel.MulAdd, call, out, a, b, c, d, bytes));
      break;
    case Kernel.MulSub:
      if (isFloat<T>()) inline.always(each<T>(Kernel.MulSub, call, out, a, b, c, d, bytes));
      break;
    case Kernel.SubMul:
      if (isFloat<T>()) inline.always(each<T>(Kernel.SubMul, call, out, a, b, c, d, bytes));
      break;
    case Kernel.MulMul:
      if (isFloat<T>()) inline.always(each<T>(Kernel.MulMul, call, out, a, b, c, d, bytes));
      break;
    case Kernel.AddMul:
      if (isFloat<T>()) inline.always(each<T>(Kernel.AddMul, call, out, a, b, c, d, bytes));
      break;
    case Kernel.MulAddMul:
      if (isFloat<T>()) inline.always(each<T>(Kernel.MulAddMul, call, out, a, b, c, d, bytes));
      break;
    case Kernel.MulSubMul:
      if (isFloat<T>()) inline.always(each<T>(Kernel.MulSubMul, call, out, a, b, c, d, bytes));
      break;
    case Kernel.Hash:
      if (isInteger<T>()) inline.always(each<T>(Kernel.Hash, call, out, a, b, c, d, bytes));
      break;
  }
}

function runFloatFunction<T>(call: Call, out: usize, a: usize, b: usize, bytes: usize): void {
  switch (call.kernel) {
    case Kernel.Exp:
      exp<T>(out, a, bytes);
      break;
    case Kernel.Expm1:
      expm1<T>(out, a, bytes);
      break;
    case Kernel.Log:
      log<T>(out, a, bytes);
      break;
    case Kernel.Log1p:
      log1p<T>(out, a, bytes);
      break;
    case Kernel.Sin:
      sin<T>(out, a, bytes);
      break;
    case Kernel.Cos:
      cos<T>(out, a, bytes);
      break;
    case Kernel.Tanh:
      tanh<T>(out, a, bytes);
      break;
    case Kernel.Erf:
      erf<T>(out, a, bytes);
      break;
    case Kernel.Sigmoid:
      sigmoid<T>(out, a, bytes);
      break;
    case Kernel.Softplus:
      softplus<T>(out, a, bytes);
      break;
    case Kernel.Gelu:
      gelu(out, a, bytes);
      break;
    case Kernel.GeluSlope:
      geluSlope(out, a, bytes);
      break;
    case Kernel.Pow:
      pow<T>(out, a, b, bytes);
      break;
    case Kernel.Atan2:
      atan2<T>(out, a, b, bytes);
      break;
  }
}

function runCall<T>(call: Call, frame: Frame, first: usize, count: usize): void {
  const kernel = call.kernel;
  const out = inline.always(locate(call, 0, frame, first));
  const a = inline.always(locate(call, 1, frame, first));
  const b = inline.always(locate(call, 2, frame, first));
  const bytes = (count * sizeof<T>() + LINE_BYTES - 1) & -LINE_BYTES;
  if (kernel >= Kernel.Exp) {
    if (isFloat<T>()) runFloatFunction<T>(call, out, a, b, bytes);
  } else if (kernel >= Kernel.Neg) {
    const c = inline.always(locate(call, 3, frame, first));
    runArithmetic<T>(call, out, a, b, c, inline.always(locate(call, 4, frame, first)), bytes);
  } else if (kernel === Kernel.Load) transfer<T>(true, out, a, b, first, count);
  else if (kernel === Kernel.Store) transfer<T>(false, a, out, b, first, count);
  else if (kernel === Kernel.Splat) splat<T>(out, a, LINE_BYTES);
  else if (kernel === Kernel.FromF32) cast<T, f32>(out, a, count);
  else if (kernel === Kernel.FromF64) cast<T, f64>(out, a, count);
  else cast<T, i32>(out, a, count);
}

/** A unit is one block. */
export function runMap(step: MapInstruction, frame: Frame, from: usize, to: usize): void {
  const calls = changetype<usize>(step) + offsetof<MapInstruction>();
  for (let block = from; block < to; block++) {
    const first = block * step.blockSize;
    const count = min(step.blockSize, step.size - first);
    for (let index: usize = 0; index < step.count; index++) {
      const call = changetype<Call>(calls + index * CALL_BYTES);
      if (call.type === Type.F32) runCall<f32>(call, frame, first, count);
      else if (call.type === Type.F64) runCall<f64>(call, frame, first, count);
      else runCall<i32>(call, frame, first, count);
    }
  }
}
