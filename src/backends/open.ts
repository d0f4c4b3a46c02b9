import * as v from "valibot";
import { MOST_THREADS } from "../../assembly/opcodes.js";
import { count, oneOf } from "../core/validate.js";
import { type Backend, type Machine, refuseF64 } from "./machine.js";
import { WasmMachine } from "./wasm/machine.js";

export interface BackendOptions {
  /** The default, "auto", takes WebGPU when there is a hardware adapter and the work is large enough to gain. */
  readonly backend?: Backend | "auto";
  /** For WASM. By default the cores are used when the work is long enough to gain. */
  readonly threads?: number;
}

export const BACKEND_OPTIONS = {
  backend: v.optional(oneOf(["auto", "wasm", "webgpu"])),
  threads: v.optional(v.pipe(count, v.maxValue(MOST_THREADS, `at most ${MOST_THREADS}`))),
};

/** Warnings for options that are accepted, but do nothing together. */
export function idleOptions({ backend, threads }: BackendOptions): string[] {
  return backend === "webgpu" && threads
    ? ['The option "threads" does nothing for work on WebGPU. Remove it, or use backend "wasm".']
    : [];
}

/** What a machine is wanted for. Work is in multiply-adds. */
export interface Workload {
  readonly needsF64?: boolean;
  /** Of one run of the main plan; nothing if each run waits for the last, as in a line search. */
  readonly stepWork: number;
  readonly steps: number;
}

/** A step must outweigh its dispatches, and the whole must outweigh compiling shaders: about 10 ms and 1 s of WASM. */
const GPU_STEP_WORK = 2e8;
const GPU_TOTAL_WORK = 2e10;

/** Most pages never need it, so it is downloaded only when asked for. */
const gpu = () => import("./webgpu/open.js");

async function open(
  { backend = "auto", threads }: BackendOptions,
  { needsF64, stepWork, steps }: Workload,
): Promise<Machine> {
  if (backend === "webgpu") {
    if (needsF64) refuseF64();
    return (await gpu()).openGpuMachine();
  }
  const wouldGain =
    backend === "auto" && !threads && !needsF64 && stepWork >= GPU_STEP_WORK && stepWork * steps >= GPU_TOTAL_WORK;
  return (wouldGain ? await (await gpu()).openHardwareGpuMachine() : undefined) ?? WasmMachine.open(threads);
}

async function lend<Lent extends Machine, Result>(
  machine: Lent,
  use: (machine: Lent) => Promise<Result>,
): Promise<Result> {
  try {
    return await use(machine);
  } finally {
    machine.release();
  }
}

/** Lends a machine for as long as `use` runs. */
export async function withMachine<Result>(
  options: BackendOptions,
  use: (machine: Machine) => Promise<Result>,
  workload: Workload = { stepWork: 0, steps: 1 },
): Promise<Result> {
  return lend(await open(options, workload), use);
}

/** Also lends a WASM machine for work in f64. It is the same machine, unless that is a GPU. */
export function withMachines<Result>(
  options: BackendOptions,
  use: (machine: Machine, host: WasmMachine) => Promise<Result>,
  workload?: Workload,
): Promise<Result> {
  const withHost = async (machine: Machine): Promise<Result> =>
    machine instanceof WasmMachine
      ? use(machine, machine)
      : lend(await WasmMachine.open(options.threads), (host) => use(machine, host));
  return withMachine(options, withHost, workload);
}
