import { parentPort, Worker } from "node:worker_threads";
import type { Workers } from "../core/platform.js";
import { platform } from "./node.js";

export const workers: Workers = {
  cores: () => platform.threading()?.cores() ?? 1,
  start({ message, ended }) {
    // The parent's flags, such as a loader or an input type, are not for this code.
    const worker = new Worker(new URL("./sweep-worker.js", import.meta.url), { execArgv: [] });
    worker
      .on("message", message)
      .on("error", ended)
      .on("exit", (code) => ended(`it exited with code ${code}`));
    return { post: (data) => worker.postMessage(data), stop: () => void worker.terminate() };
  },
  connect(onMessage) {
    parentPort?.on("message", onMessage);
    return { post: (data) => parentPort?.postMessage(data) };
  },
};
