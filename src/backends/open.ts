import * as v from "valibot";
import type { Backend, Machine } from "./machine.js";
import { WasmMachine } from "./wasm/machine.js";

export interface BackendOptions {
  /** Where the work runs. The default is "auto". */
  readonly backend?: Backend | "auto";
}

export const BACKEND_OPTIONS = { backend: v.optional(v.picklist(["auto", "wasm"], '"auto" or "wasm"')) };

/** Lends a machine for as long as `use` runs. */
export async function withMachine<Result>(
  _: BackendOptions,
  use: (machine: Machine) => Promise<Result>,
): Promise<Result> {
  const machine = await WasmMachine.open();
  try {
    return await use(machine);
  } finally {
    machine.release();
  }
}
