// Writes, dispatches and reads, in order, as one command buffer.
import { MAP_READ, Usage } from "./device.js";
import { PAGE_WORDS } from "./memory.js";

export interface Dispatch {
  readonly pipeline: GPUComputePipeline;
  readonly bindings: GPUBindGroup;
  readonly grid: readonly [number, number];
}

/** Buffers that data passes through, each as large as a page at most. */
class Staging {
  readonly buffers: GPUBuffer[] = [];
  readonly #create: (size: number) => GPUBuffer;
  #bytesToCome: number;
  #used = 0;

  constructor(bytes: number, create: (size: number) => GPUBuffer) {
    this.#bytesToCome = bytes;
    this.#create = create;
  }

  take(bytes: number): { index: number; offset: number } {
    if (this.#used + bytes > (this.buffers.at(-1)?.size ?? 0)) {
      this.buffers.push(this.#create(Math.min(this.#bytesToCome, 4 * PAGE_WORDS)));
      this.#used = 0;
    }
    this.#used += bytes;
    this.#bytesToCome -= bytes;
    return { index: this.buffers.length - 1, offset: this.#used - bytes };
  }
}

export class Submission {
  readonly #gpu: GPUDevice;
  readonly #encoder: GPUCommandEncoder;
  readonly #uploads: Staging;
  readonly #downloads: Staging;
  readonly #deliveries: ((mapped: ArrayBuffer[]) => void)[] = [];
  #pass?: GPUComputePassEncoder;

  constructor(gpu: GPUDevice, bytes: { written: number; read: number }) {
    this.#gpu = gpu;
    this.#encoder = gpu.createCommandEncoder();
    this.#uploads = new Staging(bytes.written, (size) =>
      gpu.createBuffer({ size, usage: Usage.copyTo | Usage.copyFrom }),
    );
    this.#downloads = new Staging(bytes.read, (size) =>
      gpu.createBuffer({ size, usage: Usage.copyTo | Usage.mapRead }),
    );
  }

  dispatch({ pipeline, bindings, grid }: Dispatch): void {
    this.#pass ??= this.#encoder.beginComputePass();
    this.#pass.setPipeline(pipeline);
    this.#pass.setBindGroup(0, bindings);
    this.#pass.dispatchWorkgroups(...grid);
  }

  write(page: GPUBuffer, start: number, data: ArrayBufferView): void {
    const { index, offset } = this.#uploads.take(data.byteLength);
    const upload = this.#uploads.buffers[index];
    this.#gpu.queue.writeBuffer(upload, offset, data.buffer, data.byteOffset, data.byteLength);
    this.#outsidePass().copyBufferToBuffer(upload, offset, page, start, data.byteLength);
  }

  read(page: GPUBuffer, start: number, bytes: number, deliver: (mapped: ArrayBuffer, offset: number) => void): void {
    const { index, offset } = this.#downloads.take(bytes);
    this.#outsidePass().copyBufferToBuffer(page, start, this.#downloads.buffers[index], offset, bytes);
    this.#deliveries.push((mapped) => deliver(mapped[index], offset));
  }

  submit(): void {
    this.#gpu.queue.submit([this.#outsidePass().finish()]);
  }

  /** Waits for the work. What it read reaches its readers only when the result is called. */
  async results(): Promise<() => void> {
    const { buffers } = this.#downloads;
    await Promise.all(buffers.map((buffer) => buffer.mapAsync(MAP_READ)));
    return () => {
      const mapped = buffers.map((buffer) => buffer.getMappedRange());
      for (const deliver of this.#deliveries) deliver(mapped);
    };
  }

  release(): void {
    for (const buffer of [...this.#uploads.buffers, ...this.#downloads.buffers]) buffer.destroy();
  }

  #outsidePass(): GPUCommandEncoder {
    this.#pass?.end();
    this.#pass = undefined;
    return this.#encoder;
  }
}
