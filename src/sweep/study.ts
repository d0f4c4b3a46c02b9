// A study is checked data, and each of its runs is a pure function of the study and an index.
import type { State } from "../core/state.js";
import { isRecord } from "../core/validate.js";
import { sourceOf } from "../problem/statement/source.js";
import { readContainer, writeContainer } from "../storage/container.js";
import { type Constants, constantsAt } from "./design.js";
import { type FitStudy, fitRun, readFitStudy } from "./fitting.js";
import { type ProblemStudy, readProblemStudy, type SolvedRun, solveRun } from "./solving.js";

export type Study = ProblemStudy | FitStudy;

export const isFitStudy = (study: Study): study is FitStudy => "data" in study;

/** A run that threw. */
export interface FailedRun {
  readonly constants: Constants;
  readonly error: string;
  readonly values?: undefined;
  readonly converged?: undefined;
  readonly errorEstimate?: undefined;
  readonly warnings?: undefined;
  readonly events?: undefined;
}

export type Run = SolvedRun | FailedRun;

/** Checks all that can be checked before any run, and fills in the defaults. It accepts its own result unchanged. */
async function readStudy(input: unknown): Promise<Study> {
  return isRecord(input) && "data" in input ? readFitStudy(input) : readProblemStudy(input);
}

export const reasonOf = (cause: unknown): string => (cause instanceof Error ? cause.message : String(cause));

export function failedRun(study: Study, index: number, cause: unknown): FailedRun {
  return { constants: constantsAt(study, index), error: reasonOf(cause) };
}

/** Does one run on this thread, and never throws. If the signal has stopped it, the result means nothing. */
export async function perform(study: Study, index: number, signal?: AbortSignal): Promise<Run> {
  try {
    const constants = constantsAt(study, index);
    return await (isFitStudy(study) ? fitRun(study, constants, signal) : solveRun(study, constants, signal));
  } catch (error) {
    return failedRun(study, index, error);
  }
}

/** Functions and instances of classes cannot be sent to a worker. */
export function isData(part: unknown): boolean {
  if (typeof part !== "object" || part === null || ArrayBuffer.isView(part)) return typeof part !== "function";
  const isPlain = Array.isArray(part) || [Object.prototype, null].includes(Object.getPrototypeOf(part));
  return isPlain && Object.values(part).every(isData);
}

const pack = (state: unknown): Uint8Array => writeContainer({ weights: new Map(), state: state as State }, 2);

/** A study of plain data, with a checksum. Studies that mean the same give the same bytes. */
export function packStudy(study: Study): Uint8Array {
  // Only in `over` does the order of keys matter.
  return pack({ ...(sourceOf(study) as object), over: study.over });
}

export const unpackStudy = (bytes: Uint8Array): Promise<Study> => readStudy(readContainer(bytes).state);

/** With a checksum, and every bit of every number. */
export const packRun = (run: Run): Uint8Array => pack(run);

export const unpackRun = (bytes: Uint8Array): Run => readContainer(bytes).state as unknown as Run;
