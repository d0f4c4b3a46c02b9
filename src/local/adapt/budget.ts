// The budget is counted, not timed, so that a run ends at the same point on any machine.
import { platform } from "#platform";
import { Halt } from "../../algebra/workspace.js";
import { degreesOf } from "../../cells/degrees.js";
import type { Outline } from "../../cells/mesh.js";
import { cellsOf, type Mesh } from "../../cells/space.js";
import { featureCount } from "../../models/cells.js";

/** In multiply-adds: one to three minutes of one core. */
const WORK_BUDGET = 4.5e11;
/** Of a gibibyte, or of what the platform has, this share is for the kernels, and the rest for JavaScript. */
const KERNEL_SHARE = 0.55;
const GIBIBYTE = 1 << 30;
/** The kernels' share of this still fits in the 2 GiB of their heap, with room for its gaps. */
const MOST_GIBIBYTES = 3;

export const workBudget = (budget: number): number => WORK_BUDGET * budget;

/** A budget below 1 saves only work. */
export function memoryBudget(budget: number): number {
  const wanted = GIBIBYTE * Math.min(MOST_GIBIBYTES, Math.max(1, budget));
  return KERNEL_SHARE * Math.min(wanted, platform.memoryBytes ?? Infinity);
}

export const isOutOfMemory = (error: unknown): boolean =>
  error instanceof Halt ? error.reason === "memory" : (error as { code?: string }).code === "limit-exceeded";

/** What JavaScript spends on setting up a fit, and each of its cells. */
export const setUpWork = (mesh: Mesh): number => 1e7 + 2e6 * cellsOf(mesh).length;

/** The work of one iteration of a fit, and its memory. */
export type Cost = { readonly work: number; readonly bytes: number };

/** Whether what is `left` pays for a fit on `growth` times the cells, and then for the higher degree. */
export function isAffordable(outline: Outline, { work, bytes }: Cost, growth: number, left: Cost): boolean {
  const [{ low, high }, axes] = [degreesOf(outline), outline.coordinates.length];
  const ratio = featureCount(axes, high) / featureCount(axes, low);
  // Fronts grow faster than the number of cells.
  const scale = growth * Math.sqrt(Math.sqrt(growth));
  return (
    work * scale * (1 + ratio * ratio * Math.sqrt(ratio)) <= left.work &&
    bytes * scale * ratio * Math.sqrt(ratio) <= left.bytes
  );
}
