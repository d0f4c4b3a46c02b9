// What can be laid over a panel: the cells, the residual, and the present time.
import { range } from "../../core/array.js";
import { aspectOf, colourOf, dotAt, layer, pathOf, placeOf } from "../figure.js";
import { type Tag, tag } from "../markup.js";
import { memoised } from "../memo.js";
import type { Axis, Chart, FieldMap, Panel, Snapshot } from "../panels.js";
import { shareOf } from "../scales.js";

/** Dots along the side of a square map, and their number of sizes. */
const [DOTS, DOT_SIZES] = [32, 6];
/** The share of a chart's height that its largest residual takes. */
const RESIDUAL_HEIGHT = 0.3;

/** The edges of the cells that the plot cuts. `setting` has the value of each slider. */
export function cellEdges(
  { x, y }: Panel,
  { coordinates, boxes, steps }: NonNullable<Snapshot["cells"]>,
  setting: ReadonlyMap<string, number>,
): Tag {
  const [across, up] = [x, y].map(({ coordinate = "" }) => coordinates.indexOf(coordinate));
  const fixed = coordinates.flatMap((name, axis) =>
    axis === across || axis === up ? [] : { axis, at: setting.get(name) },
  );
  const edges = new Set<string>();
  for (const { min, max } of boxes) {
    // Rounding must not put the end of a slider outside every cell.
    const holds = ({ axis, at = Number.NaN }: (typeof fixed)[number]): boolean =>
      Math.abs(2 * at - min[axis] - max[axis]) <= (max[axis] - min[axis]) * (1 + 1e-9);
    if (!fixed.every(holds)) continue;
    const [left, right] = [min, max].map((corner) => placeOf(shareOf(x, corner[across])));
    const [bottom, top] = [min, max].map((corner, side) => placeOf(1 - (up < 0 ? side : shareOf(y, corner[up]))));
    edges.add(`M${left} ${bottom}V${top}`).add(`M${right} ${bottom}V${top}`);
    if (up >= 0) edges.add(`M${left} ${bottom}H${right}`).add(`M${left} ${top}H${right}`);
  }
  if (steps?.axis === across)
    for (const time of steps.edges) edges.add(`M${placeOf(shareOf(x, time))} ${placeOf(1)}V${placeOf(0)}`);
  const d = [...edges].join("");
  return layer("edges", tag("path", { d, class: "halo" }), tag("path", { d }));
}

/** The area of each dot goes with the largest residual near it. */
function halftone(map: FieldMap, largest: number): Tag[] {
  const { width, height, values } = map.grid;
  const root = Math.sqrt(aspectOf(map) || 1);
  const [columns, rows] = [Math.min(width, Math.round(DOTS * root)), Math.min(height, Math.round(DOTS / root))];
  const peaks = new Float32Array(columns * rows);
  for (let cell = 0; cell < values.length; cell++) {
    const row = Math.floor(((Math.floor(cell / width) + 0.5) * rows) / height);
    const block = row * columns + Math.floor((((cell % width) + 0.5) * columns) / width);
    if (values[cell] > peaks[block]) peaks[block] = values[cell];
  }
  const paths = range(DOT_SIZES + 1).map(() => "");
  for (const [block, peak] of peaks.entries()) {
    const size = Math.floor(Math.min(DOT_SIZES, DOT_SIZES * Math.sqrt(peak / largest) + 0.2));
    if (size > 0)
      paths[size] += dotAt(((block % columns) + 0.5) / columns, 1 - (Math.floor(block / columns) + 0.5) / rows);
  }
  return paths.slice(1).flatMap((d, index) => {
    const width = 1.4 * (index + 1);
    return [tag("path", { d, class: "rim", "stroke-width": width + 1.5 }), tag("path", { d, "stroke-width": width })];
  });
}

function shading(chart: Chart, largest: number): Tag[] {
  const { x, y } = chart.series[chart.series.length - 1];
  const outline = { name: "", x: [x[0], ...x, x[x.length - 1]], y: [0, ...y.map((value) => value || 0), 0] };
  const axis: Axis = { label: "", min: 0, max: largest / RESIDUAL_HEIGHT };
  return [tag("path", { d: pathOf({ ...chart, y: axis }, outline), class: "area" })];
}

/** Where a residual panel is large, and its largest value. */
export const errorOf = memoised((residual: Panel): { marks: Tag; largest: number } => {
  const isMap = "grid" in residual;
  const values = isMap ? residual.grid.values : residual.series[residual.series.length - 1].y;
  let largest = 0;
  for (const value of values) if (value > largest && value < Infinity) largest = value;
  return { marks: layer("error", ...(isMap ? halftone(residual, largest) : shading(residual, largest))), largest };
});

/** A line across a map over time, or a dot on each line of a chart. */
export function cursor(panel: Panel, time: number): Tag {
  if ("grid" in panel) {
    const d = `M${placeOf(shareOf(panel.x, time))} 0V${placeOf(1)}`;
    return layer("cursor", tag("path", { d, class: "halo" }), tag("path", { d }));
  }
  const dots = panel.series.flatMap((series, index) => {
    if (series.mark || !panel.clock) return [];
    const point = Math.round(shareOf(panel.clock, time) * (series.x.length - 1));
    const d = dotAt(shareOf(panel.x, series.x[point]), shareOf(panel.y, series.y[point]));
    return tag("path", { d, stroke: colourOf(series, index), "stroke-width": 9 });
  });
  return layer("now", ...dots);
}
