// The fields of a solution and its residual, as lines or maps, for each setting of the sliders.
import { sizeOf } from "../core/array.js";
import { type Box, hullOf } from "../models/boxes.js";
import type { CellsOptions } from "../models/cells.js";
import type { Points } from "../physics/sampling/points.js";
import type { Solution } from "../physics/solution.js";
import { type CheckedProblem, fieldNames } from "../physics/statement/check.js";
import type { Coordinate } from "../physics/statement/places.js";
import { axisOver, chartOf, colouring, type FieldMap, type Panel, type Portrait, type Slider } from "./panels.js";
import { axisOf, cellsOf, evenly, lattice, maskOf, planeOf, type Setting } from "./plane.js";
import { showNumber } from "./scales.js";

/** Stops of each slider, by the number of sliders. Those after the last of these stay in the middle. */
const STOPS = [9, 5, 3, 2];
const FUNCTIONS = 3;
const PROFILES = 5;
const RESIDUAL_DECADES = 4;
const RESIDUAL = "Residual |left − right|";

/** One setting of the sliders. Its problem has a single function for each input. */
interface Slice {
  readonly setting: Setting;
  readonly problem: CheckedProblem;
  readonly mode?: number;
}

function slicesOf(
  { problem, eigenvalues }: Solution,
  others: readonly Coordinate[],
): { sliders: Slider[]; slices: Slice[] } {
  const { inputs } = problem;
  const count = STOPS[Math.min(others.length + Number(inputs.length > 0 || eigenvalues.length > 1), STOPS.length) - 1];
  const sliders: Slider[] = [];
  let slices: Slice[] = [{ setting: {}, problem }];
  if (inputs.length > 0) {
    const total = Math.min(FUNCTIONS, inputs[0].samples.length / sizeOf(inputs[0].sensors));
    slices = Array.from({ length: total }, (_, index) => {
      const chosen = inputs.map((input) => {
        const size = sizeOf(input.sensors);
        return { ...input, samples: input.samples.slice(index * size, (index + 1) * size) };
      });
      return { setting: {}, problem: { ...problem, inputs: chosen } };
    });
    sliders.push({ name: "sample", stops: slices.map((_, index) => String(index + 1)) });
  }
  if (eigenvalues.length > 1) {
    slices = eigenvalues.map((_, mode) => ({ setting: {}, problem, mode }));
    sliders.push({ name: "mode", stops: slices.map((_, mode) => String(mode)) });
  }
  for (const [index, coordinate] of others.entries()) {
    const values = evenly(coordinate, index < STOPS.length ? count : 1);
    sliders.push({ name: coordinate.name, stops: values.map((value) => showNumber(value, 4)) });
    slices = slices.flatMap((slice) =>
      values.map((value) => ({ ...slice, setting: { ...slice.setting, [coordinate.name]: value } })),
    );
  }
  return { sliders, slices };
}

/** The boxes of a local solution's finest group of cells. A network has none. */
export function boxesOf({ network: { model } }: Solution): readonly Box[] {
  const groups = model.description?.type === "cells" ? (model.description.options as CellsOptions).groups : [];
  return groups.reduce<readonly Box[]>((most, { boxes }) => (boxes.length > most.length ? boxes : most), []);
}

/** A local run that ends early has cells for only a part of the time, and past them it merely repeats its last values. */
function blankUnreached(solution: Solution, points: Points, columns: Float64Array[]): Float64Array[] {
  const { coordinates } = solution.problem;
  const axis = coordinates.findIndex(({ role, isPeriodic }) => role === "time" && !isPeriodic);
  const boxes = boxesOf(solution);
  if (axis < 0 || boxes.length === 0 || Number.isFinite(solution.errorEstimate)) return columns;
  const { min, max } = hullOf(boxes);
  const times = points[coordinates[axis].name];
  return columns.map((column) =>
    column.map((value, row) => (times[row] < min[axis] || times[row] > max[axis] ? Number.NaN : value)),
  );
}

/** A column for each name, and then the root of the sum of the squared residuals, where that is known. */
async function measure(
  solution: Solution,
  problem: CheckedProblem,
  names: string[],
  points: Points,
): Promise<Float64Array[]> {
  const { equations } = problem;
  // A file keeps no code: what stands in for an equation that was a function takes no arguments.
  const hasResidual = equations.every(({ residual }) => typeof residual !== "function" || residual.length > 0);
  const columns = await solution.measure(problem, { names }, points, Object.values(points)[0].length, (tile) => {
    const squares = hasResidual ? equations.map((equation) => tile.residual(equation).square()) : [];
    const total = hasResidual ? [squares.reduce((sum, square) => sum.add(square)).sqrt()] : [];
    return [...names.map((name) => tile.evaluate(problem.parse(name))), ...total];
  });
  return blankUnreached(solution, points, columns);
}

