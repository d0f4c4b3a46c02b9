// The cells of a local solution, as far as a plot can show them.
import { type Box, withSide } from "../models/boxes.js";
import type { CellIndex } from "../models/cell-index.js";
import { groupsOf } from "../models/cells.js";
import type { Steps } from "../models/steps.js";
import type { Solution } from "../solution/solution.js";
import type { Snapshot } from "./panels.js";

/** Edges of steps that are closer than this share of the time are one line on any screen. */
const FINEST_SHARE = 1e-3;

/** The finest group of cells. A network has none. */
export function finestCells({ network: { model } }: Solution): CellIndex | undefined {
  return groupsOf(model)
    .map(({ index }) => index)
    .sort((a, b) => b.boxCount - a.boxCount)[0];
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function showCells({ steps, boxCount }: CellIndex): string {
  if (!steps) return counted(boxCount, "cell");
  const most = steps.sizes.reduce((a, b) => Math.max(a, b));
  return counted(steps.starts.length, "step") + (most > 1 ? ` of up to ${most} cells` : "");
}

/** The meshes in use at some times, each until the next of them begins. */
function meshesAt(index: CellIndex, { starts, ends, meshes }: Steps, times: readonly number[]): Box[] {
  const found = [0, ...times.map((time) => index.stepAt(time))];
  const firsts = found
    .filter((step, at) => at === 0 || meshes[step] !== meshes[found[at - 1]])
    .map((step) => meshes.indexOf(meshes[step]));
  return firsts.flatMap((step, at) =>
    index
      .cellsOf(meshes[step])
      .map((cell) => withSide(cell, index.time, starts[step], starts[firsts[at + 1]] ?? ends[ends.length - 1])),
  );
}

function distinctEdges({ starts, ends }: Steps): number[] {
  const [edges, gap] = [[starts[0]], FINEST_SHARE * (ends[ends.length - 1] - starts[0])];
  for (const end of ends) if (end - edges[edges.length - 1] >= gap) edges.push(end);
  return edges;
}

/** There may be far too many steps for a page, so it gets only the meshes at the times that it shows of a coordinate. */
export function drawnCells(solution: Solution, shown: (axis: number) => readonly number[]): Snapshot["cells"] {
  const index = finestCells(solution);
  if (!index) return undefined;
  const [{ steps, time }, coordinates] = [index, solution.problem.coordinates.map(({ name }) => name)];
  if (!steps) return { coordinates, boxes: index.cellsOf(0) };
  return {
    coordinates,
    boxes: meshesAt(index, steps, shown(time)),
    steps: { axis: time, edges: distinctEdges(steps) },
  };
}
