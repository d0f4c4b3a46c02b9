// Exports each generic kernel in both precisions, for math.test.ts.

import * as math from "../../assembly/math/index";

export function exp(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.exp<f64>(out, x, bytes);
  else math.exp<f32>(out, x, bytes);
}

export function expm1(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.expm1<f64>(out, x, bytes);
  else math.expm1<f32>(out, x, bytes);
}

export function log(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.log<f64>(out, x, bytes);
  else math.log<f32>(out, x, bytes);
}

export function log1p(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.log1p<f64>(out, x, bytes);
  else math.log1p<f32>(out, x, bytes);
}

export function sin(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.sin<f64>(out, x, bytes);
  else math.sin<f32>(out, x, bytes);
}

export function cos(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.cos<f64>(out, x, bytes);
  else math.cos<f32>(out, x, bytes);
}

export function tanh(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.tanh<f64>(out, x, bytes);
  else math.tanh<f32>(out, x, bytes);
}

export function erf(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.erf<f64>(out, x, bytes);
  else math.erf<f32>(out, x, bytes);
}

export function sigmoid(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.sigmoid<f64>(out, x, bytes);
  else math.sigmoid<f32>(out, x, bytes);
}

export function softplus(double: bool, out: usize, x: usize, bytes: usize): void {
  if (double) math.softplus<f64>(out, x, bytes);
  else math.softplus<f32>(out, x, bytes);
}

export function atan2(double: bool, out: usize, a: usize, b: usize, bytes: usize): void {
  if (double) math.atan2<f64>(out, a, b, bytes);
  else math.atan2<f32>(out, a, b, bytes);
}

export function pow(double: bool, out: usize, a: usize, b: usize, bytes: usize): void {
  if (double) math.pow<f64>(out, a, b, bytes);
  else math.pow<f32>(out, a, b, bytes);
}