/** The regions and the tables, which are drawn so that interfaces and measured inputs can be seen beside the fields. */
function piecewiseConstants({ source, constants }: CheckedProblem): string[] {
  const tables = [...constants].flatMap(([name, { kind }]) => (kind === "table" ? name : []));
  return [...Object.keys((source as { regions?: object }).regions ?? {}), ...tables];
}

/** Panels in the same place share their scales, so that a slider changes the picture and not the axes. */
export async function fieldsOf(solution: Solution, resolution: number): Promise<Omit<Portrait, "facts">> {
  const { problem } = solution;
  if (problem.inputs.length > 0 && problem.inputs.every(({ samples }) => samples.every((value) => value === 0))) {
    const reason = "The fields are not drawn, as a saved solution keeps no samples of its input functions.";
    return { sliders: [], frames: [], warnings: [reason] };
  }
  const { across, up, others } = planeOf(problem);
  const { sliders, slices } = slicesOf(solution, others);
  const names = [...problem.inputs.map(({ name }) => name), ...fieldNames(problem), ...piecewiseConstants(problem)];
  const sample = async (pointsAt: (setting: Setting) => Points): Promise<Float64Array[][]> => {
    const results: Float64Array[][] = [];
    for (const { mode, problem, setting } of slices)
      results.push(await measure(mode ? solution.modeAt(mode) : solution, problem, names, pointsAt(setting)));
    return results[0].map((_, quantity) => results.map((columns) => columns[quantity]));
  };

  /** For each quantity and slice, a line along one coordinate for each of some times. */
  const lines = async (along: Coordinate, time?: Coordinate): Promise<Panel[][]> => {
    const x = evenly(along, 2 * resolution + 1);
    const times = time ? evenly(time, PROFILES) : [0];
    const measured = await sample((setting) =>
      time ? lattice(setting, [along.name, x], [time.name, times]) : lattice(setting, [along.name, x]),
    );
    return measured.slice(0, time && names.length).map((columns, quantity) => {
      const name = names[quantity] ?? RESIDUAL;
      const charts = columns.map((column) => {
        const series = times.map((at, index) => ({
          name: time ? `${time.name} = ${showNumber(at)}` : name,
          x,
          y: [...column.subarray(index * x.length, (index + 1) * x.length)],
        }));
        return chartOf(time ? `${name} over time` : name, axisOf(along), series, name === RESIDUAL);
      });
      const ends = charts.map(({ y }) => [y.min, y.max]);
      return charts.map((chart) => ({ ...chart, y: axisOver("", ends, name === RESIDUAL) }));
    });
  };

  const maps = async (up: Coordinate): Promise<FieldMap[][]> => {
    const side = Math.ceil(resolution / Math.sqrt(Math.sqrt(slices.length)));
    const masksAt = (size: number): FieldMap["mask"][] =>
      slices.map(({ setting }) => problem.geometry && maskOf(problem, cellsOf(across, up, setting, size)));
    const [inside, masks] = [masksAt(side), masksAt(2 * side)];
    const plot = { x: axisOf(across), y: axisOf(up), isToScale: across.role === "space" };
    return (await sample((setting) => cellsOf(across, up, setting, side))).map((columns, quantity) => {
      const lists = columns.map((column, slice) =>
        new Float32Array(column).map((value, cell) => (inside[slice]?.values[cell] === 0 ? Number.NaN : value)),
      );
      const colours = quantity < names.length ? colouring(lists) : residualColouring(lists);
      return lists.map((values, slice) => ({
        ...plot,
        ...colours,
        title: names[quantity] ?? RESIDUAL,
        grid: { width: side, height: side, values },
        mask: masks[slice],
      }));
    });
  };

  const views: Panel[][] = up ? await maps(up) : await lines(across);
  if (up && across.role === "time") views.splice(names.length, 0, ...(await lines(up, across)));
  return { sliders, frames: slices.map((_, slice) => views.map((panels) => panels[slice])), warnings: [] };
}

function residualColouring(lists: Float32Array[]): Pick<FieldMap, "colour" | "palette"> {
  const colour = axisOver("", lists, true);
  return { colour: { ...colour, min: Math.max(colour.min, colour.max / 10 ** RESIDUAL_DECADES) }, palette: "error" };
}
