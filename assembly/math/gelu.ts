// GELU and its slope in f32, where they take most of an FNO's time outside products. Each rests on a minimax
// rational function, good to 3e-7, that rises from 0 to 1: the normal distribution function, or the slope itself.
import { abs, add, constant, div, half, mul, one, polynomial, where, zero } from "./lanes";

/** 1/2 + x P(x²) / Q(x²), from a table of six terms of each; beyond 5.5 it is a step. */
function rise(x: v128, table: usize): v128 {
  const z = mul<f32>(x, x);
  const ratio = div<f32>(
    mul<f32>(x, inline.always(polynomial<f32>(z, table, 6))),
    inline.always(polynomial<f32>(z, table + 24, 6)),
  );
  const isFar = f32x4.gt(abs<f32>(x), constant<f32>(memory.data<f32>([5.5])));
  return where(isFar, v128.and(f32x4.gt(x, zero()), one<f32>()), add<f32>(ratio, half<f32>()));
}

export function gelu(out: usize, x: usize, bytes: usize): void {
  const table = memory.data<f32>([
    2.2749319e-8, 6.352132e-6, 0.00016882717, 0.0046772696, 0.03385279, 0.39894223, 1.1975036e-6, 7.364801e-5,
    0.0018844533, 0.028645955, 0.25152227, 1,
  ]);
  for (let i: usize = 0; i < bytes; i += 16) {
    const value = v128.load(x + i);
    v128.store(out + i, mul<f32>(value, inline.always(rise(value, table))));
  }
}

export function geluSlope(out: usize, x: usize, bytes: usize): void {
  const table = memory.data<f32>([
    1.9087214e-7, 3.5803194e-5, 2.059327e-5, 0.014219039, -0.030943912, 0.7978853, 8.887118e-6, 0.00019206037,
    0.00352182, 0.04098852, 0.29455873, 1,
  ]);
  for (let i: usize = 0; i < bytes; i += 16) v128.store(out + i, inline.always(rise(v128.load(x + i), table)));
}
