// What the encoders of all instructions share. The layouts are the classes in assembly/.
import { type Opcode, Type } from "../../../assembly/opcodes.js";
import { bytesOf, type DType } from "../../core/array.js";
import type { Dimension, View } from "../../plan/view.js";
import type { Image } from "./image.js";

export interface Encoding {
  readonly image: Image;
  /** The address of a view's first element. */
  addressOf(view: View): number;
  /** The address of this many bytes that the running thread has to itself during one instruction. */
  workspace(bytes: number): number;
}

export interface Instruction {
  readonly opcode: Opcode;
  readonly dtype: DType;
  readonly units: number;
  readonly work: number;
  /** Left out, a part is as many units as make a piece of work worth handing to a thread. */
  readonly unitsPerPart?: number;
  /** Runs of this many units read the same operand, so a part takes whole runs where it is nearly that long. */
  readonly unitsThatShareData?: number;
  readonly fields: readonly number[];
}

export const TYPE_OF: Record<DType, Type> = { f32: Type.F32, f64: Type.F64, i32: Type.I32 };

/** From about ten microseconds to a millisecond. Within that, a large op is cut into this many parts. */
const [LEAST_PART_WORK, MOST_PART_WORK, PARTS] = [2e5, 2e7, 32];
const HEADER_WORDS = 6;

const float = new Float32Array(1);
const floatWord = new Int32Array(float.buffer);

export function floatBits(value: number): number {
  float[0] = value;
  return floatWord[0];
}

function partOf({ units, work, unitsThatShareData: run = 1 }: Instruction): number {
  const wanted = (units * Math.min(MOST_PART_WORK, Math.max(LEAST_PART_WORK, work / PARTS))) / work;
  const mayTakeRuns = 4 * wanted >= run && 2 * units >= PARTS * run;
  return (mayTakeRuns ? run * Math.max(1, Math.round(wanted / run)) : Math.round(wanted)) || 1;
}

/** Stores a list of instructions, and returns its address. */
export function storeInstructions(
  memory: { store(words: number[]): number },
  instructions: readonly Instruction[],
): number {
  const words: number[] = [];
  for (const instruction of instructions) {
    const { opcode, dtype, units, work, fields, unitsPerPart } = instruction;
    const part = Math.min(units, unitsPerPart ?? partOf(instruction));
    words.push(
      opcode,
      4 * (HEADER_WORDS + fields.length),
      TYPE_OF[dtype],
      units,
      part,
      floatBits((work * part) / units),
    );
    for (const field of fields) words.push(field);
  }
  // A zero is the opcode that ends the list.
  words.push(0);
  return memory.store(words);
}

/** Stores the table that `offsetAt` walks, from dimensions that are listed outermost first. */
export function storeDimensions(image: Image, dimensions: readonly Dimension[], dtype: DType): number {
  const [outermost, ...inner] = dimensions;
  const entries = [...inner.reverse(), { extent: 0, stride: outermost?.stride ?? 0 }];
  return image.store(entries.flatMap(({ extent, stride }) => [extent, stride * bytesOf(dtype)]));
}
