import { platform } from "#platform";
import { Status } from "../../../assembly/opcodes.js";
import type { Values } from "../../core/array.js";
import type { Buffer } from "../../ir/buffer.js";
import { paddedBytes } from "../../plan/layout.js";
import { type Plan, workOfPlan } from "../../plan/plan.js";
import type { Tiling } from "../../plan/task.js";
import type { Machine, Program } from "../machine.js";
import { type Code, encodePlan } from "./encode.js";
import { Heap } from "./heap.js";
import { type Kernels, type Runtime, returnRuntime, takeRuntime } from "./runtime.js";

/** Enough rows to fill the vector loops, and few enough that a network's tile stays in cache. */
export const WASM_TILING: Tiling = { rows: 64, bytes: 2 << 20 };

/** Work between two looks at the clock: a millisecond or two. */
const SLICE_WORK = 2e7;
const TURN_MILLISECONDS = 30;
/** Some isolates stop the clock during compute, so a turn also ends after this much work. */
const TURN_WORK = 1e9;

/** Does some or all of a queued action, and says whether it is complete. */
type Action = () => boolean;

export class WasmMachine implements Machine {
  readonly backend = "wasm";
  readonly wide = "f64";
  readonly tiling = WASM_TILING;
  readonly heap: Heap;
  readonly kernels: Kernels;
  readonly #runtime: Runtime;
  readonly #addresses = new Map<Buffer, number>();
  readonly #queue: Action[] = [];
  readonly #cursor: number;
  readonly #frame: number;
  /** Plans run one at a time, so they share the memory behind each base. */
  readonly #reserved = [0, 0, 0, 0];
  #turn = { start: performance.now(), work: 0 };

  static async open(): Promise<WasmMachine> {
    return new WasmMachine(await takeRuntime());
  }

  private constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.kernels = runtime.kernels;
    this.heap = new Heap(runtime.memory, runtime.kernels.firstFreeAddress());
    this.#cursor = this.heap.store([0, 0]);
    this.#frame = this.heap.store(this.#reserved);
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
      encodePlan(plan, this.heap, (buffer) => this.addressOf(buffer)),
      workOfPlan(plan),
    );
  }

  loadCode({ start, planBytes, threadBytes, partialBytes }: Code, work: number): Program {
    for (const [base, bytes] of [0, planBytes, threadBytes, partialBytes].entries()) {
      if (bytes <= this.#reserved[base]) continue;
      const address = this.heap.allocate(bytes);
      this.heap.view("i32", this.#frame, 4)[base] = address;
      this.#reserved[base] = bytes;
    }
    const rewind = (): boolean => {
      this.heap.view("i32", this.#cursor, 1)[0] = start;
      return true;
    };
    const advance = (): boolean => {
      this.#turn.work += Math.min(work, SLICE_WORK);
      return this.kernels.run(this.#cursor, this.#frame, SLICE_WORK) === Status.Done;
    };
    return () => void this.#queue.push(rewind, advance);
  }

  write(buffer: Buffer, values: ArrayLike<number>): void {
    const address = this.addressOf(buffer);
    const store = (source: ArrayLike<number>): boolean => {
      this.heap.view(buffer.dtype, address, buffer.length).set(source);
      return true;
    };
    if (this.#queue.length === 0) store(values);
    else this.#queue.push(store.bind(null, Float64Array.from(values)));
  }

  read(buffer: Buffer, into: Values): void {
    const address = this.addressOf(buffer);
    this.#queue.push(() => {
      into.set(this.heap.view(buffer.dtype, address, into.length));
      return true;
    });
  }

  async finish(): Promise<void> {
    for (let done = 0; done < this.#queue.length; ) {
      if (this.#queue[done]()) done++;
      if (this.#turn.work >= TURN_WORK || performance.now() - this.#turn.start >= TURN_MILLISECONDS) {
        await platform.nextTurn();
        this.#turn = { start: performance.now(), work: 0 };
      }
    }
    this.#queue.length = 0;
  }

  release(): void {
    returnRuntime(this.#runtime);
  }
}
