// An instance of the kernels with its memory and its workers. One is kept between uses, so that a
// thousand fits neither start a thousand instances nor wait for the garbage collector to free them.
import { platform } from "#platform";
import { FRAME_BYTES, MOST_THREADS, type Status, Team } from "../../../assembly/opcodes.js";
import { AnsatzError } from "../../core/errors.js";
import type { Thread, Threading } from "../../core/platform.js";

export interface Kernels {
  teamAddress(): number;
  run(budget: number): Status;
  dot(a: number, b: number, bytes: number): number;
  combine(out: number, alpha: number, a: number, beta: number, b: number, bytes: number): void;
}

/** Memory never shrinks, so a runtime that has grown past this is left to the garbage collector. */
const LARGEST_KEPT_BYTES = 96 << 20;
const TEAM_WORDS = Team.Frames + (MOST_THREADS * FRAME_BYTES) / 4;
const PAGES = { initial: 16, maximum: 32768 };

const modules = new Map<boolean, Promise<WebAssembly.Module>>();
let idle: Runtime | undefined;

function sharedMemory(): WebAssembly.Memory | undefined {
  try {
    return new WebAssembly.Memory({ ...PAGES, shared: true });
  } catch {
    // Shared memory reserves its maximum at once, which a phone may refuse. Then there are no threads.
    return undefined;
  }
}

export class Runtime {
  readonly memory: WebAssembly.Memory;
  readonly kernels: Kernels;
  readonly threading: Threading | undefined;
  /** Where the heap may begin. */
  readonly heapStart: number;
  /** Set when a worker has died, perhaps with a part half done. */
  failure: AnsatzError | undefined;
  /** Until it is first released, its heap is all zeros. */
  isFresh = true;
  readonly #module: WebAssembly.Module;
  readonly #workers: { thread: Thread; started: Promise<void> }[] = [];

  static async take(): Promise<Runtime> {
    const kept = idle;
    idle = undefined;
    if (kept && !kept.failure) return kept;
    kept?.close();
    try {
      const threading = platform.threading();
      const shared = threading && sharedMemory();
      const memory = shared ?? new WebAssembly.Memory(PAGES);
      const compiled = modules.get(memory === shared) ?? platform.compileKernels(memory === shared);
      modules.set(memory === shared, compiled);
      const module = await compiled;
      const { exports } = await WebAssembly.instantiate(module, { env: { memory } });
      return new Runtime(module, memory, exports as unknown as Kernels, shared && threading);
    } catch (cause) {
      const remedy = /memory/i.test(`${cause}`)
        ? "It reserves gigabytes of address space: raise ulimit -v, or free memory"
        : "A page's Content-Security-Policy must allow 'wasm-unsafe-eval'";
      const message = `WebAssembly with SIMD could not start (${cause}). ${remedy}.`;
      throw new AnsatzError("backend-unavailable", message, { cause });
    }
  }

  private constructor(module: WebAssembly.Module, memory: WebAssembly.Memory, kernels: Kernels, threading?: Threading) {
    this.#module = module;
    this.memory = memory;
    this.kernels = kernels;
    this.threading = threading;
    this.heapStart = kernels.teamAddress() + 4 * TEAM_WORDS;
    this.set(Team.Threads, 1);
    this.set(Team.MayLeaderSleep, threading?.maySleep ? 1 : 0);
  }

  get #team(): Int32Array {
    return new Int32Array(this.memory.buffer, this.kernels.teamAddress(), TEAM_WORDS);
  }

  /** Writes a word of the record that all threads share. */
  set(word: number, value: number): void {
    Atomics.store(this.#team, word, value);
  }

  /** Lets this many threads work, the caller included. Resolves once all have started; work need not wait for that. */
  async employ(threads: number): Promise<void> {
    this.set(Team.Threads, threads);
    Atomics.notify(this.#team, Team.Threads);
    while (this.#workers.length < threads - 1) this.#hire(this.#workers.length + 1);
    await Promise.all(this.#workers.slice(0, threads - 1).map(({ started }) => started));
  }

  /** Keeps the process alive until `waiting` settles. */
  async holdWorkers(waiting: Promise<void>): Promise<void> {
    for (const { thread } of this.#workers) thread.hold(true);
    await waiting.finally(() => {
      for (const { thread } of this.#workers) thread.hold(false);
    });
  }

  #hire(number: number): void {
    let thread: Thread = { hold() {}, stop() {} };
    const started = new Promise<void>((resolve, reject) => {
      let isReady = false;
      const ready = (): void => {
        isReady = true;
        resolve();
      };
      const ended = (cause: unknown): void => {
        if (isReady)
          this.failure ??= new AnsatzError(
            "backend-lost",
            `A worker thread died (${cause}). Try again, or with threads: 1.`,
            { cause },
          );
        reject(cause);
      };
      thread = (this.threading as Threading).start(
        { module: this.#module, memory: this.memory, thread: number },
        { ready, ended },
      );
    });
    this.#workers.push({ thread, started });
  }

  /** `isAtRest` is false when a plan was left half run. */
  release(isAtRest: boolean): void {
    this.isFresh = false;
    if (idle || this.failure || !isAtRest || this.memory.buffer.byteLength > LARGEST_KEPT_BYTES) this.close();
    else idle = this;
  }

  close(): void {
    // Workers return from their loop by themselves, as not every engine can interrupt a wait.
    this.set(Team.Threads, 0);
    Atomics.sub(this.#team, Team.Offered, 1);
    for (const word of [Team.Threads, Team.Offered]) Atomics.notify(this.#team, word);
    for (const { thread } of this.#workers) thread.stop();
  }
}
