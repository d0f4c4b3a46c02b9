import { clear, copyBytes } from "./copy";
import { Frame, Instruction, resolve } from "./instruction";
import { Opcode } from "./opcodes";
import { joinRow } from "./reduce";

/** Moves rows between a table [outer, extent, inner] and a list [outer, count, inner]. */
@unmanaged
export class IndexInstruction extends Instruction {
  table: usize;
  list: usize;
  indices: usize;
  extent: usize;
  count: usize;
  inner: usize;
}

function gatherElements<T>(list: usize, table: usize, indices: usize, count: usize, extent: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const index = load<usize>(indices + 4 * i);
    store<T>(list + i * sizeof<T>(), index < extent ? load<T>(table + index * sizeof<T>()) : <T>0);
  }
}

/** A unit is one outer index. Read without sign, a negative index is out of range too. */
export function runIndexing<T>(step: IndexInstruction, frame: Frame, from: usize, to: usize): void {
  const rowBytes = step.inner * sizeof<T>();
  const indices = resolve(frame, step.indices);
  for (let outer = from; outer < to; outer++) {
    const table = resolve(frame, step.table) + outer * step.extent * rowBytes;
    const list = resolve(frame, step.list) + outer * step.count * rowBytes;
    if (step.opcode === Opcode.Gather && step.inner === 1) {
      gatherElements<T>(list, table, indices, step.count, step.extent);
      continue;
    }
    for (let i: usize = 0; i < step.count; i++) {
      const index = load<usize>(indices + 4 * i);
      const listRow = list + i * rowBytes;
      const tableRow = table + index * rowBytes;
      if (index >= step.extent) {
        if (step.opcode === Opcode.Gather) clear(listRow, rowBytes);
      } else if (step.opcode === Opcode.Gather) inline.always(copyBytes(listRow, tableRow, rowBytes));
      else if (step.opcode === Opcode.Scatter) inline.always(copyBytes(tableRow, listRow, rowBytes));
      else joinRow<T>(true, tableRow, listRow, rowBytes);
    }
  }
}
