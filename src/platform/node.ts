// Node, Deno and Bun.
import { Buffer } from "node:buffer";
import { availableParallelism } from "node:os";
import { KERNELS_BASE64 } from "../../build/kernels.js";
import type { Platform, Threading } from "../core/platform.js";
import { quotaCores } from "./cpu-quota.js";
import { withMemoryKind } from "./inline-kernels.js";
import { loadNodeGpu } from "./node-gpu.js";
import { WORKER_FUNCTION } from "./worker-code.js";

const WORKER_CODE = `const { parentPort } = require("node:worker_threads");
parentPort.once("message", (job) => (${WORKER_FUNCTION})(job, () => parentPort.postMessage(0)));`;

let cores: number | undefined;

const threading: Threading = {
  cores() {
    // Deno would stop to ask for permission to read the quota.
    cores ??= Math.min(availableParallelism(), "Deno" in globalThis ? Infinity : quotaCores());
    return cores;
  },
  maySleep: true,
  start(job, { ready, ended }) {
    // Loaded on demand, as a short process starts no worker.
    const starting = import("node:worker_threads")
      .then(({ Worker }) => {
        // The parent's flags, such as a loader or an input type, are not for this code.
        const worker = new Worker(WORKER_CODE, { eval: true, execArgv: [] });
        worker
          .on("message", ready)
          .on("error", ended)
          .on("exit", (code) => ended(`it exited with code ${code}`));
        worker.postMessage(job);
        worker.unref();
        return worker;
      })
      .catch(ended);
    return {
      hold: (isHeld) => void starting.then((worker) => (isHeld ? worker?.ref() : worker?.unref())),
      stop: () => void starting.then((worker) => worker?.terminate()),
    };
  },
};

export const platform: Platform = {
  // The runtime decodes base64 itself, far sooner than a loop that has yet to be compiled.
  compileKernels: async (isShared) =>
    new WebAssembly.Module(withMemoryKind(Buffer.from(KERNELS_BASE64, "base64"), isShared)),
  nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
  threading: () => threading,
  loadGpu: loadNodeGpu,
};
