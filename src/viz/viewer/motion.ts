// The panels at one setting of the sliders, which in time may lie between two frames.
import { range } from "../../core/array.js";
import { memoised } from "../memo.js";
import type { Snapshot } from "../panels.js";
import { axisOver, type Chart, type FieldMap, type Panel, padded, type Series, type Slider } from "../panels.js";

const FAINT_PROFILES = 9;
/** An observation is drawn on the profiles within this share of the whole time from it. */
const NEAR_IN_TIME = 0.02;

function mixed(from: Float32Array, to: Float32Array, share: number): Float32Array {
  const values = new Float32Array(from.length);
  for (let cell = 0; cell < values.length; cell++) values[cell] = from[cell] + share * (to[cell] - from[cell]);
  return values;
}

/** Lines are not mixed: time chooses frames only where space needs a map. */
function between(from: Panel, to: Panel, share: number): Panel {
  if (!("grid" in from && "grid" in to)) return from;
  const flow = from.flow?.map((part, index) => mixed(part, to.flow?.[index] ?? part, share));
  const grid = { ...from.grid, values: mixed(from.grid.values, to.grid.values, share) };
  return { ...(share < 0.5 ? from : to), grid, flow: flow && [flow[0], flow[1]] };
}

export function panelsAt({ sliders, frames }: Snapshot, positions: readonly number[]): readonly Panel[] {
  const frameAt = (round: (position: number) => number): readonly Panel[] => {
    const index = sliders.reduce(
      (frame, { stops, kind }, index) => (kind === "cursor" ? frame : frame * stops.length + round(positions[index])),
      0,
    );
    return frames[index] ?? [];
  };
  const [before, after] = [frameAt(Math.floor), frameAt(Math.ceil)];
  if (before === after) return before;
  const share = positions[sliders.findIndex(({ kind }) => kind === "time")] % 1;
  return before.map((panel, index) => between(panel, after[index], share));
}

/** From the bottom up. `position` counts columns. */
function columnOf({ grid: { width, height, values } }: FieldMap, position: number): number[] {
  const [column, share] = [Math.floor(position), position % 1];
  return range(height).map((index) => {
    const cell = (height - 1 - index) * width + column;
    return share > 0 ? values[cell] + share * (values[cell + 1] - values[cell]) : values[cell];
  });
}

const backgroundOf = memoised((map: FieldMap) => {
  const { y, grid } = map;
  const step = (y.max - y.min) / grid.height;
  const x = range(grid.height).map((row) => y.min + (row + 0.5) * step);
  const faint = range(FAINT_PROFILES).map((index): Series => {
    const column = Math.round((index * (grid.width - 1)) / (FAINT_PROFILES - 1));
    return { name: "", x, y: columnOf(map, column), mark: "faint" };
  });
  const { min, max } = axisOver("", [grid.values, map.data?.values ?? []], map.isResidual);
  return { axis: { ...y, min: x[0], max: x[x.length - 1] }, x, faint, ends: [min, max] };
});

/** The state at one time, read from a map over time. Its axes hold every time, so that only the line moves. */
export function profileOf(map: FieldMap, panels: readonly Panel[], time: Slider, position: number): Chart {
  const maps = (map.profiles ?? []).flatMap((title) => panels.filter((panel) => panel.title === title)) as FieldMap[];
  const { axis, x, faint } = backgroundOf(map);
  const [start, end] = time.range ?? [0, 1];
  const now = start + ((end - start) * position) / (time.stops.length - 1);
  const reach = (end - start) * Math.max(NEAR_IN_TIME, 0.5 / (time.stops.length - 1));
  const series = maps.flatMap((one, colour): Series[] => {
    const line = { name: one.title, x, y: columnOf(one, position), colour };
    if (!one.data) return [line];
    const times = one.data.x;
    const near = (list: readonly number[]): number[] => list.filter((_, row) => Math.abs(times[row] - now) <= reach);
    return [
      line,
      { name: `${one.title}, observed`, x: near(one.data.y), y: near(one.data.values), mark: "data", colour },
    ];
  });
  const y = padded(
    axisOver(
      "",
      maps.map((one) => backgroundOf(one).ends),
      map.isResidual,
    ),
  );
  return { title: `Profile of ${map.title}`, x: axis, y, series: [...faint, ...series], isResidual: map.isResidual };
}
