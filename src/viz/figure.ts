// Draws one panel. Positions are percentages of the plot, so it fits any width while its text keeps its size.
import { type Markup, type Tag, tag } from "./markup.js";
import type { Axis, Chart, FieldMap, Panel, Series } from "./panels.js";
import { colourBarOf, rasterOf } from "./raster.js";
import { shareOf, showNumber, type Tick, ticksOf } from "./scales.js";

const COLOURS = ["#2f7ed8", "#e8772e", "#1fa37c", "#cf4d8f", "#8b6bdc", "#c29a12", "#29a9c4", "#d9484b"];
/** The side of the square in which paths are written. */
const SIDE = 2000;

const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
const colourOf = ({ mark }: Series, index: number): string =>
  mark === "dashes" ? "currentColor" : COLOURS[index % COLOURS.length];

function tickText({ text, exponent }: Tick, attributes: Tag["attributes"]): Tag {
  return tag("text", attributes, text, exponent ? tag("tspan", { dy: -5, "font-size": 9 }, exponent) : "");
}

function axes({ x, y }: Panel, hasGrid: boolean, aspect: number): Tag {
  const across = ticksOf(x, aspect < 0.9 ? 3 : 5.5).flatMap((tick) => {
    const at = percent(tick.share);
    return [
      tag("line", { x1: at, x2: at, y1: "100%", y2: "102%" }),
      tickText(tick, { x: at, y: "100%", dy: 18, "text-anchor": "middle" }),
    ];
  });
  const upTicks = ticksOf(y, aspect > 2 ? 3 : 6);
  const up = upTicks.flatMap((tick) => {
    const at = percent(1 - tick.share);
    return [
      tag("line", { x1: hasGrid ? "100%" : -4, x2: 0, y1: at, y2: at, class: hasGrid ? "rule" : undefined }),
      tickText(tick, { x: -8, y: at, dy: 4, "text-anchor": "end" }),
    ];
  });
  const label = { class: "label", "text-anchor": "middle" };
  return tag(
    "svg",
    {},
    ...across,
    ...up,
    tag("rect", { width: "100%", height: "100%" }),
    tag("text", { ...label, x: "50%", y: "100%", dy: 34 }, x.label),
    tag(
      "svg",
      { x: upTicks.some(({ text }) => text.length > 4) ? -52 : -40, y: "50%" },
      tag("text", { ...label, transform: y.label.length > 2 ? "rotate(-90)" : undefined }, y.label),
    ),
  );
}

function pathOf({ x, y }: Chart, series: Series): string {
  const place = (share: number): number => Math.round(SIDE * Math.min(1, Math.max(0, share)));
  let isBroken = true;
  const steps = series.x.map((value, index) => {
    const [across, up] = [shareOf(x, value), shareOf(y, series.y[index])];
    const wasBroken = isBroken;
    isBroken = !Number.isFinite(across + up);
    if (isBroken) return "";
    const point = `${place(across)} ${place(1 - up)}`;
    return wasBroken || series.mark === "dots" ? `M${point}h.01` : `L${point}`;
  });
  return steps.join("");
}

/** Crowded dots and jagged lines are drawn finer, so that they hide less. */
function widthOf({ mark, y }: Series): number {
  if (mark === "dots") return y.length > 1000 ? 2 : 3.5;
  const turns = y.filter((value, index) => (value - y[index - 1]) * (y[index + 1] - value) < 0);
  return turns.length > 50 ? 1 : 1.8;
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
  return tag("svg", { viewBox: `0 0 ${SIDE} ${SIDE}`, preserveAspectRatio: "none" }, ...bands, ...paths, ...points);
}

function colourBar(map: FieldMap): Tag {
  const ticks = ticksOf(map.colour).map((tick) => tickText(tick, { x: 15, y: percent(1 - tick.share), dy: 4 }));
  return tag("div", { class: "bar" }, colourBarOf(map), tag("svg", {}, ...ticks));
}

function legend({ series }: Chart): Tag {
  const entries = series.map((one, index) =>
    tag("li", {}, tag("i", { class: one.mark, style: `color:${colourOf(one, index)}` }), one.name),
  );
  return tag("ul", { class: "legend" }, ...(series.length > 1 ? entries : []));
}

const span = ({ min, max }: Axis): string => `from ${showNumber(min)} to ${showNumber(max)}`;

export function figure(panel: Panel): Markup {
  const { title, x, y, isToScale } = panel;
  const isMap = "grid" in panel;
  // A very long or tall domain is stretched, or nothing in it could be seen.
  const aspect = isToScale ? Math.min(4, Math.max(0.4, (x.max - x.min) / (y.max - y.min))) : 0;
  const layers = isMap
    ? [rasterOf(panel), axes(panel, false, aspect || 1), colourBar(panel)]
    : [axes(panel, !isToScale, aspect || 1), marks(panel)];
  const description = isMap
    ? `Map of ${title} over ${x.label} and ${y.label}, with colours ${span(panel.colour)}`
    : `${title}, ${span(y)}, against ${x.label} ${span(x)}`;
  const plot = {
    class: ["plot", isToScale && "to-scale", isMap && panel.showsCells && "cells"].filter(Boolean).join(" "),
    style: isToScale ? `--aspect:${aspect.toFixed(3)}` : undefined,
    role: "img",
    "aria-label": description,
  };
  return tag(
    "figure",
    { class: isMap ? "map" : "chart" },
    tag("figcaption", {}, title),
    tag("div", { class: "margins" }, tag("div", plot, ...layers)),
    isMap ? "" : legend(panel),
    isMap ? "" : tag("ul", { class: "notes" }, ...(panel.notes ?? []).map((note) => tag("li", {}, note))),
  );
}
