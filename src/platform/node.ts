// Node, Deno and Bun.
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Platform, Threading } from "../core/platform.js";
import { quotaCores } from "./cpu-quota.js";
import { kernelBytes } from "./inline-kernels.js";
import { loadNodeGpu } from "./node-gpu.js";
import { WORKER_FUNCTION } from "./worker-code.js";

const WORKER_CODE = `const { parentPort } = require("node:worker_threads");
parentPort.once("message", (job) => (${WORKER_FUNCTION})(job, () => parentPort.postMessage(0)));`;

const threading: Threading = {
  // Deno would stop to ask for permission to read the quota.
  cores: "Deno" in globalThis ? availableParallelism() : Math.min(availableParallelism(), quotaCores()),
  maySleep: true,
  start(job, { ready, ended }) {
    // The parent's flags, such as a loader or an input type, are not for this code.
    const worker = new Worker(WORKER_CODE, { eval: true, execArgv: [] });
    worker
      .on("message", ready)
      .on("error", ended)
      .on("exit", (code) => ended(`it exited with code ${code}`));
    worker.postMessage(job);
    worker.unref();
    return { hold: (isHeld) => (isHeld ? worker.ref() : worker.unref()), stop: () => void worker.terminate() };
  },
};

export const platform: Platform = {
  compileKernels: async (isShared) => new WebAssembly.Module(kernelBytes(isShared)),
  nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
  threading: () => threading,
  loadGpu: loadNodeGpu,
};
