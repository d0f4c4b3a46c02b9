// Maps each channel to mean 0 and deviation 1. It is done in f64, before values are rounded for the network.
import { ARRAY_OF, type FloatType, range, sizeOf, type Values } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { tensor } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import type { Table } from "./arrays.js";

/** An entry for each channel, which is axis 1; or a single entry for the whole array. */
export type Statistics = { readonly means: readonly number[]; readonly deviations: readonly number[] };

export const UNCHANGED: Statistics = { means: [0], deviations: [1] };

/** Calls `visit` for each run of values that belongs to one channel. */
function eachRun(
  { data, shape }: Table,
  channels: number,
  visit: (channel: number, start: number, end: number) => void,
): void {
  const length = channels === 1 ? data.length : sizeOf(shape.slice(2));
  for (let start = 0, run = 0; start < data.length; start += length) visit(run++ % channels, start, start + length);
}

export function statisticsOf(table: Table & { readonly label: string }, channels: number): Statistics {
  const { data } = table;
  const average = (measure: (value: number, channel: number) => number): number[] => {
    const sums = range(channels).fill(0);
    eachRun(table, channels, (channel, start, end) => {
      for (let i = start; i < end; i++) sums[channel] += measure(data[i], channel);
    });
    return sums.map((sum) => (sum * channels) / data.length);
  };
  // The second pass removes the rounding of the first, which would hide a small signal on a large offset.
  const rough = average((value) => value);
  const means = average((value, channel) => value - rough[channel]).map((rest, channel) => rough[channel] + rest);
  const variances = average((value, channel) => (value - means[channel]) * (value - means[channel]));
  if (!variances.every(Number.isFinite))
    throw new AnsatzError("invalid-data", `${table.label} holds values that are too large to square. Rescale it.`);
  // A channel that is constant but for rounding must not have its rounding blown up.
  const deviations = variances
    .map(Math.sqrt)
    .map((deviation, channel) =>
      deviation > 1e-14 * Math.abs(means[channel]) ? deviation : Math.abs(means[channel]) || 1,
    );
  return { means, deviations };
}

export function normalise(
  table: Table & { readonly label: string },
  { means, deviations }: Statistics,
  dtype: FloatType,
): Values {
  const { data, shape, label } = table;
  const values = new ARRAY_OF[dtype](data.length);
  eachRun(table, means.length, (channel, start, end) => {
    for (let i = start; i < end; i++) values[i] = (data[i] - means[channel]) / deviations[channel];
  });
  const overflow = values.findIndex((value) => !Number.isFinite(value));
  if (overflow < 0) return values;
  const row = Math.floor((overflow * shape[0]) / values.length);
  throw new AnsatzError(
    "invalid-data",
    `${label} holds ${data[overflow]} in row ${row}, which is too large for ${dtype}. Rescale it, or use dtype "f64".`,
  );
}

export function denormalise(table: Table, { means, deviations }: Statistics): Float64Array {
  const values = new Float64Array(table.data);
  eachRun(table, means.length, (channel, start, end) => {
    for (let i = start; i < end; i++) values[i] = values[i] * deviations[channel] + means[channel];
  });
  return values;
}

/** One number for each channel, shaped to broadcast over `[rows, channels, ...]`. */
export function perChannel(numbers: readonly number[], like: Tensor): Tensor | number {
  return numbers.length === 1 ? numbers[0] : tensor(numbers, like.dtype).reshape([-1, ...like.shape.slice(2).fill(1)]);
}

export function physical(x: Tensor, { means, deviations }: Statistics): Tensor {
  return x.mul(perChannel(deviations, x)).add(perChannel(means, x));
}

export function standardised(x: Tensor, { means, deviations }: Statistics): Tensor {
  return x.sub(perChannel(means, x)).div(perChannel(deviations, x));
}
