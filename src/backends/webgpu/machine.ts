import { ARRAY_OF, type Values } from "../../core/array.js";
import type { Buffer } from "../../ir/buffer.js";
import { type Plan, workOfPlan } from "../../plan/plan.js";
import type { Tiling } from "../../plan/task.js";
import type { Machine, Program } from "../machine.js";
import { refuseF64 } from "../machine.js";
import { Pacer } from "../pacer.js";
import { backendLost, type Device, Usage } from "./device.js";
import { encodePlan } from "./encode.js";
import { HARDWARE, SOFTWARE } from "./kernel.js";
import { Memory, PAGE_WORDS, type Region, sliceRegion } from "./memory.js";
import type { Shader } from "./shader.js";
import { type Dispatch, Submission } from "./submission.js";

/** Few, large dispatches, whose temporaries fit in one binding. */
const TILING: Tiling = { rows: 1 << 16, bytes: 4 * PAGE_WORDS };
/** Long enough to dwarf a read-back, and short enough that progress shows and a stop is prompt. */
const BATCH_MILLISECONDS = 75;
/** On a slow adapter a batch may last that many times longer, so that it still holds several steps. */
const FEWEST_RUNS = 8;
const MOST_BATCH_GROWTH = 8;
/** What a dispatch costs however little it does, in the units of `workOf`. */
const DISPATCH_WORK = 1e6;

/** Mapping is the one call that is sure to fail on a lost device, so every `finish` reads at least this. */
const FENCE: Buffer = { dtype: "i32", length: 1 };

export class GpuMachine implements Machine {
  readonly backend = "webgpu";
  readonly wide = "f32";
  readonly tiling = TILING;
  readonly pacer = new Pacer();
  readonly #device: Device;
  readonly #pages: GPUBuffer[] = [];
  readonly #memory = new Memory((size) => this.#addPage(size));
  readonly #regions = new Map<Buffer, Region>();
  /** Recorded only by `finish`, when the pipelines are ready. */
  readonly #queue: ((submission: Submission) => void)[] = [];
  #queued = { work: 0, runs: 0, written: 0, read: 0 };
  /** Allocations and compilations under way. Each resolves to its error, if it has one. */
  readonly #pending: Promise<unknown>[] = [];
  #failure: unknown;
  #batchWork = DISPATCH_WORK;

  constructor(device: Device) {
    this.#device = device;
  }

  get bytes(): number {
    return this.#pages.reduce((total, { size }) => total + size, 0);
  }

  get wantsFinish(): boolean {
    const { work, runs } = this.#queued;
    return work >= this.#batchWork * (runs < FEWEST_RUNS ? FEWEST_RUNS : 1);
  }

  load(plan: Plan): Program {
    const tuning = this.#device.isSoftware ? SOFTWARE : HARDWARE;
    const regionOf = (buffer: Buffer): Region => this.#regionOf(plan.bindings?.get(buffer) ?? buffer);
    const encoded = encodePlan(plan, { memory: this.#memory, tuning, regionOf });
    const passages = encoded.map(({ shaders, repeats }) => ({ dispatches: this.#prepare(shaders), repeats }));
    const work = encoded.reduce(
      (sum, { shaders, repeats }) => sum + shaders.length * repeats * DISPATCH_WORK,
      workOfPlan(plan),
    );
    const record = (submission: Submission): void => {
      for (const { dispatches, repeats } of passages) {
        for (let i = 0; i < repeats; i++) for (const dispatch of dispatches) submission.dispatch(dispatch);
      }
    };
    return () => {
      this.#queue.push(record);
      this.#queued.work += work;
      this.#queued.runs++;
    };
  }

  write(buffer: Buffer, values: ArrayLike<number>): void {
    let done = 0;
    const region = sliceRegion(this.#regionOf(buffer), 0, values.length);
    const copy = new ARRAY_OF[buffer.dtype](values);
    for (const { page, start, length } of region) {
      const part = copy.subarray(done, done + length);
      this.#queue.push((submission) => submission.write(this.#pages[page], 4 * start, part));
      done += length;
    }
    this.#queued.written += 4 * done;
  }

  read(buffer: Buffer, into: Values): void {
    let done = 0;
    for (const { page, start, length } of sliceRegion(this.#regionOf(buffer), 0, into.length)) {
      const part = into.subarray(done, done + length);
      const deliver = (mapped: ArrayBuffer, offset: number): void =>
        part.set(
          buffer.dtype === "i32" ? new Int32Array(mapped, offset, length) : new Float32Array(mapped, offset, length),
        );
      this.#queue.push((submission) => submission.read(this.#pages[page], 4 * start, 4 * length, deliver));
      done += length;
    }
    this.#queued.read += 4 * done;
  }

  async finish(): Promise<void> {
    if (this.#queue.length === 0 && !this.#failure) return;
    this.read(FENCE, new Int32Array(1));
    const [queue, queued] = [this.#queue.splice(0), this.#queued];
    this.#queued = { work: 0, runs: 0, written: 0, read: 0 };
    await this.#settle();

    const start = performance.now();
    const submission = new Submission(this.#device.gpu, queued);
    this.#watch(() => {
      for (const record of queue) record(submission);
      submission.submit();
    });
    try {
      const results = submission.results();
      this.#await(results);
      await this.#settle();
      (await results)();
    } finally {
      submission.release();
    }
    this.#learn(queued.work, performance.now() - start - this.#device.latency);
  }

  release(): void {
    for (const page of this.#pages) page.destroy();
  }

  /** A short batch says little about the pace, unless even that was too long. */
  #learn(work: number, milliseconds: number): void {
    if (work === 0 || (work < this.#batchWork && milliseconds < BATCH_MILLISECONDS)) return;
    this.#batchWork = work * Math.min(MOST_BATCH_GROWTH, BATCH_MILLISECONDS / Math.max(milliseconds, 1));
  }

  /** The list is filled by the time that the pending work has settled. */
  #prepare(shaders: readonly Shader[]): Dispatch[] {
    const dispatches: Dispatch[] = [];
    this.#watch(() => {
      const prepared = shaders.map(async ({ code, pages, grid }, index) => {
        const bindings = this.#device.bind(pages.map((page) => this.#pages[page]));
        dispatches[index] = { bindings, grid, pipeline: await this.#device.pipeline(code, pages.length) };
      });
      this.#await(Promise.all(prepared));
    });
    return dispatches;
  }

  #regionOf(buffer: Buffer): Region {
    let region = this.#regions.get(buffer);
    if (!region) {
      if (buffer.dtype === "f64") refuseF64();
      region = this.#memory.allocate(buffer.length);
      this.#regions.set(buffer, region);
      if (buffer.data) this.write(buffer, buffer.data);
    }
    return region;
  }

  #addPage(size: number): void {
    const usage = Usage.storage | Usage.copyFrom | Usage.copyTo;
    this.#watch(() => this.#pages.push(this.#device.gpu.createBuffer({ size, usage })));
  }

  /** WebGPU reports most errors late, and never to the caller. */
  #watch(act: () => void): void {
    this.#pending.push(this.#device.errorOf(act));
  }

  #await(work: Promise<unknown>): void {
    this.#pending.push(work.then(() => undefined).catch((error) => error));
  }

  /** After one failure the buffers cannot be trusted, so every later `finish` fails too. */
  async #settle(): Promise<void> {
    const errors = await Promise.all(this.#pending.splice(0));
    this.#failure ??= this.#device.loss ?? errors.find(Boolean);
    if (this.#failure) throw backendLost(this.#failure);
  }
}
