// An instance of the kernels with its memory. One is kept between uses, so that a thousand fits
// neither start a thousand instances nor wait for the garbage collector to free them.
import { platform } from "#platform";
import type { Status } from "../../../assembly/opcodes.js";
import { AnsatzError } from "../../core/errors.js";

export interface Kernels {
  firstFreeAddress(): number;
  run(cursor: number, frame: number, budget: number): Status;
  dot(a: number, b: number, bytes: number): number;
  combine(out: number, alpha: number, a: number, beta: number, b: number, bytes: number): void;
}

export interface Runtime {
  readonly memory: WebAssembly.Memory;
  readonly kernels: Kernels;
}

/** Memory never shrinks, so a runtime that has grown past this is left to the garbage collector. */
const LARGEST_KEPT_BYTES = 96 << 20;

let compiled: Promise<WebAssembly.Module> | undefined;
let idle: Runtime | undefined;

async function createRuntime(): Promise<Runtime> {
  try {
    compiled ??= platform.compileKernels();
    const memory = new WebAssembly.Memory({ initial: 16, maximum: 32768 });
    const { exports } = await WebAssembly.instantiate(await compiled, { env: { memory } });
    return { memory, kernels: exports as unknown as Kernels };
  } catch (cause) {
    const message = `WebAssembly with SIMD could not start (${cause}). A page's Content-Security-Policy must allow 'wasm-unsafe-eval'.`;
    throw new AnsatzError("backend-unavailable", message, { cause });
  }
}

export async function takeRuntime(): Promise<Runtime> {
  const kept = idle;
  idle = undefined;
  return kept ?? createRuntime();
}

export function returnRuntime(runtime: Runtime): void {
  if (runtime.memory.buffer.byteLength <= LARGEST_KEPT_BYTES) idle ??= runtime;
}
