// Vectors and a symmetric matrix in f64, for quasi-Newton methods. They live in WASM memory, and
// every operation on them takes effect at once: call them when the machine has finished its queue.
import { LINE_BYTES, Opcode } from "../../../assembly/opcodes.js";
import { range } from "../../core/array.js";
import type { Buffer } from "../../ir/buffer.js";
import type { Program } from "../machine.js";
import { storeInstructions } from "./encoding.js";
import type { WasmMachine } from "./machine.js";

export type Vector = Buffer;

export class VectorSpace {
  readonly machine: WasmMachine;
  readonly size: number;
  /** Of a vector with its padding, in which plans may leave any values. */
  readonly bytes: number;

  constructor(machine: WasmMachine, size: number) {
    this.machine = machine;
    this.size = size;
    this.bytes = Math.ceil((8 * size) / LINE_BYTES) * LINE_BYTES;
  }

  vector(): Vector {
    return { dtype: "f64", length: this.size };
  }

  /** The memory of any buffer itself, valid until something else is allocated. */
  values(buffer: Buffer): Float64Array {
    return this.machine.heap.view("f64", this.machine.addressOf(buffer), buffer.length) as Float64Array;
  }

  save(buffers: readonly Buffer[]): Float64Array[] {
    return buffers.map((buffer) => new Float64Array(this.values(buffer)));
  }

  restore(buffers: readonly Buffer[], saved: readonly Float64Array[]): void {
    for (const [index, buffer] of buffers.entries()) this.values(buffer).set(saved[index]);
  }

  dot(a: Vector, b: Vector): number {
    return this.machine.kernels.dot(this.machine.addressOf(a), this.machine.addressOf(b), 8 * this.size);
  }

  /** out = alpha a + beta b */
  combine(out: Vector, alpha: number, a: Vector, beta = 0, b = a): void {
    const { machine } = this;
    machine.kernels.combine(
      machine.addressOf(out),
      alpha,
      machine.addressOf(a),
      beta,
      machine.addressOf(b),
      this.bytes,
    );
  }
}

/** Fixed, so that the order of summation does not depend on the number of threads. */
const BANDS = 8;

/**
 * H, whose change is held back until the next product with it. One pass over memory then does both:
 * H becomes scale H + p qᵀ + r sᵀ, which the caller keeps symmetric, and is multiplied by x.
 */
export class SymmetricMatrix {
  readonly entries: Buffer;
  readonly scale: Buffer = { dtype: "f64", length: 1 };
  readonly p: Vector;
  readonly q: Vector;
  readonly r: Vector;
  readonly s: Vector;
  readonly #x: Vector;
  readonly #space: VectorSpace;
  readonly #shares: number;
  readonly #pass: Program;

  constructor(space: VectorSpace) {
    const { machine, bytes } = space;
    const pairs = Math.ceil(space.size / 2);
    this.#space = space;
    this.entries = { dtype: "f64", length: 2 * pairs * (pairs + 1) };
    const vectors = range(5).map(() => space.vector());
    [this.p, this.q, this.r, this.s, this.#x] = vectors;
    this.#shares = machine.heap.allocate(BANDS * bytes);
    // Rows grow longer, so bands of equal area grow narrower.
    const bands = machine.heap.store(range(BANDS + 1).map((band) => Math.round(pairs * Math.sqrt(band / BANDS))));
    const addresses = [this.entries, this.scale, ...vectors].map((buffer) => machine.addressOf(buffer));
    const work = 10 * this.entries.length;
    const fields = [...addresses, this.#shares, bytes, bands];
    const start = storeInstructions(machine.heap, [
      { opcode: Opcode.SymmetricUpdate, dtype: "f64", units: BANDS, work, fields },
    ]);
    this.#pass = machine.loadCode({ start, planBytes: 0, threadBytes: 0, partialBytes: 0 }, work);
  }

  /** H, with the change that it has yet to take. */
  get state(): Buffer[] {
    return [this.entries, this.scale, this.p, this.q, this.r, this.s];
  }

  setIdentity(): void {
    const entries = this.#space.values(this.entries).fill(0);
    for (let end = 4, pair = 1; end <= entries.length; end += 4 * ++pair) entries[end - 4] = entries[end - 1] = 1;
    this.#clearChange();
  }

  async multiply(out: Vector, x: Vector): Promise<void> {
    const { machine, bytes, size } = this.#space;
    this.#space.combine(this.#x, 1, x);
    // Rows come in pairs, so an odd size reaches one number into the padding.
    for (const vector of [this.p, this.q, this.r, this.s, this.#x]) {
      machine.heap.view("f64", machine.addressOf(vector), size + 1)[size] = 0;
    }
    this.#pass();
    await machine.finish();
    const total = machine.addressOf(out);
    for (const band of range(BANDS)) {
      machine.kernels.combine(
        total,
        1,
        this.#shares + band * bytes,
        band > 0 ? 1 : 0,
        band > 0 ? total : this.#shares,
        bytes,
      );
    }
    this.#clearChange();
  }

  #clearChange(): void {
    this.#space.values(this.scale)[0] = 1;
    for (const vector of [this.p, this.q, this.r, this.s]) this.#space.values(vector).fill(0);
  }
}
