// A problem as a file holds it.
import { sizeOf } from "../../core/array.js";
import type { State } from "../../core/state.js";
import { fingerprint } from "../../storage/container.js";
import type { Input } from "./inputs.js";

/** A copy with its keys in order. A function leaves only a mark by which a checkpoint can tell it from another. */
export function sourceOf(part: unknown): State {
  if (typeof part === "function") return { $function: fingerprint(String(part)) };
  if (typeof part !== "object" || part === null) return part as State;
  if (ArrayBuffer.isView(part)) return new Float64Array(part as Float64Array);
  if (Array.isArray(part)) return part.map(sourceOf);
  const entries = Object.entries(part).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)).map(([key, value]) => [key, sourceOf(value)]));
}

/** Prediction needs only the number of sensors, so the fewest functions allowed, all zero, stand in for the samples. */
export function withoutSamples(source: State, inputs: readonly Input[]): State {
  if (inputs.length === 0) return source;
  const blanks = inputs.map(({ name, along, sensors }) => [
    name,
    { along, samples: { data: new Float64Array(2 * sizeOf(sensors)), shape: [2, ...sensors] } },
  ]);
  return { ...(source as Record<string, State>), inputs: Object.fromEntries(blanks) };
}

/** The problem again. A loaded solution only predicts, so nothing ever calls what stands in for a function. */
export function problemFrom(part: State): unknown {
  if (typeof part !== "object" || part === null || ArrayBuffer.isView(part)) return part;
  if (Array.isArray(part)) return part.map(problemFrom);
  if ("$function" in part) return () => undefined;
  return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, problemFrom(value)]));
}
