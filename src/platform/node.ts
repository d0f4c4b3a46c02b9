import { KERNELS_BASE64 } from "../../build/kernels.js";
import type { Platform } from "../core/platform.js";

export const platform: Platform = {
  compileKernels: async () => new WebAssembly.Module(Buffer.from(KERNELS_BASE64, "base64")),
  nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
};
