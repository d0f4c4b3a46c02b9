// How an answer depends on one constant, from the runs that a study has anyway.
import { range } from "../../core/array.js";

export const meanOf = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/** The positions of equal values, from the lowest value to the highest. */
export function groupsOf(values: readonly number[]): number[][] {
  const groups = new Map<number, number[]>();
  for (const [index, value] of values.entries()) if (!groups.get(value)?.push(index)) groups.set(value, [index]);
  return [...groups].sort(([a], [b]) => a - b).map(([, members]) => members);
}

/** The positions of neighbouring values, in at most `count` bins that hold about as many distinct values each. */
export function binsOf(values: readonly number[], count: number): number[][] {
  const groups = groupsOf(values);
  const bins = Math.min(count, groups.length);
  const edge = (bin: number): number => Math.round((bin * groups.length) / bins);
  return range(bins).map((bin) => groups.slice(edge(bin), edge(bin + 1)).flat());
}

/**
 * Few bins miss the variation within them, and many take the other constants' effect for this one's: the square root
 * of the draws balances the two. A power of two cuts Sobol's points into slabs that are evenly filled themselves.
 */
export const binCountFor = (samples: number): number => 1 << ((31 - Math.clz32(samples)) >> 1);

/** Var(E[y | x]), where each bin holds the runs with about the same x. Over Var(y), it is Sobol's first-order index. */
export function varianceBetween(answers: readonly number[], bins: readonly (readonly number[])[]): number {
  const mean = meanOf(answers);
  const squares = bins.map((bin) => bin.length * meanOf(bin.map((run) => answers[run] - mean)) ** 2);
  return squares.reduce((sum, square) => sum + square, 0) / answers.length;
}

export function varianceOf(answers: readonly number[]): number {
  const mean = meanOf(answers);
  return meanOf(answers.map((answer) => (answer - mean) ** 2));
}
