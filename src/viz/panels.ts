// What the views show, as plain data.
import type { Box } from "../models/boxes.js";
import type { Markup } from "./markup.js";

export interface Axis {
  readonly label: string;
  readonly min: number;
  readonly max: number;
  readonly isLog?: boolean;
  /** The name of the problem's coordinate that runs along it. */
  readonly coordinate?: string;
}

export interface Series {
  readonly name: string;
  /** The number of its colour. By default, its place among the series. */
  readonly colour?: number;
  readonly x: readonly number[];
  /** A line breaks where this is not finite. */
  readonly y: readonly number[];
  /** "data" are large dots, and "faint" is a line in the background, which the legend leaves out. */
  readonly mark?: "dots" | "dashes" | "data" | "faint";
  /** Dots on the line show where it is known. */
  readonly showsPoints?: boolean;
  /** The lower and upper edge of a band around the line. */
  readonly band?: readonly [readonly number[], readonly number[]];
}

interface Plot {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  /** Both axes have the same unit. */
  readonly isToScale?: boolean;
  /** It can be laid over the other panels. */
  readonly isResidual?: boolean;
  /** The times of events, which are marked along x. */
  readonly moments?: readonly number[];
  /** Lines of text under it. */
  readonly notes?: readonly string[];
}

export interface Chart extends Plot {
  readonly series: readonly Series[];
  /** The points of its lines are evenly spread over this time. */
  readonly clock?: Axis;
  /** Its lines may turn back, as in a phase plot. */
  readonly isCurve?: boolean;
}

/** Observed values, and where they lie. */
export interface Dots {
  readonly x: readonly number[];
  readonly y: readonly number[];
  readonly values: readonly number[];
}

/** One value for each cell, row by row from the top. */
export interface Grid<Values> {
  readonly width: number;
  readonly height: number;
  readonly values: Values;
}

export interface FieldMap extends Plot {
  /** NaN outside the geometry. */
  readonly grid: Grid<Float32Array>;
  /** 1 inside the geometry. It is finer than the grid, so that edges are smooth. */
  readonly mask?: Grid<Uint8Array>;
  /** Is not smoothed, which would show detail that the data lack. */
  readonly showsCells?: boolean;
  readonly colour: Axis;
  readonly palette: "sequential" | "diverging" | "error";
  /** The components of a vector along x and y, on the grid. */
  readonly flow?: readonly [Float32Array, Float32Array];
  /** For a map over time: the titles of the maps whose profiles are drawn beside it. */
  readonly profiles?: readonly string[];
  readonly data?: Dots;
}

export type Panel = Chart | FieldMap;

export interface Slider {
  readonly name: string;
  readonly stops: readonly string[];
  /** A coordinate's values at the first stop and the last. */
  readonly range?: readonly [number, number];
  /** Time plays, and modes make a gallery. A cursor is time that the panels span, so it chooses no frame. */
  readonly kind?: "time" | "cursor" | "mode";
}

export type Fact = readonly [name: string, value: string];

/** All that the views show, as data that `postMessage` can send. Its members may change between releases. */
export interface Snapshot {
  readonly status: { readonly text: string; readonly tone: "good" | "bad" | "neutral" };
  readonly facts: readonly Fact[];
  /** The problem, line by line. */
  readonly statement: readonly (readonly [string, Markup])[];
  readonly warnings: readonly string[];
  readonly sliders: readonly Slider[];
  /** The panels for each setting of the sliders. The last slider runs fastest. */
  readonly frames: readonly (readonly Panel[])[];
  /** Those that no slider changes. */
  readonly charts: readonly Chart[];
  /** One panel is shown large. Otherwise they are there to be compared, and have one size. */
  readonly hasStage?: boolean;
  /** Those of a local solution, with the name of each of their axes. */
  readonly cells?: {
    readonly coordinates: readonly string[];
    readonly boxes: readonly Box[];
    /** In a stepped solution, a box may span many steps. These are the times between them. */
    readonly steps?: { readonly axis: number; readonly edges: readonly number[] };
  };
}

/** What one kind of result adds to a snapshot. */
export type Portrait = Pick<Snapshot, "facts" | "warnings" | "sliders" | "frames" | "hasStage" | "cells">;

const MOST_DECADES = 16;

/** The axis that holds all the values which it can show. */
export function axisOver(label: string, lists: readonly ArrayLike<number>[], isLog = false): Axis {
  let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const list of lists) {
    for (let index = 0; index < list.length; index++) {
      const value = list[index];
      if (!Number.isFinite(value) || (isLog && value <= 0)) continue;
      min = Math.min(min, value);
      max = Math.max(max, value);
    }
  }
  if (min > max) [min, max] = [1, 1];
  if (isLog) {
    const low = Math.max(min, max / 10 ** MOST_DECADES);
    return max < 10 * low ? { label, min: low / 4, max: max * 4, isLog } : { label, min: low, max, isLog };
  }
  const slack = max - min > 1e-7 * Math.abs(max) ? 0 : Math.abs(max) / 10 || 1;
  return { label, min: min - slack, max: max + slack };
}

/** With room above and below, so that no line runs along the frame. */
export function padded(axis: Axis): Axis {
  const { min, max, isLog } = axis;
  const [factor, margin] = [(max / min) ** 0.04, (max - min) * 0.05];
  return isLog ? { ...axis, min: min / factor, max: max * factor } : { ...axis, min: min - margin, max: max + margin };
}

export function chartOf(title: string, x: Axis, series: readonly Series[], isLog = false): Chart {
  const lists = series.flatMap(({ y, band = [] }) => [y, ...band]);
  return { title, x, y: padded(axisOver("", lists, isLog)), series };
}

/** Values of both signs get a diverging palette, with zero in its middle. */
export function colouring(lists: readonly ArrayLike<number>[]): Pick<FieldMap, "colour" | "palette"> {
  const colour = axisOver("", lists);
  const reach = Math.max(-colour.min, colour.max);
  if (Math.min(-colour.min, colour.max) < 0.15 * reach) return { colour, palette: "sequential" };
  return { colour: { ...colour, min: -reach, max: reach }, palette: "diverging" };
}

/** At most `count` of the indices below `length`, evenly spread. */
export function spreadIndices(length: number, count: number): number[] {
  const kept = Math.min(length, count);
  return Array.from({ length: kept }, (_, index) => Math.round((index * (length - 1)) / Math.max(1, kept - 1)));
}
