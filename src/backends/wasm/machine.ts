import { Base, FRAME_BYTES, Status, Team } from "../../../assembly/opcodes.js";
import type { Values } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import type { Buffer } from "../../ir/buffer.js";
import { paddedBytes } from "../../plan/layout.js";
import { type Plan, workOfPlan } from "../../plan/plan.js";
import type { Tiling } from "../../plan/task.js";
import type { Machine, Program } from "../machine.js";
import { Pacer } from "../pacer.js";
import { type Code, encodePlan } from "./encode.js";
import { Heap } from "./heap.js";
import { type Kernels, Runtime } from "./runtime.js";

/** Enough rows to fill the vector loops, and few enough that a network's tile stays in cache. */
const TILING: Tiling = { rows: 64, bytes: 2 << 20, mostBytes: 400 << 20 };
/** Work between two looks at the clock: a millisecond or two. */
const SLICE_WORK = 2e7;

const MOST_DEFAULT_THREADS = 8;
/** A shorter plan is over before a second thread has paid for waking up. */
const SHARED_PLAN_WORK = 1e6;
/** Starting workers takes about as long as this much work, so by default they start only after it. */
const HIRING_WORK = 5e8;

/** Does some or all of a queued action, and says whether it is complete. */
type Action = () => boolean;

/** Even a plan with no partial sums needs the number of slots. */
const NOTHING_RESERVED = { planBytes: 0, threadBytes: 0, partialBytes: -1 };

export class WasmMachine implements Machine {
  readonly backend = "wasm";
  readonly wide = "f64";
  readonly tiling = TILING;
  readonly wantsFinish = true;
  readonly pacer = new Pacer();
  readonly heap: Heap;
  readonly kernels: Kernels;
  readonly #runtime: Runtime;
  readonly #addresses = new Map<Buffer, number>();
  readonly #queue: Action[] = [];
  /** Plans run one at a time, so they share the memory behind each base. */
  #reserved = { ...NOTHING_RESERVED };
  /** If none were asked for, not known until a plan is worth sharing: it takes milliseconds to count the cores. */
  #threads: number | undefined;
  #workUntilHiring = Number.POSITIVE_INFINITY;
  #isMidRun = false;

  /** Without a count of threads, as many join as there are cores, once the work has proved worth it. */
  static async open(threads?: number): Promise<WasmMachine> {
    const runtime = await Runtime.take();
    try {
      if (threads && threads > 1 && !runtime.threading) throw new Error("threads cannot share memory here");
      await runtime.holdWorkers(runtime.employ(threads ?? 1));
    } catch (cause) {
      runtime.close();
      const message = `Cannot run on ${threads} threads (${cause}). A page must be cross-origin isolated and allow blob: workers. Leave out the option to use what there is.`;
      throw new AnsatzError("backend-unavailable", message, { cause });
    }
    return new WasmMachine(runtime, threads);
  }

  private constructor(runtime: Runtime, threads?: number) {
    this.#runtime = runtime;
    this.#threads = threads;
    this.kernels = runtime.kernels;
    this.heap = new Heap(runtime.memory, runtime.heapStart, runtime.isFresh, (pages) => runtime.set(Team.Pages, pages));
  }

  get bytes(): number {
    return this.heap.bytes;
  }

  addressOf(buffer: Buffer): number {
    let address = this.#addresses.get(buffer);
    if (address === undefined) {
      address = this.heap.allocate(paddedBytes(buffer));
      this.#addresses.set(buffer, address);
      if (buffer.data) this.heap.view(buffer.dtype, address, buffer.length).set(buffer.data);
    }
    return address;
  }

  load(plan: Plan): Program {
    return this.loadCode(
      encodePlan(plan, this.heap, (buffer) => this.addressOf(plan.bindings?.get(buffer) ?? buffer)),
      workOfPlan(plan),
    );
  }

  loadCode(code: Code, work: number): Program {
    if (work >= SHARED_PLAN_WORK && !this.#threads) this.#prepareThreads();
    this.#reserve(code);
    let workLeft = 0;
    const advance = (): boolean => {
      if (!this.#isMidRun) {
        this.#runtime.set(Team.Step, code.start);
        workLeft = work;
      }
      this.#isMidRun = this.kernels.run(SLICE_WORK) === Status.Paused;
      // A slice runs over by up to a whole part, which the last one accounts for.
      const spent = this.#isMidRun ? Math.min(workLeft, SLICE_WORK) : workLeft;
      this.pacer.spend(spent);
      workLeft -= spent;
      return !this.#isMidRun;
    };
    return () => {
      this.#queue.push(advance);
      if (work >= SHARED_PLAN_WORK) this.#workUntilHiring -= work;
    };
  }

  #prepareThreads(): void {
    this.#threads = Math.min(this.#runtime.threading?.cores() ?? 1, MOST_DEFAULT_THREADS);
    if (this.#threads === 1) return;
    this.#workUntilHiring = HIRING_WORK;
    // Earlier plans have memory for one thread only.
    const earlier = this.#reserved;
    this.#reserved = { ...NOTHING_RESERVED };
    this.#reserve(earlier);
  }

  #reserve({ planBytes, threadBytes, partialBytes }: Omit<Code, "start">): void {
    const [runtime, reserved, threads] = [this.#runtime, this.#reserved, this.#threads ?? 1];
    const setBase = (base: Base, addressFor: () => number): void => {
      for (let thread = 0; thread < threads; thread++)
        runtime.set(Team.Frames + (thread * FRAME_BYTES) / 4 + base, addressFor());
    };
    if (planBytes > reserved.planBytes) {
      const address = this.heap.allocate(planBytes);
      setBase(Base.Plan, () => address);
      reserved.planBytes = planBytes;
    }
    if (threadBytes > reserved.threadBytes) {
      setBase(Base.Thread, () => this.heap.allocate(threadBytes));
      reserved.threadBytes = threadBytes;
    }
    if (partialBytes > reserved.partialBytes) {
      // Twice as many slots as threads let a fast core run ahead of a slow one.
      const slots = threads === 1 ? 1 : 2 << (32 - Math.clz32(threads - 1));
      runtime.set(Team.Partials, this.heap.allocate(slots * partialBytes));
      runtime.set(Team.Slots, slots);
      runtime.set(Team.SlotBytes, partialBytes);
      reserved.partialBytes = partialBytes;
    }
  }

  write(buffer: Buffer, values: ArrayLike<number>): void {
    const address = this.addressOf(buffer);
    const store = (source: ArrayLike<number>): boolean => {
      this.heap.view(buffer.dtype, address, buffer.length).set(source);
      return true;
    };
    if (this.#queue.length === 0) store(values);
    else this.#queue.push(store.bind(null, new Float64Array(values)));
  }

  read(buffer: Buffer, into: Values): void {
    const address = this.addressOf(buffer);
    this.#queue.push(() => {
      into.set(this.heap.view(buffer.dtype, address, into.length));
      return true;
    });
  }

  async finish(): Promise<void> {
    if (this.#workUntilHiring <= 0) {
      this.#workUntilHiring = Number.POSITIVE_INFINITY;
      // Nobody asked for these workers, and without them the result is the same, only later.
      this.#runtime.employ(this.#threads as number).catch(() => {});
    }
    for (let done = 0; done < this.#queue.length; ) {
      if (this.#queue[done]()) done++;
      if (this.pacer.isTurnOver) await this.pacer.rest();
      if (this.#runtime.failure) throw this.#runtime.failure;
    }
    this.#queue.length = 0;
  }

  release(): void {
    this.#runtime.release(!this.#isMidRun);
  }
}
