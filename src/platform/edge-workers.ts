import type { Workers } from "../core/platform.js";

function refuse(): never {
  throw new Error("an edge isolate has none");
}

export const workers: Workers = { cores: () => 1, start: refuse, connect: refuse };
