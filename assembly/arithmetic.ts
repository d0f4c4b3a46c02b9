// What each arithmetic kernel does to one vector. `kernel` is always a constant, so after inlining
// one branch is left.
import { Kernel } from "./opcodes";

function mix(value: v128): v128 {
  let x = i32x4.mul(v128.xor(value, i32x4.shr_u(value, 16)), i32x4.splat(0x21f0aaad));
  x = i32x4.mul(v128.xor(x, i32x4.shr_u(x, 15)), i32x4.splat(0x735a2d97));
  return v128.xor(x, i32x4.shr_u(x, 15));
}

function hash(key: v128, counter: v128): v128 {
  return mix(v128.xor(mix(i32x4.add(counter, i32x4.mul(key, i32x4.splat(0x9e3779b9)))), key));
}

function ofOne<T>(kernel: Kernel, x: v128, one: v128): v128 {
  const zero = i32x4.splat(0);
  if (kernel === Kernel.Neg) return v128.neg<T>(x);
  if (kernel === Kernel.Abs) return v128.abs<T>(x);
  if (isFloat<T>()) {
    if (kernel === Kernel.Floor) return v128.floor<T>(x);
    if (kernel === Kernel.Sqrt) return v128.sqrt<T>(x);
  }
  // The sign. Zeros and NaN stay as they are.
  return v128.bitselect(one, v128.bitselect(v128.neg<T>(one), x, v128.lt<T>(x, zero)), v128.gt<T>(x, zero));
}

function ofTwo<T>(kernel: Kernel, a: v128, b: v128, one: v128): v128 {
  if (kernel === Kernel.Add) return v128.add<T>(a, b);
  if (kernel === Kernel.Sub) return v128.sub<T>(a, b);
  if (kernel === Kernel.Mul) return v128.mul<T>(a, b);
  if (kernel === Kernel.Minimum) return v128.min<T>(a, b);
  if (kernel === Kernel.Maximum) return v128.max<T>(a, b);
  if (kernel === Kernel.Less) return v128.and(v128.lt<T>(a, b), one);
  if (kernel === Kernel.LessEqual) return v128.and(v128.le<T>(a, b), one);
  if (kernel === Kernel.Equal) return v128.and(v128.eq<T>(a, b), one);
  if (isFloat<T>()) return v128.div<T>(a, b);
  else return hash(a, b);
}

function ofThree<T>(kernel: Kernel, a: v128, b: v128, c: v128): v128 {
  if (kernel === Kernel.MulAdd) return v128.add<T>(v128.mul<T>(a, b), c);
  if (kernel === Kernel.MulSub) return v128.sub<T>(v128.mul<T>(a, b), c);
  if (kernel === Kernel.SubMul) return v128.sub<T>(c, v128.mul<T>(a, b));
  if (kernel === Kernel.MulMul) return v128.mul<T>(v128.mul<T>(a, b), c);
  if (kernel === Kernel.AddMul) return v128.mul<T>(v128.add<T>(a, b), c);
  return v128.bitselect(c, b, v128.eq<T>(a, i32x4.splat(0)));
}

export function compute<T>(kernel: Kernel, a: usize, b: usize, c: usize, d: usize, one: v128): v128 {
  if (kernel < Kernel.Add) return inline.always(ofOne<T>(kernel, v128.load(a), one));
  if (kernel < Kernel.Select) return inline.always(ofTwo<T>(kernel, v128.load(a), v128.load(b), one));
  if (kernel < Kernel.MulAddMul) return inline.always(ofThree<T>(kernel, v128.load(a), v128.load(b), v128.load(c)));
  const left = v128.mul<T>(v128.load(a), v128.load(b));
  const right = v128.mul<T>(v128.load(c), v128.load(d));
  return kernel === Kernel.MulAddMul ? v128.add<T>(left, right) : v128.sub<T>(left, right);
}
