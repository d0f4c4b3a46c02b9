/** What a worker needs to join a team. */
interface ThreadJob {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly thread: number;
}

interface ThreadEvents {
  ready(): void;
  /** The worker could not start, or has died. */
  ended(cause: unknown): void;
}

export interface Thread {
  /** A worker keeps a process alive only while it is being waited for. */
  hold(isHeld: boolean): void;
  stop(): void;
}

export interface Threading {
  cores(): number;
  /** Whether the calling thread may block, which the main thread of a page may not. */
  readonly maySleep: boolean;
  start(job: ThreadJob, events: ThreadEvents): Thread;
}

/** All that differs between Node, a page and an edge isolate. The build binds `#platform` to one of these. */
export interface Platform {
  /** The kernels, importing a shared memory or a plain one. */
  compileKernels(isShared: boolean): Promise<WebAssembly.Module>;
  /** Resolves after timers, input and other waiting work have had a turn. */
  nextTurn(): Promise<void>;
  /** Nothing where threads cannot share memory. */
  threading(): Threading | undefined;
  /** What the whole of a run must stay within, where that is less than any computer has. */
  readonly memoryBytes?: number;
  /** Rejects with the reason where there is no WebGPU. */
  loadGpu(): Promise<GPU>;
}

/** One end of the line between a sweep and one of its workers. */
export interface Port {
  post(message: unknown): void;
}

interface WorkerEvents {
  message(message: unknown): void;
  /** The worker could not start, or has died. */
  ended(cause: unknown): void;
}

/** Workers that each hold the whole library and share no memory. The build binds `#workers` to one of these. */
export interface Workers {
  cores(): number;
  /** Throws the reason where there are no workers. */
  start(events: WorkerEvents): Port & { stop(): void };
  /** For a worker to call: joins it to the thread that started it. */
  connect(onMessage: (message: unknown) => void): Port;
}
