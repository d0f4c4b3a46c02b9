import type { Workers } from "../core/platform.js";

function newWorker(): Worker {
  try {
    // Vite and webpack look for exactly this form, and then ship the file.
    return new Worker(new URL("./sweep-worker.js", import.meta.url), { type: "module" });
  } catch (error) {
    if ((error as Error).name !== "SecurityError") throw error;
    // A script on another origin, such as a CDN, cannot be a worker, but a worker may import it.
    const code = `import ${JSON.stringify(import.meta.url.replace(/[^/]*$/, "sweep-worker.js"))};`;
    return new Worker(URL.createObjectURL(new Blob([code], { type: "text/javascript" })), { type: "module" });
  }
}

export const workers: Workers = {
  cores: () => globalThis.navigator?.hardwareConcurrency ?? 1,
  start({ message, ended }) {
    const worker = newWorker();
    worker.onmessage = ({ data }) => message(data);
    worker.onerror = (event) => {
      // Left alone, the error would go on to the handlers of the page.
      event.preventDefault();
      ended(event.message ?? "sweep-worker.js is missing or not allowed");
    };
    return { post: (data) => worker.postMessage(data), stop: () => worker.terminate() };
  },
  connect(onMessage) {
    addEventListener("message", ({ data }) => onMessage(data));
    return { post: (data) => postMessage(data) };
  },
};
