// The budget is counted, not timed, so that a run ends at the same point on any machine.
import { platform } from "#platform";
import type { Mesh } from "../../../cells/space.js";
import { hullOf, widthOf } from "../../../models/boxes.js";
import { featureCount } from "../../../models/cells.js";
import type { Setting } from "../discrete/setting.js";
import type { Progress } from "./progress.js";
import type { Window } from "./windows.js";

/** In multiply-adds: one to three minutes of one core. */
export const WORK_BUDGET = 4.5e11;
/** Of a gibibyte, or of what the platform has, this share is for the kernels, and the rest for JavaScript. */
export const MEMORY_BUDGET = 0.55 * Math.min(1 << 30, platform.memoryBytes ?? Infinity);
/** Once the problem is known to be at fault, this share is enough to show one of its solutions. */
const AFTER_FAULT = 0.05;
/** A window may take this many times its share of the work that is left, and at least this part of it. */
const [WINDOW_ALLOWANCE, LEAST_ALLOWANCE] = [2, 0.2];

/** What JavaScript spends on setting up a fit, and each of its cells. */
export const setUpWork = (mesh: Mesh): number => 1e7 + 2e6 * mesh[0].boxes.length;

export function workLeft({ work, causes }: Progress): number {
  return WORK_BUDGET * (causes.length > 0 ? AFTER_FAULT : 1) - work;
}

/** A fit at the higher degree may overrun, since without it all before it says nothing. */
export function isSpent(state: Progress): boolean {
  return workLeft(state) < (state.coarse ? -WORK_BUDGET / 4 : 0);
}

/** Steps may fail to settle on cells that are too coarse, but seldom on more meshes than this. */
const MOST_UNSETTLED = 3;

/** While they are cheap they go on, as they may yet show a contradiction. */
export function isWandering({ unsettled, work }: Progress): boolean {
  return unsettled > MOST_UNSETTLED && work > AFTER_FAULT * WORK_BUDGET;
}

/** Whether the last fit can be repeated on `growth` times the cells, and then at the higher degree. */
export function affordable(setting: Setting, state: Progress, growth: number, bytes: number): boolean {
  const { domain, marching, workspace } = setting;
  const [low, high] = setting.degrees.map((degree) => featureCount(domain.min.length, degree));
  const ratio = high / low;
  // Fronts grow faster than the number of cells.
  const scale = growth * Math.sqrt(Math.sqrt(growth));
  // From a settled fit, the next takes one iteration or two.
  const iteration = (state.work - state.levelStart) / Math.max(1, state.fit.iterations - 1);
  const needed = iteration * scale * (1 + ratio * ratio * Math.sqrt(ratio));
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

/** A tolerance that is looser by more than this saves little work, as windows then take more iterations. */
const MOST_SLACK = 100;

/** Loosens the tolerance while the budget would not last to the end, since a pass that stops short is worth nothing. */
export function keepPace({ domain, marching }: Setting, state: Progress, length: number, next: Window): void {
  const { pass } = state;
  // The first window is refined from nothing, and windows that grow will soon cost far less.
  if (!marching || pass.slabs.length < 2 || next.length > 1.5 * length) return;
  const pace = (state.work - state.windowStart) / length;
  pass.pace = (pace + 2 * (pass.pace ?? pace)) / 3;
  const needed = pass.pace * Math.abs(domain[marching.to][marching.axis] - next.start);
  const excess = needed / Math.max(1, workLeft(state));
  const wanted = state.tolerance * Math.max(0.5, Math.min(2, excess * excess));
  state.tolerance = Math.max(pass.tolerance, Math.min(MOST_SLACK * pass.tolerance, wanted));
}
