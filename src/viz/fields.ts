// The panels of a solution, for each setting of its sliders.
import { fieldNames } from "../problem/statement/check.js";
import { reachedPart } from "../solution/reached.js";
import type { Solution } from "../solution/solution.js";
import { drawnCells } from "./cells.js";
import { eventMarker } from "./events.js";
import { linesOf } from "./lines.js";
import { mapsOf } from "./maps.js";
import { estimatesOf, misfitsOf } from "./observed.js";
import type { Panel, Portrait, Slider } from "./panels.js";
import { evenly, planeOf, shortOfInfinity } from "./plane.js";
import { MOST_FIELDS } from "./quantities.js";
import { slicesOf, sliderOf } from "./slices.js";

/** Many slices thin a map, but not below this many cells along a side. */
const LEAST_SIDE = 24;

export async function fieldsOf(solution: Solution, resolution: number): Promise<Omit<Portrait, "facts">> {
  const { problem } = solution;
  if (problem.inputs.length > 0 && problem.inputs.every(({ samples }) => samples.every((value) => value === 0))) {
    const reason = "The fields are not drawn, as a saved solution keeps no samples of its input functions.";
    return { sliders: [], frames: [], warnings: [reason] };
  }
  // The axes of a run stay still while it goes on.
  const { coordinates } = solution.stopReason === "running" ? problem : reachedPart(solution);
  const plane = planeOf(coordinates.map(shortOfInfinity));
  const { across, up, others } = plane;
  const { sliders, slices } = slicesOf(solution, others, resolution);
  const thinned = Math.min(resolution, Math.max(LEAST_SIDE, Math.ceil(resolution / Math.cbrt(slices.length))));
  const isOverTime = across.role === "time";
  // The stops of time are points at which the solution is measured.
  const side = (up ? thinned : resolution) + Number(isOverTime);
  const cursors: Slider[] = isOverTime ? [{ ...sliderOf(across, side), kind: "cursor" }] : [];
  const views: Panel[][] = up
    ? await mapsOf(solution, { ...plane, up }, sliders, slices, side, resolution)
    : await linesOf(solution, plane, sliders, slices, resolution);

  // A fit begins with what was observed, and the estimates stand under that.
  const notes = estimatesOf(solution);
  const isObserved = ([{ title }]: Panel[]): boolean => problem.observations?.fields.includes(title) ?? false;
  const ordered = [
    ...views.filter(isObserved).map((panels) => panels.map((panel) => ({ ...panel, notes }))),
    ...(await misfitsOf(solution, slices[0])).map((chart) => slices.map(() => chart)),
    ...views.filter((view) => !isObserved(view)),
  ];
  const shown = (axis: number): number[] =>
    evenly(coordinates[axis], sliders.find(({ name }) => name === coordinates[axis].name)?.stops.length ?? side);
  const [marked, { length }] = [eventMarker(solution), fieldNames(problem)];
  return {
    sliders: [...sliders, ...cursors],
    frames: slices.map((_, slice) => ordered.map((panels) => marked(panels[slice]))),
    warnings: length > MOST_FIELDS ? [`Of the ${length} fields, ${MOST_FIELDS} are drawn. predict gives all.`] : [],
    hasStage: true,
    cells: drawnCells(solution, shown),
  };
}
