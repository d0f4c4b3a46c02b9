// Pages and Web Workers.
import type { Platform, Threading } from "../core/platform.js";
import { kernelBytes } from "./inline-kernels.js";
import { WORKER_FUNCTION } from "./worker-code.js";

const WORKER_CODE = `onmessage = ({ data }) => (${WORKER_FUNCTION})(data, () => postMessage(0));`;

let workerUrl: string | undefined;

const start: Threading["start"] = (job, { ready, ended }) => {
  workerUrl ??= URL.createObjectURL(new Blob([WORKER_CODE], { type: "text/javascript" }));
  const worker = new Worker(workerUrl);
  worker.onmessage = ready;
  worker.onerror = (event) => {
    // Left alone, the error would go on to the handlers of the page.
    event.preventDefault();
    ended(event.message ?? "the worker was not allowed to start");
  };
  worker.postMessage(job);
  return { hold() {}, stop: () => worker.terminate() };
};

/** A timer is throttled in a background tab, and `scheduler.yield` resumes ahead of other tasks. A message is neither. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(0);
  });
}

export const platform: Platform = {
  compileKernels: (isShared) => WebAssembly.compile(kernelBytes(isShared)),
  nextTurn,
  threading() {
    if (!globalThis.crossOriginIsolated || typeof Worker === "undefined") return undefined;
    return { cores: () => navigator.hardwareConcurrency, maySleep: typeof document === "undefined", start };
  },
  async loadGpu() {
    if (navigator.gpu) return navigator.gpu;
    throw new Error("there is no navigator.gpu: it needs a browser with WebGPU, and a page on HTTPS or localhost");
  },
};
