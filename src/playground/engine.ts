// The page's end of a worker: its methods, as promises.
import type { Snapshot } from "../viz.js";
import type { Call, Methods, Reply } from "./worker.js";

export class Engine {
  readonly #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  readonly #waiting = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  #calls = 0;
  #failure: Error | undefined;

  constructor(onProgress: (snapshot: Snapshot) => void) {
    this.#worker.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
      if ("progress" in reply) return onProgress(reply.progress);
      const caller = this.#waiting.get(reply.id);
      this.#waiting.delete(reply.id);
      if ("error" in reply) caller?.reject(new Error(reply.error));
      else caller?.resolve(reply.value as never);
    };
    this.#worker.onerror = ({ message }) => {
      this.#failure = new Error(`The worker failed: ${message ?? "it could not be loaded"}. Reload the page.`);
      for (const { reject } of this.#waiting.values()) reject(this.#failure);
      this.#waiting.clear();
    };
  }

  call<Name extends keyof Methods>(
    name: Name,
    ...args: Parameters<Methods[Name]>
  ): Promise<Awaited<ReturnType<Methods[Name]>>> {
    if (this.#failure) return Promise.reject(this.#failure);
    const id = this.#calls++;
    this.#worker.postMessage({ id, name, args } satisfies Call);
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }
}
