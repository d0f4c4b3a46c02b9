import { AnsatzError } from "../../core/errors.js";

/** Dawn defines no globals, so the flags of the specification are spelled out. */
export const Usage = { mapRead: 1, copyFrom: 4, copyTo: 8, storage: 128 } as const;
export const MAP_READ = 1;
const COMPUTE_STAGE = 4;

const KEPT_PIPELINES = 512;
const ERROR_KINDS: readonly GPUErrorFilter[] = ["validation", "out-of-memory", "internal"];

export function isSoftware({ info }: GPUAdapter): boolean {
  const names = `${info.vendor} ${info.architecture} ${info.device} ${info.description}`;
  return info.isFallbackAdapter || /swiftshader|llvmpipe|lavapipe|software|basic render|\bwarp\b/i.test(names);
}

export function backendLost(reason: unknown): AnsatzError {
  const detail = (reason as Partial<Error> | undefined)?.message ?? reason;
  const message = `WebGPU failed (${detail}). Try again, with a smaller model or batch if memory ran out, or use backend "wasm".`;
  return new AnsatzError("backend-lost", message, { cause: reason });
}

/** A device with the default limits, and what the machines on it share. */
export class Device {
  readonly gpu: GPUDevice;
  readonly isSoftware: boolean;
  /** The milliseconds that a read-back takes when there is no work to wait for. */
  latency = 0;
  loss?: GPUDeviceLostInfo;
  readonly #pipelines = new Map<string, Promise<GPUComputePipeline>>();
  readonly #layouts: GPUBindGroupLayout[] = [];

  static async open(adapter: GPUAdapter): Promise<Device> {
    const device = new Device(await adapter.requestDevice(), isSoftware(adapter));
    const probe = device.gpu.createBuffer({ size: 4, usage: Usage.mapRead | Usage.copyTo });
    const start = performance.now();
    await probe.mapAsync(MAP_READ);
    device.latency = performance.now() - start;
    probe.destroy();
    return device;
  }

  private constructor(gpu: GPUDevice, isSoftware: boolean) {
    this.gpu = gpu;
    this.isSoftware = isSoftware;
    gpu.lost.then((loss) => {
      this.loss = loss;
    });
  }

  /** Resolves to the first error of the calls that `act` makes. It is synchronous, so no other machine's can mix in. */
  async errorOf(act: () => void): Promise<unknown> {
    const errors: unknown[] = [];
    for (const kind of ERROR_KINDS) this.gpu.pushErrorScope(kind);
    try {
      act();
    } catch (error) {
      errors.push(error);
    }
    errors.push(...(await Promise.all(ERROR_KINDS.map(() => this.gpu.popErrorScope().catch((error) => error)))));
    return errors.find(Boolean);
  }

  pipeline(code: string, bindings: number): Promise<GPUComputePipeline> {
    const pipeline =
      this.#pipelines.get(code) ??
      this.gpu.createComputePipelineAsync({
        layout: this.gpu.createPipelineLayout({ bindGroupLayouts: [this.#layout(bindings)] }),
        compute: { module: this.gpu.createShaderModule({ code }), entryPoint: "main" },
      });
    // The map keeps its keys in order of last use.
    this.#pipelines.delete(code);
    this.#pipelines.set(code, pipeline);
    if (this.#pipelines.size > KEPT_PIPELINES) this.#pipelines.delete(this.#pipelines.keys().next().value as string);
    pipeline.catch(() => this.#pipelines.delete(code));
    return pipeline;
  }

  bind(buffers: readonly GPUBuffer[]): GPUBindGroup {
    const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
    return this.gpu.createBindGroup({ layout: this.#layout(buffers.length), entries });
  }

  #layout(bindings: number): GPUBindGroupLayout {
    this.#layouts[bindings] ??= this.gpu.createBindGroupLayout({
      entries: Array.from({ length: bindings }, (_, binding) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer: { type: "storage" },
      })),
    });
    return this.#layouts[bindings];
  }
}
