// GELU and its slope in f32, where they take most of an FNO's time outside products. Each rests on a minimax
// rational function, good to 3e-7, that rises from 0 to 1: the normal distribution function, or the slope itself.
import { add, clamp, constant, div, half, mul } from "./lanes";

function finish(isTimesX: bool, out: usize, x: usize, numerator: v128, denominator: v128): void {
  const rise = add<f32>(div<f32>(numerator, denominator), half<f32>());
  v128.store(out, isTimesX ? mul<f32>(v128.load(x), rise) : rise);
}

/**
 * 1/2 + x P(x²) / Q(x²). The table has six terms of each, and then the two points where that is exactly 0 and 1.
 * Four vectors go side by side, which hides the wait between dependent operations and shares the loads.
 */
function riseEach(isTimesX: bool, out: usize, x: usize, bytes: usize, table: usize): void {
  for (const end = out + bytes; out < end; out += 64, x += 64) {
    const low = constant<f32>(table, 12);
    const high = constant<f32>(table, 13);
    const x0 = clamp<f32>(v128.load(x), low, high);
    const x1 = clamp<f32>(v128.load(x, 16), low, high);
    const x2 = clamp<f32>(v128.load(x, 32), low, high);
    const x3 = clamp<f32>(v128.load(x, 48), low, high);
    const z0 = mul<f32>(x0, x0);
    const z1 = mul<f32>(x1, x1);
    const z2 = mul<f32>(x2, x2);
    const z3 = mul<f32>(x3, x3);
    let p0 = constant<f32>(table);
    let q0 = constant<f32>(table, 6);
    let p1 = p0,
      p2 = p0,
      p3 = p0,
      q1 = q0,
      q2 = q0,
      q3 = q0;
    let term = table;
    // With the test at the top, V8 would square the arguments again for each term.
    do {
      term += 4;
      const p = constant<f32>(term);
      const q = constant<f32>(term, 6);
      p0 = add<f32>(mul<f32>(p0, z0), p);
      q0 = add<f32>(mul<f32>(q0, z0), q);
      p1 = add<f32>(mul<f32>(p1, z1), p);
      q1 = add<f32>(mul<f32>(q1, z1), q);
      p2 = add<f32>(mul<f32>(p2, z2), p);
      q2 = add<f32>(mul<f32>(q2, z2), q);
      p3 = add<f32>(mul<f32>(p3, z3), p);
      q3 = add<f32>(mul<f32>(q3, z3), q);
    } while (term !== table + 20);
    inline.always(finish(isTimesX, out, x, mul<f32>(x0, p0), q0));
    inline.always(finish(isTimesX, out + 16, x + 16, mul<f32>(x1, p1), q1));
    inline.always(finish(isTimesX, out + 32, x + 32, mul<f32>(x2, p2), q2));
    inline.always(finish(isTimesX, out + 48, x + 48, mul<f32>(x3, p3), q3));
  }
}

export function gelu(out: usize, x: usize, bytes: usize): void {
  const table = memory.data<f32>([
    2.2749319e-8, 6.352132e-6, 0.00016882717, 0.0046772696, 0.03385279, 0.39894223, 1.1975036e-6, 7.364801e-5,
    0.0018844533, 0.028645955, 0.25152227, 1, -5.46875, 5.46875,
  ]);
  riseEach(true, out, x, bytes, table);
}

export function geluSlope(out: usize, x: usize, bytes: usize): void {
  const table = memory.data<f32>([
    1.9087214e-7, 3.5803194e-5, 2.059327e-5, 0.014219039, -0.030943912, 0.7978853, 8.887118e-6, 0.00019206037,
    0.00352182, 0.04098852, 0.29455873, 1, -5.6, 5.6,
  ]);
  riseEach(false, out, x, bytes, table);
}
