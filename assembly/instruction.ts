// A plan in memory is a list of instructions. Each class here and beside it is the layout of one,
// and the encoder writes the same fields in the same order.
import { Opcode, Type } from "./opcodes";

@unmanaged
export class Instruction {
  opcode: Opcode;
  /** The distance to the next instruction. */
  bytes: usize;
  type: Type;
  /** Pieces that can be computed in any order, with the same result however they are grouped. */
  units: i32;
  /** Units between two chances to pause. */
  unitsPerPart: i32;
  workPerPart: f32;
}

/** The four bases of one thread, in the order of `Base`. */
export type Frame = usize;

export function resolve(frame: Frame, address: usize): usize {
  return load<usize>(frame + ((address & 3) << 2)) + (address & ~3);
}

/** A table of (extent, stride in bytes), innermost first. The outermost has extent 0. */
export type Dimensions = usize;

export function offsetAt(dimensions: Dimensions, index: usize): usize {
  let offset: usize = 0;
  for (let extent = load<usize>(dimensions); extent !== 0; extent = load<usize>(dimensions)) {
    const outer = index / extent;
    offset += (index - outer * extent) * load<usize>(dimensions, 4);
    index = outer;
    dimensions += 8;
  }
  return offset + index * load<usize>(dimensions, 4);
}
