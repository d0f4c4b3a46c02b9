// A model fitted to a data set, against some of its samples.
import { norm, range, showShape, sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { type Inputs, readSamples, type Table } from "../data/arrays.js";
import type { FittedModel } from "../data/fitted-model.js";
import {
  axisOver,
  type Chart,
  chartOf,
  colouring,
  type Panel,
  type Portrait,
  padded,
  type Series,
  spreadIndices,
} from "./panels.js";
import { showNumber } from "./scales.js";

const SHOWN_SAMPLES = 5;
const SHOWN_CHANNELS = 3;
const MOST_DOTS = 2000;

function pickRows({ data, shape: [, ...rest] }: Table, rows: readonly number[]): Table & { data: Float64Array } {
  const size = sizeOf(rest);
  const picked = new Float64Array(rows.length * size).map(
    (_, i) => data[rows[Math.floor(i / size)] * size + (i % size)],
  );
  return { data: picked, shape: [rows.length, ...rest] };
}

/** The first channels of one sample. Of a grid with more than two axes, the middle plane. */
function channelsOf(table: Table, row: number, grid: readonly number[]): number[][] {
  const { data } = pickRows(table, [row]);
  const [size, plane] = [sizeOf(grid), sizeOf(grid.slice(-2))];
  const middle = plane * grid.slice(0, -2).reduce((index, length) => index * length + Math.floor(length / 2), 0);
  return range(Math.min(SHOWN_CHANNELS, data.length / size)).map((channel) => [
    ...data.subarray(channel * size + middle, channel * size + middle + plane),
  ]);
}

const numbered = (name: string, index: number, { length }: unknown[]): string =>
  length > 1 ? `${name}, channel ${index + 1}` : name;
const difference = (a: number[], b: number[]): number[] => a.map((value, index) => value - b[index]);

function mapPanels(inputs: number[][], truths: number[][], guesses: number[][], grid: readonly number[]): Panel[] {
  const [height, width] = grid.slice(-2);
  const map = (title: string, values: number[], scale = [values]): Panel => ({
    title: grid.length > 2 ? `${title} (middle plane)` : title,
    x: { label: "column", min: -0.5, max: width - 0.5 },
    y: { label: "row", min: -0.5, max: height - 0.5 },
    isToScale: true,
    showsCells: true,
    grid: {
      width,
      height,
      values: Float32Array.from(values, (_, i) => values[(height - 1 - Math.floor(i / width)) * width + (i % width)]),
    },
    ...colouring(scale),
  });
  return [
    ...inputs.map((values, index) => map(numbered("Input", index, inputs), values)),
    ...truths.flatMap((truth, index) => [
      map(numbered("Truth", index, truths), truth, [truth, guesses[index]]),
      map(numbered("Prediction", index, truths), guesses[index], [truth, guesses[index]]),
      map(numbered("Error", index, truths), difference(guesses[index], truth)),
    ]),
  ];
}

/** Values against positions, which are their indices unless given. */
function lineChart(title: string, lines: Omit<Series, "x">[], positions?: number[]): Chart {
  const at = positions ?? range(lines[0].y.length);
  const order = range(at.length).sort((a, b) => at[a] - at[b]);
  const series = lines.map((line) => ({ ...line, x: order.map((i) => at[i]), y: order.map((i) => line.y[i]) }));
  return chartOf(title, axisOver(positions ? "x" : "index", [at]), series);
}

function fitPanels(truths: number[][], guesses: number[][], mark: Series["mark"], positions?: number[]): Panel[] {
  return truths.flatMap((truth, index) => {
    const lines = [
      { name: "prediction", y: guesses[index] },
      { name: "truth", y: truth, mark },
    ];
    const error = { name: "error", y: difference(guesses[index], truth) };
    return [
      lineChart(numbered("Prediction and truth", index, truths), lines, positions),
      lineChart(numbered("Error", index, truths), [error], positions),
    ];
  });
}

function parityChart(truth: ArrayLike<number>, guess: ArrayLike<number>): Chart {
  const [x, y] = [truth, guess].map((values) => spreadIndices(truth.length, MOST_DOTS).map((index) => values[index]));
  const axis = padded(axisOver("truth", [x, y]));
  const ends = [axis.min, axis.max];
  const series: Series[] = [
    { name: "samples", x, y, mark: "dots" },
    { name: "exact", x: ends, y: ends, mark: "dashes" },
  ];
  return { title: "Prediction against truth", x: axis, y: { ...axis, label: "prediction" }, series };
}

export async function samplesOf(fitted: FittedModel, data: { x: unknown; y: unknown }): Promise<Portrait> {
  const { model } = fitted.network;
  const { inputs, targets, count } = readSamples(data, model, "data.");
  const { type, options } = model.description ?? {};
  const axes = type === "fno" ? (options as { modes: number[] }).modes.length : 0;
  const shared = inputs.find(({ port }) => port.isShared);
  const isOnLine = shared !== undefined && shared.data.length === shared.shape[0];
  const rows = spreadIndices(count, axes > 0 || shared ? SHOWN_SAMPLES : MOST_DOTS);
  const picked = inputs.map((column) =>
    column.port.isShared ? { data: column.data, shape: column.shape } : pickRows(column, rows),
  );
  const named = Object.fromEntries(inputs.map(({ port }, index) => [port.name, picked[index]]));
  const [truth, guess] = [
    pickRows(targets, rows),
    await fitted.predict(inputs.length > 1 ? (named as unknown as Inputs) : picked[0]),
  ];
  const lengths = ({ shape }: Table): string => shape.filter((length) => length > 1).join();
  if (lengths(truth) !== lengths(guess)) {
    const message = `data.y has shape ${showShape(targets.shape)}, but the model gives ${showShape([count, ...guess.shape.slice(1)])}. Pass the targets that belong to data.x.`;
    throw new AnsatzError("shape-mismatch", message);
  }
  const error = norm(guess.data.map((value, index) => value - truth.data[index])) / norm(truth.data);
  const summary = { facts: [[`Relative error of ${rows.length} samples`, showNumber(error)] as const], warnings: [] };

  if (axes === 0 && !isOnLine) {
    const width = truth.data.length / rows.length;
    const [truths, guesses] = [truth, guess].map(({ data }) =>
      range(Math.min(SHOWN_CHANNELS, width)).map((column) => rows.map((_, row) => data[row * width + column])),
    );
    const isCurve = inputs.length === 1 && picked[0].data.length === rows.length;
    const fits = isCurve ? fitPanels(truths, guesses, "dots", Array.from(picked[0].data)) : [];
    return { ...summary, sliders: [], frames: [[...fits, parityChart(truth.data, guess.data)]] };
  }
  const grid = shared ? [shared.shape[0]] : guess.shape.slice(-axes);
  const frames = rows.map((_, row) => {
    const given = channelsOf(picked[0], row, shared ? [sizeOf(picked[0].shape.slice(1))] : grid);
    const [truths, guesses] = [truth, guess].map((table) => channelsOf(table, row, grid));
    if (axes > 1) return mapPanels(given, truths, guesses, grid);
    const lines = given.map((y, index) => ({ name: numbered("input", index, given), y }));
    return [lineChart("Input", lines), ...fitPanels(truths, guesses, "dashes", shared && Array.from(shared.data))];
  });
  return { ...summary, sliders: [{ name: "sample", stops: rows.map((row) => String(row + 1)) }], frames };
}
