// Draws one panel. Positions are percentages of the plot, so it fits any width while its text keeps its size.
import { type Markup, type Tag, tag } from "./markup.js";
import { memoised } from "./memo.js";
import type { Axis, Chart, FieldMap, Panel, Series } from "./panels.js";
import { colourAt, colourBarOf, rasterOf } from "./raster.js";
import { shareOf, showNumber, type Tick, ticksOf } from "./scales.js";

const COLOURS = ["#2f7ed8", "#e8772e", "#1fa37c", "#cf4d8f", "#8b6bdc", "#c29a12", "#29a9c4", "#d9484b"];
/** The side of the square in which paths are written. */
const SIDE = 2000;

export const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
export const placeOf = (share: number): number => Math.round(SIDE * Math.min(1, Math.max(0, share)));
export const dotAt = (across: number, up: number): string =>
  Number.isFinite(across + up) ? `M${placeOf(across)} ${placeOf(1 - up)}h.01` : "";

/** Paths that fill the plot. */
export const layer = (name: string, ...paths: Tag[]): Tag =>
  tag("svg", { class: name, viewBox: `0 0 ${SIDE} ${SIDE}`, preserveAspectRatio: "none" }, ...paths);

export const colourOf = ({ mark, colour }: Series, index: number): string =>
  mark === "dashes" || mark === "faint" ? "currentColor" : COLOURS[(colour ?? index) % COLOURS.length];

/** 0 if any will do. A very long or tall domain is stretched, or nothing in it could be seen. */
export const aspectOf = ({ x, y, isToScale }: Panel): number =>
  isToScale ? Math.min(4, Math.max(0.4, (x.max - x.min) / (y.max - y.min))) : 0;

function tickText({ text, exponent }: Tick, attributes: Tag["attributes"]): Tag {
  return tag("text", attributes, text, exponent ? tag("tspan", { dy: -5, "font-size": 9 }, exponent) : "");
}

function axes(panel: Panel, isSmall: boolean): Tag {
  const { x, y, isToScale } = panel;
  const [aspect, hasGrid] = [aspectOf(panel) || 1, !isToScale && !("grid" in panel)];
  const across = ticksOf(x, isSmall || aspect < 0.9 ? 3 : 5.5).flatMap((tick) => {
    const at = percent(tick.share);
    return [
      tag("line", { x1: at, x2: at, y1: "100%", y2: "101.5%" }),
      tickText(tick, { x: at, y: "100%", dy: 18, "text-anchor": "middle" }),
    ];
  });
  const upTicks = ticksOf(y, isSmall || aspect > 2 ? 4.5 : 6);
  const up = upTicks.flatMap((tick) => {
    const at = percent(1 - tick.share);
    return [
      tag("line", { x1: hasGrid ? "100%" : -4, x2: 0, y1: at, y2: at, class: hasGrid ? "rule" : undefined }),
      tickText(tick, { x: -8, y: at, dy: 4, "text-anchor": "end" }),
    ];
  });
  const moments = (panel.moments ?? []).map((time) => {
    const at = percent(shareOf(x, time));
    return tag("line", { x1: at, x2: at, y1: 0, y2: "100%", class: "moment" });
  });
  const label = { class: "label", "text-anchor": "middle" };
  return tag(
    "svg",
    {},
    ...across,
    ...up,
    ...moments,
    tag("rect", { width: "100%", height: "100%" }),
    tag("text", { ...label, x: "50%", y: "100%", dy: 34 }, x.label),
    tag(
      "svg",
      { x: upTicks.some(({ text }) => text.length > 4) ? -52 : -40, y: "50%" },
      tag("text", { ...label, transform: y.label.length > 2 ? "rotate(-90)" : undefined }, y.label),
    ),
  );
}

export function pathOf({ x, y }: Chart, series: Series): string {
  let isBroken = true;
  const steps = series.x.map((value, index) => {
    const [across, up] = [shareOf(x, value), shareOf(y, series.y[index])];
    const wasBroken = isBroken;
    isBroken = !Number.isFinite(across + up);
    if (isBroken) return "";
    const point = `${placeOf(across)} ${placeOf(1 - up)}`;
    return wasBroken || series.mark === "dots" || series.mark === "data" ? `M${point}h.01` : `L${point}`;
  });
  return steps.join("");
}

/** Crowded dots and jagged lines are drawn finer, so that they hide less. */
function widthOf({ mark, y }: Series): number {
  if (mark === "faint") return 1;
  if (mark === "data") return y.length > 200 ? 4 : 7;
  if (mark === "dots") return y.length > 1000 ? 2 : 3.5;
  const turns = y.filter((value, index) => (value - y[index - 1]) * (y[index + 1] - value) < 0);
  return turns.length > 50 ? 1.2 : 2.2;
}

