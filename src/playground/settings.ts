// The options of `solve` that the page has controls for.
import type { SolveOptions } from "../index.js";

export type Settings = Pick<SolveOptions, "accuracy" | "method" | "backend">;

/** Finer than the colours of a picture can show. */
export const ROUGH_ACCURACY = 1e-3;

const METHODS: Record<string, Settings> = {
  auto: {},
  local: { method: "local" },
  deep: { method: "deep", backend: "wasm" },
  webgpu: { method: "deep", backend: "webgpu" },
};

/** From the values of the two controls. An empty accuracy is the default. */
export function settingsOf(accuracy: string, method: string): Settings {
  return { ...(accuracy && { accuracy: Number(accuracy) }), ...METHODS[method] };
}
