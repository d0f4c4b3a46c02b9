// Positions along an axis, its ticks, and numbers as text. No result depends on these, so `Math` will do.
import { range } from "../core/array.js";
import type { Axis } from "./panels.js";

/** 0 at the start of the axis, and 1 at its end. */
export function shareOf({ min, max, isLog }: Axis, value: number): number {
  return isLog ? Math.log(value / min) / Math.log(max / min) : (value - min) / (max - min);
}

/** `size` decides whether there is an exponent, so numbers that share it are written alike. */
export function showNumber(value: number, digits = 3, size = Math.abs(value)): string {
  const rounded = Number(value.toPrecision(digits));
  const text = value === 0 || (size >= 1e-3 && size < 1e6) ? String(rounded) : rounded.toExponential();
  return text.replace("e+", "e").replaceAll("-", "−");
}

export interface Tick {
  readonly share: number;
  readonly text: string;
  /** Set above the line. */
  readonly exponent?: string;
}

function multiples(step: number, min: number, max: number): number[] {
  const first = Math.ceil(min / step - 1e-6);
  return range(Math.max(0, Math.floor(max / step + 1e-6) - first + 1)).map((index) => (first + index) * step);
}

export function ticksOf(axis: Axis, most = 6): Tick[] {
  const { min, max, isLog } = axis;
  if (isLog) {
    const [low, high] = [Math.log10(min), Math.log10(max)];
    if (high - low < 2) {
      const values = multiples(1, low - 1, high).flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
      const ticks = values.map((value) => ({ share: shareOf(axis, value), text: showNumber(value) }));
      return ticks.filter(({ share }) => share >= 0 && share <= 1);
    }
    return multiples(Math.ceil((high - low) / most), low, high).map((power) => ({
      share: (power - low) / (high - low),
      text: "10",
      exponent: showNumber(power),
    }));
  }
  const least = (max - min) / most;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
  const values = multiples(step, min, max);
  const size = Math.max(...values.map(Math.abs));
  return values.map((value) => ({ share: shareOf(axis, value), text: showNumber(value, 12, size) }));
}
