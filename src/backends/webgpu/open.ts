import { platform } from "#platform";
import { AnsatzError } from "../../core/errors.js";
import type { Machine } from "../machine.js";
import { Device, isSoftware } from "./device.js";
import { GpuMachine } from "./machine.js";

/** Machines share a device, and so its compiled shaders, until it is lost. */
const devices = new WeakMap<GPU, Promise<Device>>();

async function requestAdapter(gpu: GPU): Promise<GPUAdapter> {
  const adapter = await gpu.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) throw new Error("it found no adapter: check the graphics driver");
  return adapter;
}

function deviceOf(gpu: GPU): Promise<Device> {
  const open = async (): Promise<Device> => Device.open(await requestAdapter(gpu));
  const device = devices.get(gpu)?.then((last) => (last.loss ? open() : last), open) ?? open();
  devices.set(gpu, device);
  return device;
}

export async function openGpuMachine(): Promise<Machine> {
  try {
    return new GpuMachine(await deviceOf(await platform.loadGpu()));
  } catch (cause) {
    const message = `WebGPU is not available (${(cause as Error).message}). Backend "wasm" runs everywhere.`;
    throw new AnsatzError("backend-unavailable", message, { cause });
  }
}

/** Nothing unless there is a real GPU: a software adapter is far slower than WASM. */
export async function openHardwareGpuMachine(): Promise<Machine | undefined> {
  try {
    return isSoftware(await requestAdapter(await platform.loadGpu())) ? undefined : await openGpuMachine();
  } catch {
    return undefined;
  }
}
