// A solution along one coordinate: a line for each quantity, comparable fields together, and phase plots.

import { listed } from "../expression/names.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Solution } from "../solution/solution.js";
import { dotsOf } from "./observed.js";
import { axisOver, type Chart, padded, type Series, type Slider } from "./panels.js";
import { axisOf, evenly, lattice, type Plane } from "./plane.js";
import { measure, type Quantity, quantitiesOf } from "./quantities.js";
import type { Slice } from "./slices.js";

/** Points of a line for each cell of a map, as they cost little. */
const DENSITY = 4;
/** A line that is smaller than another by more than this looks flat beside it. */
const COMPARABLE = 30;
const MOST_PHASE_FIELDS = 3;

type Line = Pick<Quantity, "name" | "columns">;

/** Whether the coordinate acts as time does, whatever its name. */
function evolves({ conditions, eigenvalue }: CheckedProblem, { across }: Plane): boolean {
  const places = new Set(conditions.flatMap(({ places }) => places.map(({ fixed }) => fixed[across.name])));
  return across.role === "time" || (!eigenvalue && places.size === 1);
}

function areComparable(lines: readonly Line[]): boolean {
  const whole = axisOver(
    "",
    lines.flatMap(({ columns }) => columns),
  );
  return lines.every(({ columns }) => {
    const { min, max } = axisOver("", columns);
    return COMPARABLE * (max - min) > whole.max - whole.min;
  });
}

/** For each view, a chart of each slice. They share their scales, so that a slider changes the lines and not the axes. */
export async function linesOf(
  solution: Solution,
  plane: Plane,
  sliders: readonly Slider[],
  slices: readonly Slice[],
  resolution: number,
): Promise<Chart[][]> {
  const { problem } = solution;
  const { across } = plane;
  const [axis, x] = [axisOf(across), evenly(across, DENSITY * resolution + 1)];
  const clock = across.role === "time" ? axis : undefined;
  const quantities = await quantitiesOf(solution, slices, (setting) => lattice(setting, [across.name, x]));
  const fields = quantities.filter(({ kind }) => kind === "field");

  const together = (title: string, lines: readonly Quantity[]): Chart[] => {
    const isResidual = lines[0].kind === "residual";
    const all = slices.map(({ setting }, slice) =>
      lines.flatMap((line, index): Series[] => {
        const { name, columns, kind } = line;
        const colour = lines[0].kind === "field" ? fields.indexOf(line) : index;
        const data = kind === "field" && dotsOf(problem, name, plane, sliders, setting);
        const curve = { name, x, y: [...columns[slice]], colour };
        return data ? [curve, { name: `${name}, observed`, x: data.x, y: data.values, mark: "data", colour }] : [curve];
      }),
    );
    const y = padded(
      axisOver(
        "",
        all.flat().map(({ y }) => y),
        isResidual,
      ),
    );
    return all.map((series) => ({ title, x: axis, y, series, clock, isResidual }));
  };

  const phasePlot = (first: Line, second: Line): Chart[] => {
    const [x, y] = [first, second].map(({ name, columns }) => padded(axisOver(name, columns)));
    return slices.map((_, slice) => ({
      title: `Phase plot (${first.name}, ${second.name})`,
      x,
      y,
      series: [{ name: second.name, x: [...first.columns[slice]], y: [...second.columns[slice]] }],
      clock,
      isCurve: true,
    }));
  };

  const slopeOf = async ({ name }: Line): Promise<Line> => {
    const columns: Float64Array[] = [];
    for (const slice of slices) {
      const points = lattice(slice.setting, [across.name, x]);
      columns.push(...(await measure(solution, slice, [`diff(${name}, ${across.name})`], points)));
    }
    return { name: `${name}′`, columns };
  };

  const phasePlots = async (): Promise<Chart[][]> => {
    const state: Line[] =
      fields.length > 1 ? fields.slice(0, MOST_PHASE_FIELDS) : [fields[0], await slopeOf(fields[0])];
    return state.flatMap((first, index) => state.slice(index + 1).map((second) => phasePlot(first, second)));
  };

  const views = quantities.map((one) => together(one.name, one.kind === "modulus" ? [one, ...one.parts] : [one]));
  if (fields.length > 1 && quantities[0].kind !== "modulus" && areComparable(fields))
    views.unshift(together(listed(fields.map(({ name }) => name)), fields));
  if (!evolves(problem, plane)) return views;
  const [first, ...further] = await phasePlots();
  return [views[0], first, ...views.slice(1), ...further];
}
