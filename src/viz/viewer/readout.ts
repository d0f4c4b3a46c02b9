// The values at the measured point that is nearest to the pointer.
import { percent } from "../figure.js";
import { type Tag, tag } from "../markup.js";
import type { Axis, Chart, Fact, FieldMap, Panel } from "../panels.js";
import { shareOf, showNumber } from "../scales.js";
import type { Pointer } from "./choices.js";

const MOST_VALUES = 6;

interface Reading {
  readonly x: number;
  readonly y: number;
  readonly place: readonly Fact[];
  readonly values: readonly Fact[];
}

/** To five digits of the axis's length, so that no digit is noise. */
function shown({ min, max, isLog }: Axis, value: number): string {
  if (!Number.isFinite(value)) return "none";
  const step = 10 ** (Math.floor(Math.log10(max - min)) - 4);
  return isLog ? showNumber(value, 2) : showNumber(Math.round(value / step) * step, 7);
}

/** The label of a stretched axis goes on to say what it stands for. */
const along = (axis: Axis, value: number): Fact => [axis.label.split(",")[0], shown(axis, value)];

function onMap(map: FieldMap, panels: readonly Panel[], pointer: Pointer): Reading {
  const { width, height } = map.grid;
  const column = Math.min(width - 1, Math.floor(pointer.x * width));
  const row = Math.min(height - 1, Math.floor((1 - pointer.y) * height));
  const [x, y] = [(column + 0.5) / width, 1 - (row + 0.5) / height];
  const at = (axis: Axis, share: number): Fact => along(axis, axis.min + share * (axis.max - axis.min));
  const others = panels.filter(
    (other): other is FieldMap => other !== map && "grid" in other && other.x === map.x && !other.isResidual,
  );
  const values = [map, ...others].map(
    ({ title, colour, grid }): Fact => [title, shown(colour, grid.values[row * width + column])],
  );
  return { x, y, place: [at(map.x, x), at(map.y, y)], values };
}

function onChart(chart: Chart, pointer: Pointer): Reading | undefined {
  const nearest = chart.series.flatMap((series) => {
    if (series.mark === "faint") return [];
    const isScattered = chart.isCurve || series.mark === "dots";
    let best: { name: string; x: number; y: number; gap: number; distance: number } | undefined;
    for (const [index, x] of series.x.entries()) {
      const y = series.y[index];
      const [dx, dy] = [shareOf(chart.x, x) - pointer.x, shareOf(chart.y, y) - pointer.y];
      const distance = Math.hypot(dx, dy);
      const gap = isScattered ? distance : Math.abs(dx);
      if (Number.isFinite(distance) && gap < (best?.gap ?? Infinity)) best = { name: series.name, x, y, gap, distance };
    }
    return best ?? [];
  });
  const [first] = nearest.sort((a, b) => a.distance - b.distance);
  if (!first) return undefined;
  const values = nearest.filter(({ x }) => x === first.x).map(({ name, y }): Fact => [name, shown(chart.y, y)]);
  return { x: shareOf(chart.x, first.x), y: shareOf(chart.y, first.y), place: [along(chart.x, first.x)], values };
}

/** While time plays, the values change too fast to be read aloud. */
export function readout(panel: Panel, panels: readonly Panel[], pointer: Pointer | undefined, isPlaying: boolean): Tag {
  const attributes = { class: "readout", "aria-live": isPlaying ? "off" : "polite", "aria-atomic": "true" };
  const reading =
    pointer?.title === panel.title && ("grid" in panel ? onMap(panel, panels, pointer) : onChart(panel, pointer));
  if (!reading) return tag("div", attributes);
  const { x, y, place, values } = reading;
  const text = ([name, value]: Fact): string => `${name} = ${value}`;
  const [left, top] = [percent(x), percent(Math.min(1, Math.max(0, 1 - y)))];
  // It slides from one side of the point to the other, and so stays within the plot.
  const shift = `translate:-${left} ${y > 0.5 ? "12px" : "calc(-100% - 12px)"}`;
  return tag(
    "div",
    attributes,
    tag("i", { style: `left:${left};top:${top}` }),
    tag(
      "p",
      { style: `left:${left};top:${top};${shift}` },
      tag("span", {}, place.map(text).join(", ")),
      ...values.slice(0, MOST_VALUES).map((value) => tag("b", {}, text(value))),
    ),
  );
}
