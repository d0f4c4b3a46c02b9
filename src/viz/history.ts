// The charts of a run: its losses, their weights and the learning rate.
import { range } from "../core/array.js";
import type { History } from "../training/monitoring/history.js";
import { type Chart, chartOf, type Series } from "./panels.js";

const BUCKETS = 200;
const LOCAL_NOTE = "The loss is that of the cells being fitted, so it may leap when they change.";

/** Keeps both ends and the extremes of each stretch, so that no spike is lost. */
function thinned(name: string, values: readonly number[], epochs?: readonly number[]): Series {
  const stride = Math.ceil(values.length / BUCKETS);
  const kept = new Set([0, values.length - 1]);
  for (let start = 0; start < values.length; start += stride) {
    let [low, high] = [start, start];
    for (let index = start; index < Math.min(start + stride, values.length); index++) {
      if (values[index] < values[low]) low = index;
      if (values[index] > values[high]) high = index;
    }
    kept.add(low).add(high);
  }
  const indices = values.length > 2 * BUCKETS ? [...kept].sort((a, b) => a - b) : range(values.length);
  return { name, x: indices.map((index) => epochs?.[index] ?? index + 1), y: indices.map((index) => values[index]) };
}

/** The local method has no learning rate to show, and validates too seldom for a line. */
export function historyCharts({ trainLoss, terms, validation, metrics, events }: History, isLocal = false): Chart[] {
  const epochs = { label: "epoch", min: 0, max: Math.max(5, trainLoss.length) };
  const named = (lists: Record<string, number[]>, prefix = ""): Series[] =>
    Object.entries(lists)
      .filter(([name]) => name.startsWith(prefix))
      .map(([name, values]) => thinned(name.slice(prefix.length), values));
  const parts = named(terms);
  const losses: Series[] = [
    ...(parts.length > 1 ? parts : [thinned("training", trainLoss)]),
    { ...thinned("validation", validation.loss, validation.epoch), mark: isLocal ? "dots" : "dashes" },
  ];
  const weights = named(metrics, "weights/");
  // The loss leaps at a new attempt or level, which without a word looks like a failure.
  const leaps = events
    .filter(({ kind }) => kind !== "recovery")
    .map(({ epoch, message }) => `Epoch ${epoch}: ${message}`);
  const groups: [title: string, series: Series[], notes?: string[]][] = [
    ["Loss", losses, isLocal ? [LOCAL_NOTE, ...leaps] : leaps],
    ["Loss weights", weights.some(({ y }) => y.some((weight) => weight !== 1)) ? weights : []],
    ["Learning rate", isLocal ? [] : [thinned("learning rate", metrics.learningRate ?? [])]],
  ];
  return groups.flatMap(([title, all, notes]) => {
    const series = all.filter(({ y }) => y.length > 0);
    const isLog = series.some(({ y }) => y.some((value) => value > 0));
    return series.length > 0 ? [{ ...chartOf(title, epochs, series, isLog), notes }] : [];
  });
}
