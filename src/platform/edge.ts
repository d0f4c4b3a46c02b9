// Cloudflare Workers and Vercel Edge. They refuse to compile WebAssembly, so their bundlers do it at deployment.

import type { Platform } from "../core/platform.js";
import kernels from "./kernels.wasm?module";

export const platform: Platform = {
  compileKernels: async () => kernels,
  nextTurn: () => new Promise((resolve) => setTimeout(resolve, 0)),
  threading: () => undefined,
  memoryBytes: 128e6,
  loadGpu: () => Promise.reject(new Error("an edge isolate has no GPU")),
};
