import { ARRAY_OF, type FloatType, type Values } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { Buffer } from "../ir/buffer.js";
import type { Plan } from "../plan/plan.js";
import type { Tiling } from "../plan/task.js";
import type { Pacer } from "./pacer.js";

export type Backend = "wasm" | "webgpu";

/** Queues one run of a plan. */
export type Program = () => void;

/**
 * Holds buffers and runs plans, for one user at a time. Writes, runs and reads are queued, and take
 * effect in that order by the time `finish` resolves.
 */
export interface Machine {
  readonly backend: Backend;
  /** The most precise dtype there is, for totals and scaling. */
  readonly wide: FloatType;
  readonly tiling: Tiling;
  /** Enough is queued to be worth the cost of a `finish`. */
  readonly wantsFinish: boolean;
  readonly pacer: Pacer;
  /** The memory that it holds. */
  readonly bytes: number;
  load(plan: Plan): Program;
  /** Fills the start of the buffer, converting to its dtype. The caller may change `values` at once. */
  write(buffer: Buffer, values: ArrayLike<number>): void;
  /** Fills `into` from the start of the buffer, converting to its type. */
  read(buffer: Buffer, into: Values): void;
  finish(): Promise<void>;
  /** Gives up everything that the machine holds. */
  release(): void;
}

/** A copy of a buffer as it will be at this point of the queue. It is filled when the machine next finishes. */
export function capture(machine: Machine, buffer: Buffer): Values {
  const values = new ARRAY_OF[buffer.dtype](buffer.length);
  machine.read(buffer, values);
  return values;
}

export function refuseF64(): never {
  throw new AnsatzError("invalid-argument", 'WebGPU has no f64. Use dtype "f32", or backend "wasm".');
}
