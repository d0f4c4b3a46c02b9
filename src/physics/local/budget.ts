// The budget is counted, not timed, so that a run ends at the same point on any machine.
import { platform } from "#platform";
import { hullOf, widthOf } from "../../models/boxes.js";
import { featureCount } from "../../models/cells.js";
import { degreesFor, type Progress } from "./progress.js";
import type { Setting } from "./setting.js";

/** In multiply-adds: about a minute of one core. */
export const WORK_BUDGET = 3e11;
/** What JavaScript spends on setting up a cell. */
export const CELL_WORK = 1e6;
/** Of a gibibyte, or of what the platform has, this share is for the kernels, and the rest for JavaScript. */
export const MEMORY_BUDGET = 0.55 * Math.min(1 << 30, platform.memoryBytes ?? Infinity);
/** Once the problem is known to be at fault, this share is enough to show one of its solutions. */
const AFTER_FAULT = 0.05;
/** A window may take this many times its share of the work that is left, and at least this part of it. */
const [WINDOW_ALLOWANCE, LEAST_ALLOWANCE] = [2, 0.05];

export function workLeft({ work, causes }: Progress): number {
  return WORK_BUDGET * (causes.length > 0 ? AFTER_FAULT : 1) - work;
}

/** A fit at the higher degree may overrun, since without it all before it says nothing. */
export function isSpent(state: Progress): boolean {
  return workLeft(state) < (state.coarse ? -WORK_BUDGET / 4 : 0);
}

/** Whether the last fit can be repeated on `growth` times the cells, and then at the higher degree. */
export function affordable(setting: Setting, state: Progress, growth: number, bytes: number): boolean {
  const { domain, marching, workspace } = setting;
  const [low, high] = degreesFor(setting).map((degree) => featureCount(domain.min.length, degree));
  const ratio = high / low;
  // Fronts grow faster than the number of cells.
  const scale = growth * Math.sqrt(Math.sqrt(growth));
  const needed = (state.work - state.levelStart) * scale * (1 + ratio * ratio * Math.sqrt(ratio));
  let allowed = workLeft(state);
  if (marching && state.window) {
    const { axis, to } = marching;
    const share =
      widthOf(hullOf(state.fit.cells.mesh[0].boxes), axis) / Math.abs(domain[to][axis] - state.window.start);
    allowed *= Math.min(1, Math.max(LEAST_ALLOWANCE, WINDOW_ALLOWANCE * share));
    allowed -= state.work - state.windowStart;
  }
  return needed <= allowed && bytes * scale * ratio * Math.sqrt(ratio) <= workspace.mostBytes;
}
