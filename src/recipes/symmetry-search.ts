// Finds the symmetries of a data set. A trial model learns from most of it, and is asked about the images of the rest.
import { range, sizeOf } from "../core/array.js";
import { FittedModel } from "../data/fitted-model.js";
import { SPACINGS, type Symmetry } from "../data/symmetries.js";
import { type DataSet, modelInputs, subset } from "./data-set.js";

const [FEWEST_HELD_OUT, MOST_HELD_OUT] = [8, 200];
const HELD_OUT_EVERY = 5;
/** A model that misses more of the variance between samples has learnt too little to tell one image from another. */
const MOST_UNEXPLAINED = 0.25;
/**
 * Of the prediction by way of an image, in its best blend with the plain one. Under a symmetry the two are equally good,
 * and it is 1/2. Without one it falls towards 0. Unlike a ratio of errors, it is not diluted by noise in the targets.
 */
const LEAST_WEIGHT = 0.35;

/** The samples for the trial to learn from, and those to ask it about. Nothing, if there are too few. */
export function trialSplit(all: DataSet): [DataSet, DataSet] | undefined {
  const [samples] = all.y.shape;
  if (samples < FEWEST_HELD_OUT * HELD_OUT_EVERY) return undefined;
  const every = Math.max(HELD_OUT_EVERY, Math.ceil(samples / MOST_HELD_OUT));
  return [subset(all, (row) => row % every !== 0), subset(all, (row) => row % every === 0)];
}

/** Lists of rivals, of which one each can be used. */
function candidatesOn(grid: readonly number[]): Symmetry[][] {
  const axes = range(grid.length);
  const swaps = axes.flatMap((b) =>
    range(b).flatMap((a): Symmetry[] => (grid[a] === grid[b] ? [{ swap: [a, b] }] : [])),
  );
  return [swaps, ...axes.map((mirror) => SPACINGS.map((points) => ({ mirror, points })))];
}

export async function findSymmetries(trial: FittedModel, { inputs, y }: DataSet): Promise<Symmetry[]> {
  const x = modelInputs(inputs);
  const { data: plain, shape } = await trial.predict(x);
  const [samples, channels, ...grid] = shape;
  const [points, size] = [sizeOf(grid), plain.length / samples];
  // Each channel is judged alone, or a large one would hide a small one that changes its sign in a mirror.
  const sums = (term: (index: number) => number): number[] => {
    const totals = range(channels).fill(0);
    for (const index of plain.keys()) totals[Math.floor(index / points) % channels] += term(index);
    return totals;
  };
  const misses = plain.map((value, index) => y.data[index] - value);
  const mean = new Float64Array(size);
  for (const index of plain.keys()) mean[index % size] += y.data[index] / samples;
  const variances = sums((index) => (y.data[index] - mean[index % size]) * (y.data[index] - mean[index % size]));
  const errors = sums((index) => misses[index] * misses[index]);
  if (errors.some((error, channel) => error > MOST_UNEXPLAINED * variances[channel])) return [];

  /** The share of the squared error that the symmetry removes, if every channel has it. */
  const gainOf = async (symmetry: Symmetry): Promise<number | undefined> => {
    const { network, wrapping } = trial;
    const details = { wrapping: { ...wrapping, symmetries: [symmetry] }, conservation: {} };
    const { data: halfway } = await new FittedModel(network.withValues(network.values), trial, details).predict(x);
    const steps = halfway.map((value, index) => 2 * (value - plain[index]));
    const [along, lengths] = [misses, steps].map((values) => sums((index) => values[index] * steps[index]));
    if (!along.every((product, channel) => product > LEAST_WEIGHT * lengths[channel])) return undefined;
    return along.reduce((sum, product, channel) => sum + (product - lengths[channel] / 4) / errors[channel], 0);
  };
  const found: Symmetry[] = [];
  for (const rivals of candidatesOn(grid)) {
    let best: { symmetry: Symmetry; gain: number } | undefined;
    for (const symmetry of rivals) {
      const gain = await gainOf(symmetry);
      if (gain !== undefined && gain > (best?.gain ?? 0)) best = { symmetry, gain };
    }
    if (best) found.push(best.symmetry);
  }
  return found;
}
