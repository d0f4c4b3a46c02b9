// GELU and its slope in f32, where they take most of an FNO's time outside products. Each rests on a minimax
// rational function, good to 3e-7, that rises from 0 to 1: the normal distribution function, or the slope itself.
import { add, clamp, constant, div, half, mul } from "./lanes";

/**
 * 1/2 + x P(x²) / Q(x²). The table has six terms of each, and then the two points where that is exactly 0 and 1.
 * Two vectors go side by side, which hides the wait between dependent operations and halves the loads.
 */
function riseEach(isTimesX: bool, out: usize, x: usize, bytes: usize, table: usize): void {
  for (let i: usize = 0; i < bytes; i += 32) {
    const left = v128.load(x + i);
    const right = v128.load(x + i, 16);
    const low = constant<f32>(table, 12);
    const high = constant<f32>(table, 13);
    const xLeft = clamp<f32>(left, low, high);
    const xRight = clamp<f32>(right, low, high);
    const zLeft = mul<f32>(xLeft, xLeft);
    const zRight = mul<f32>(xRight, xRight);
    let pLeft = constant<f32>(table);
    let pRight = pLeft;
    let qLeft = constant<f32>(table, 6);
    let qRight = qLeft;
    for (let term = 1; term < 6; term++) {
      const p = constant<f32>(table, term);
      const q = constant<f32>(table + 24, term);
      pLeft = add<f32>(mul<f32>(pLeft, zLeft), p);
      pRight = add<f32>(mul<f32>(pRight, zRight), p);
      qLeft = add<f32>(mul<f32>(qLeft, zLeft), q);
      qRight = add<f32>(mul<f32>(qRight, zRight), q);
    }
    const riseLeft = add<f32>(div<f32>(mul<f32>(xLeft, pLeft), qLeft), half<f32>());
    const riseRight = add<f32>(div<f32>(mul<f32>(xRight, pRight), qRight), half<f32>());
    v128.store(out + i, isTimesX ? mul<f32>(left, riseLeft) : riseLeft);
    v128.store(out + i, isTimesX ? mul<f32>(right, riseRight) : riseRight, 16);
  }
}

export function gelu(out: usize, x: usize, bytes: usize): void {
  const table = memory.data<f32>([
    2.2749319e-8, 6.352132e-6, 0.00016882717, 0.0046772696, 0.03385279, 0.39894223, 1.1975036e-6, 7.364801e-5,
    0.0018844533, 0.028645955, 0.25152227, 1, -5.46875, 5.46875,
  ]);
  inline.always(riseEach(true, out, x, bytes, table));
}

export function geluSlope(out: usize, x: usize, bytes: usize): void {
  const table = memory.data<f32>([
    1.9087214e-7, 3.5803194e-5, 2.059327e-5, 0.014219039, -0.030943912, 0.7978853, 8.887118e-6, 0.00019206037,
    0.00352182, 0.04098852, 0.29455873, 1, -5.6, 5.6,
  ]);
  inline.always(riseEach(false, out, x, bytes, table));
}