/** One outline for each stretch over which the band is finite. */
function bandOf(chart: Chart, { x, band }: Series, colour: string): Tag[] {
  if (!band) return [];
  const [low, high] = band;
  const stretches: number[][] = [[]];
  for (const index of x.keys()) {
    if (Number.isFinite(low[index] + high[index])) stretches[stretches.length - 1].push(index);
    else stretches.push([]);
  }
  const outlines = stretches.map((there) => {
    const around = (out: readonly number[], back: readonly number[]): number[] => [
      ...there.map((index) => out[index]),
      ...there.toReversed().map((index) => back[index]),
    ];
    return pathOf(chart, { name: "", x: around(x, x), y: around(low, high) });
  });
  // The stroke shows a band that is known at one place only.
  return [tag("path", { d: outlines.join(""), stroke: colour, opacity: 0.22, style: `fill:${colour}` })];
}

function marks(chart: Chart): Tag {
  const paths = chart.series.map((series, index) =>
    tag("path", {
      d: pathOf(chart, series),
      class: series.mark,
      stroke: colourOf(series, index),
      "stroke-width": widthOf(series),
      "stroke-dasharray": series.mark === "dashes" ? "4 4" : undefined,
    }),
  );
  const bands = chart.series.flatMap((series, index) => bandOf(chart, series, colourOf(series, index)));
  const points = chart.series.flatMap((series, index) =>
    series.showsPoints
      ? tag("path", {
          d: pathOf(chart, { ...series, mark: "dots" }),
          stroke: colourOf(series, index),
          "stroke-width": 6,
        })
      : [],
  );
  return layer("marks", ...bands, ...paths, ...points);
}

/** Each has the colour of its value, so one that the fit misses stands out from the map. */
function observations(map: FieldMap): Tag {
  const { x, y, values } = map.data ?? { x: [], y: [], values: [] };
  const dots = values.map((_, row) => dotAt(shareOf(map.x, x[row]), shareOf(map.y, y[row])));
  const width = values.length > 200 ? 4 : 7;
  const rims = tag("path", { d: dots.join(""), class: "rim", "stroke-width": width + 2 });
  const paths = dots.map((d, row) => tag("path", { d, stroke: colourAt(map, values[row]), "stroke-width": width }));
  return layer("observations", rims, ...paths);
}

function colourBar(map: FieldMap, isSmall: boolean): Tag {
  const ticks = ticksOf(map.colour, isSmall ? 4.5 : 6).map((tick) =>
    tickText(tick, { x: 15, y: percent(1 - tick.share), dy: 4 }),
  );
  return tag("div", { class: "bar" }, colourBarOf(map), tag("svg", {}, ...ticks));
}

function legend({ series }: Chart): Tag {
  const entries = series.flatMap((one, index) =>
    one.mark === "faint"
      ? []
      : tag("li", {}, tag("i", { class: one.mark, style: `color:${colourOf(one, index)}` }), one.name),
  );
  return tag("ul", { class: "legend" }, ...(entries.length > 1 ? entries : []));
}

const span = ({ min, max }: Axis): string => `from ${showNumber(min)} to ${showNumber(max)}`;

const pictureOf = memoised((panel: Panel): Markup => ("grid" in panel ? rasterOf(panel) : marks(panel)));

const [largeLayers, smallLayers] = [false, true].map((isSmall) =>
  memoised((panel: Panel): Markup[] =>
    "grid" in panel
      ? [pictureOf(panel), axes(panel, isSmall), colourBar(panel, isSmall), observations(panel)]
      : [axes(panel, isSmall), pictureOf(panel)],
  ),
);

function plotOf(panel: Panel): Tag["attributes"] {
  const { isToScale } = panel;
  return {
    class: ["plot", isToScale && "to-scale", "grid" in panel && panel.showsCells && "cells"].filter(Boolean).join(" "),
    style: isToScale ? `--aspect:${aspectOf(panel).toFixed(3)}` : undefined,
  };
}

/** The picture alone. */
export const thumbnail = (panel: Panel): Tag => tag("span", plotOf(panel), pictureOf(panel));

export interface Extras {
  readonly isSmall?: boolean;
  /** These lie over the plot. */
  readonly layers?: readonly Markup[];
  readonly note?: string;
  /** Of the plot. */
  readonly attributes?: Tag["attributes"];
}

export function figure(panel: Panel, { isSmall, layers = [], note, attributes }: Extras = {}): Tag {
  const { title, x, y, notes = [] } = panel;
  const isMap = "grid" in panel;
  const description = isMap
    ? `Map of ${title} over ${x.label} and ${y.label}, with colours ${span(panel.colour)}`
    : `${title}, ${span(y)}, against ${x.label} ${span(x)}`;
  const plot = { ...plotOf(panel), role: "img", "aria-label": description, ...attributes };
  return tag(
    "figure",
    { class: isMap ? "map" : "chart" },
    tag("figcaption", {}, title),
    tag("div", { class: "margins" }, tag("div", plot, ...(isSmall ? smallLayers : largeLayers)(panel), ...layers)),
    isMap ? "" : legend(panel),
    tag("ul", { class: "notes" }, ...[...notes, ...(note ? [note] : [])].map((line) => tag("li", {}, line))),
  );
}
