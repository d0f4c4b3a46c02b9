import { platform } from "#platform";
import { Halt } from "../../algebra/workspace.js";

/** In multiply-adds: one to three minutes of one core. */
const WORK_BUDGET = 4.5e11;
/** Of a gibibyte, or of what the platform has, this share is for the kernels, and the rest for JavaScript. */
const KERNEL_SHARE = 0.55;
const GIBIBYTE = 1 << 30;
/** The 4 GiB that WASM can address, in the same unit. */
const MOST_GIBIBYTES = 4;

export const workBudget = (budget: number): number => WORK_BUDGET * budget;

/** A budget below 1 saves only work. */
export function memoryBudget(budget: number): number {
  const wanted = GIBIBYTE * Math.min(MOST_GIBIBYTES, Math.max(1, budget));
  return KERNEL_SHARE * Math.min(wanted, platform.memoryBytes ?? Infinity);
}

export const isOutOfMemory = (error: unknown): boolean =>
  error instanceof Halt ? error.reason === "memory" : (error as { code?: string }).code === "limit-exceeded";
