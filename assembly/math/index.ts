// Transcendental functions on arrays of T = f32 | f64, in plain SIMD so that every engine gives the same bits.
// `bytes` is a multiple of 64, `out` may equal an input, and pointers need only the alignment of T.

import { expLanes, expm1Lanes, sigmoidLanes } from "./exponential";
import { zero } from "./lanes";
import { log1pLanes, logLanes, powLanes, softplusLanes } from "./logarithm";
import { atan2Lanes, wave } from "./trigonometric";

export { erf, tanh } from "./exponential";
export { gelu, geluSlope } from "./gelu";

export function exp<T>(out: usize, x: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, inline.always(expLanes<T>(v128.load(x + i), zero())));
  }
}

export function expm1<T>(out: usize, x: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, inline.always(expm1Lanes<T>(v128.load(x + i))));
  }
}

export function log<T>(out: usize, x: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, inline.always(logLanes<T>(v128.load(x + i), zero())));
  }
}

export function log1p<T>(out: usize, x: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, inline.always(log1pLanes<T>(v128.load(x + i))));
  }
}

export function sin<T>(out: usize, x: usize, bytes: usize): void {
  wave<T>(out, x, bytes, 0);
}

export function cos<T>(out: usize, x: usize, bytes: usize): void {
  wave<T>(out, x, bytes, 1);
}

export function sigmoid<T>(out: usize, x: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, inline.always(sigmoidLanes<T>(v128.load(x + i))));
  }
}

export function softplus<T>(out: usize, x: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, inline.always(softplusLanes<T>(v128.load(x + i))));
  }
}

export function atan2<T>(out: usize, a: usize, b: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, inline.always(atan2Lanes<T>(v128.load(a + i), v128.load(b + i))));
  }
}

export function pow<T>(out: usize, a: usize, b: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, inline.always(powLanes<T>(v128.load(a + i), v128.load(b + i))));
  }
}
