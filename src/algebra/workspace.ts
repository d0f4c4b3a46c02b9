// Memory and jobs for the dense kernels on a WASM machine, with a count of the work and memory that they take.
import { Base, JOB_SPARE_BYTES, LINE_BYTES, Opcode } from "../../assembly/opcodes.js";
import { type Instruction, storeInstructions } from "../backends/wasm/encoding.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { Job } from "./calls.js";
import { FreeList } from "./free-list.js";

/** Where the memory begins that a job has to itself while it runs. */
export const JOB_MEMORY = Base.Thread + JOB_SPARE_BYTES;

/** Thrown when work must be given up halfway. */
export class Halt extends Error {
  readonly reason: "interrupted" | "memory";

  constructor(reason: Halt["reason"]) {
    super(reason);
    this.reason = reason;
  }
}

const LEAST_GROWTH = 1 << 20;
/** Work between two chances to halt: some tens of milliseconds. */
const SEGMENT_WORK = 3e8;
/** What JavaScript spends on a run of the machine, and the kernels on decoding a call. */
const [RUN_WORK, CALL_WORK] = [1e5, 200];

export class Workspace {
  readonly machine: WasmMachine;
  /** So far, in multiply-adds. Like `bytes`, it is the same on any runtime and any number of threads. */
  work = 0;
  /** In use now. */
  bytes = 0;
  readonly mostBytes: number;
  mustStop = (): boolean => false;
  readonly #memory: FreeList;

  constructor(machine: WasmMachine, mostBytes: number) {
    this.machine = machine;
    this.mostBytes = mostBytes;
    this.#memory = new FreeList((bytes) => machine.heap.allocate(bytes), LEAST_GROWTH);
  }

  /** Counts work that JavaScript does, which the machine cannot see. A unit, in f64, takes as long as two of the pacer's. */
  spend(work: number): void {
    this.work += work;
    this.machine.pacer.spend(2 * work);
  }

  /** The memory itself, valid until something else is allocated. */
  view(address: number, length: number): Float64Array {
    return this.machine.heap.view("f64", address, length) as Float64Array;
  }

  /** Lends memory for as long as `use` runs. */
  async scoped<Result>(use: (arena: Arena) => Promise<Result>): Promise<Result> {
    const arena = new Arena(this);
    try {
      return await use(arena);
    } finally {
      arena.release();
    }
  }

  take(bytes: number): number {
    if (this.bytes + bytes > this.mostBytes) throw new Halt("memory");
    const address = this.#memory.take(bytes);
    this.bytes += bytes;
    return address;
  }

  giveBack(address: number, bytes: number): void {
    this.#memory.giveBack(address, bytes);
    this.bytes -= bytes;
  }
}

export type DenseProgram = () => Promise<void>;

/** Allocations that end together. They hold any values at first. */
export class Arena {
  readonly workspace: Workspace;
  readonly #sizes = new Map<number, number>();
  readonly #branches: Arena[] = [];

  constructor(workspace: Workspace) {
    this.workspace = workspace;
  }

  allocate(bytes: number): number {
    const padded = LINE_BYTES * Math.ceil(bytes / LINE_BYTES || 1);
    const address = this.workspace.take(padded);
    this.#sizes.set(address, padded);
    return address;
  }

  free(address: number): void {
    this.workspace.giveBack(address, this.#sizes.get(address) as number);
    this.#sizes.delete(address);
  }

  /** An arena that can be released alone, and is released with this one. */
  branch(): Arena {
    this.#branches.push(new Arena(this.workspace));
    return this.#branches[this.#branches.length - 1];
  }

  release(): void {
    for (const branch of this.#branches) branch.release();
    for (const address of [...this.#sizes.keys()].sort((a, b) => a - b)) this.free(address);
  }

  /** Stores 32-bit words, and gives their address. */
  store(words: readonly number[]): number {
    const address = this.allocate(4 * words.length);
    this.workspace.machine.heap.view("i32", address, words.length).set(words);
    return address;
  }

  /** Waves run in turn, and threads share the jobs of each. A job may use `jobBytes` from `JOB_MEMORY` on. */
  load(waves: readonly (readonly Job[])[], jobBytes = 0): DenseProgram {
    const { workspace } = this;
    // Memory for threads is never given back, so it grows in few steps.
    const threadBytes = 2 << (31 - Math.clz32(JOB_SPARE_BYTES + jobBytes));
    if (workspace.bytes + 2 * jobBytes > workspace.mostBytes) throw new Halt("memory");
    const segments: { instructions: Instruction[]; work: number }[] = [];
    for (const jobs of waves) {
      if (jobs.length === 0) continue;
      let [length, work] = [0, CALL_WORK];
      for (const job of jobs) for (const { args } of job) length += 2 + args.length;
      const address = this.allocate(4 * length);
      const [words, starts] = [workspace.machine.heap.view("i32", address, length), [0]];
      let next = 0;
      for (const job of jobs) {
        for (const { kind, args, work: own } of job) {
          words[next++] = kind;
          words[next++] = args.length;
          for (let i = 0; i < args.length; i++) words[next++] = args[i];
          work += own + CALL_WORK;
        }
        starts.push(4 * next);
      }
      const fields = [this.store(starts.map((start) => address + start))];
      if (!(segments[segments.length - 1]?.work < SEGMENT_WORK)) segments.push({ instructions: [], work: 0 });
      const segment = segments[segments.length - 1];
      segment.instructions.push({ opcode: Opcode.Jobs, dtype: "f64", units: jobs.length, work, fields });
      segment.work += work;
    }
    const programs = segments.map(({ instructions, work }) =>
      workspace.machine.loadCode(
        { start: storeInstructions(this, instructions), planBytes: 0, threadBytes, partialBytes: 0 },
        work,
      ),
    );
    const work = segments.reduce((total, segment) => total + segment.work, RUN_WORK);
    return async (): Promise<void> => {
      workspace.work += work;
      for (const program of programs) {
        if (workspace.mustStop()) throw new Halt("interrupted");
        program();
        await workspace.machine.finish();
      }
      // The machine has counted it once, as for f32.
      workspace.machine.pacer.spend(work);
    };
  }
}
