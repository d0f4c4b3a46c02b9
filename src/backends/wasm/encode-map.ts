// Gives the kernels of a fused step their operands: tensors in place where they are dense, and
// otherwise registers, which are blocks of the thread's workspace.
import { Kernel, LINE_BYTES, Opcode } from "../../../assembly/opcodes.js";
import { bytesOf, type DType, sizeOf } from "../../core/array.js";
import { type MapStep, workOf } from "../../plan/steps.js";
import { dimensionsOf, endOf, isDense, overlap, type View } from "../../plan/view.js";
import { type Encoding, type Instruction, storeDimensions, TYPE_OF } from "./encoding.js";
import { type Call, selectKernels } from "./select-kernels.js";

interface Operand {
  readonly address: number;
  readonly bytesPerElement?: number;
  /** One line that repeats a single number. */
  readonly isRepeated?: boolean;
  readonly register?: number;
}

const BLOCK_BYTES = 4096;
const REGISTER_BYTES = BLOCK_BYTES + LINE_BYTES;
const OPERANDS_PER_CALL = 5;

const isArithmetic = (kernel: Kernel): boolean => kernel >= Kernel.Neg && kernel < Kernel.Exp;

class MapEncoder {
  readonly words: number[] = [];
  calls = 0;
  readonly #step: MapStep;
  readonly #encoding: Encoding;
  readonly #operands = new Map<number, Operand>();
  readonly #freeRegisters: number[] = [];
  #registers = 0;

  constructor(step: MapStep, encoding: Encoding) {
    this.#step = step;
    this.#encoding = encoding;
    const calls = selectKernels(step);
    const lastUse = new Map(calls.flatMap(({ args }, time) => args.map((arg) => [arg, time] as const)));
    const waiting = new Set(step.stores);
    const isStoredLater = (position: number): boolean => [...waiting].some(({ value }) => value === position);
    const loads = [...step.values.entries()].flatMap(([position, value]) =>
      value.op === "load" ? [{ position, ...value }] : [],
    );

    for (const [time, call] of calls.entries()) {
      const isFinished = (position: number): boolean =>
        (lastUse.get(position) ?? -1) <= time && !isStoredLater(position);
      const direct = [...waiting].find(
        ({ value, view }) =>
          value === call.result &&
          takesWholeLines(view) &&
          loads.every((load) => !overlap(load.view, view) || isFinished(load.position)),
      );
      if (direct) waiting.delete(direct);
      this.#emitCall(call, direct?.view, isFinished);
    }
    for (const { value, view } of waiting) {
      const { dtype } = view.buffer;
      this.#emit(Kernel.Store, dtype, { address: encoding.addressOf(view) }, this.#block(value), this.#walk(view));
    }
  }

  #emitCall({ kernel, result, args }: Call, target: View | undefined, isFinished: (position: number) => boolean): void {
    const operands = args.map((arg) => (isArithmetic(kernel) ? this.#operand(arg) : this.#block(arg)));
    const release = (): void => {
      for (const arg of new Set(args.filter(isFinished))) {
        const { register } = this.#operand(arg);
        if (register !== undefined) this.#freeRegisters.push(register);
      }
    };
    // A result may replace an argument, unless a cast widens it or its one line is read again for every other.
    const mayOverwrite = kernel >= Kernel.Neg && !operands.some((x) => x.isRepeated && x.register !== undefined);
    if (mayOverwrite) release();
    const out = target ? this.#inPlace(target) : this.#register();
    if (!mayOverwrite) release();
    this.#operands.set(result, out);
    this.#emit(kernel, this.#step.values[result].dtype, out, ...operands);
  }

  #emit(kernel: Kernel, dtype: DType, ...operands: Operand[]): void {
    this.calls++;
    this.words.push(kernel, TYPE_OF[dtype]);
    for (let position = 0; position < OPERANDS_PER_CALL; position++) {
      const { address, bytesPerElement = 0, isRepeated } = operands[position] ?? { address: 0 };
      this.words.push(address, bytesPerElement, isRepeated ? 0 : LINE_BYTES);
    }
  }

  #register(): Operand {
    const register = this.#freeRegisters.pop() ?? this.#registers++;
    return { address: this.#encoding.workspace((register + 1) * REGISTER_BYTES) + register * REGISTER_BYTES, register };
  }

  #inPlace(view: View): Operand {
    return { address: this.#encoding.addressOf(view), bytesPerElement: bytesOf(view.buffer.dtype) };
  }

  /** The table by which a load or store walks a view. Its innermost dimension keeps its extent. */
  #walk(view: Pick<View, "shape" | "strides">, dtype = (view as View).buffer.dtype): Operand {
    const dimensions = dimensionsOf(view);
    const padding = [0, 1].slice(dimensions.length).map(() => ({ extent: 1, stride: 0 }));
    return { address: storeDimensions(this.#encoding.image, [...padding, ...dimensions], dtype) };
  }

  #operand(position: number): Operand {
    const operand = this.#operands.get(position) ?? this.#fetch(position);
    this.#operands.set(position, operand);
    return operand;
  }

  #fetch(position: number): Operand {
    const value = this.#step.values[position];
    if (value.op === "literal")
      return { address: this.#encoding.image.storeLine(value.dtype, value.value), isRepeated: true };
    const { view } = value as { view: View };
    if (isDense(view)) return this.#inPlace(view);
    const [register, source] = [this.#register(), { address: this.#encoding.addressOf(view) }];
    const isRepeated = endOf(view) === view.offset + 1;
    this.#emit(isRepeated ? Kernel.Splat : Kernel.Load, value.dtype, register, source, this.#walk(view));
    return { ...register, isRepeated };
  }

  /** Like `#operand`, for kernels that need every element spelt out. */
  #block(position: number): Operand {
    const operand = this.#operand(position);
    if (!operand.isRepeated) return operand;
    const { shape, values } = this.#step;
    const { dtype } = values[position];
    const register = operand.register === undefined ? this.#register() : { ...operand, isRepeated: false };
    this.#emit(Kernel.Load, dtype, register, operand, this.#walk({ shape, strides: shape.map(() => 0) }, dtype));
    this.#operands.set(position, register);
    return register;
  }
}

/** Whether a kernel, which writes whole lines, would harm nothing beyond the view. */
function takesWholeLines(view: View): boolean {
  const bytes = sizeOf(view.shape) * bytesOf(view.buffer.dtype);
  return isDense(view) && (bytes % LINE_BYTES === 0 || endOf(view) === view.buffer.length);
}

export function encodeMap(step: MapStep, encoding: Encoding): Instruction {
  const { words, calls } = new MapEncoder(step, encoding);
  const size = sizeOf(step.shape);
  const blockSize = BLOCK_BYTES / (step.values.some(({ dtype }) => dtype === "f64") ? 8 : 4);
  const units = Math.ceil(size / blockSize);
  return { opcode: Opcode.Map, dtype: "f32", units, work: workOf(step), fields: [size, blockSize, calls, ...words] };
}
