import { clear } from "./copy";
import { IndexInstruction, runIndexing } from "./indexing";
import { Frame, Instruction, resolve } from "./instruction";
import { JobsInstruction, runJobs } from "./jobs";
import { MapInstruction, runMap } from "./map";
import { MatmulInstruction, runMatmul } from "./matmul";
import { runMatmulDot } from "./matmul-dot";
import { Base, Opcode, Type } from "./opcodes";
import { ReduceInstruction, runReduce } from "./reduce";
import { runSymmetricUpdate, SymmetricInstruction } from "./vectors";

/** A unit is one tile, and a part is one chunk. `body` and `commit` are lists of instructions. */
@unmanaged
export class TilesInstruction extends Instruction {
  tileRows: i32;
  firstRow: usize;
  partialBytes: usize;
  body: usize;
  commit: usize;
}

export function next(step: Instruction): Instruction {
  return changetype<Instruction>(changetype<usize>(step) + step.bytes);
}

function executeTyped<T>(step: Instruction, frame: Frame, from: i32, to: i32): void {
  const opcode = step.opcode;
  if (opcode === Opcode.Matmul) {
    if (isFloat<T>()) runMatmul<T>(changetype<MatmulInstruction>(step), frame, from, to);
  } else if (opcode === Opcode.MatmulDot) {
    if (isFloat<T>()) runMatmulDot<T>(changetype<MatmulInstruction>(step), frame, from, to);
  } else if (opcode === Opcode.Sum || opcode === Opcode.Max) {
    runReduce<T>(opcode === Opcode.Sum, changetype<ReduceInstruction>(step), frame, from, to);
  } else runIndexing<T>(changetype<IndexInstruction>(step), frame, from, to);
}

function runChunk(loop: TilesInstruction, frame: Frame, from: i32, to: i32): void {
  clear(resolve(frame, Base.Partials), loop.partialBytes);
  for (let tile = from; tile < to; tile++) {
    store<i32>(resolve(frame, loop.firstRow), tile * loop.tileRows);
    executeList(loop.body, frame);
  }
}

/** Runs the units from `from` up to `to`. */
export function execute(step: Instruction, frame: Frame, from: i32, to: i32): void {
  if (step.opcode === Opcode.Map) runMap(changetype<MapInstruction>(step), frame, from, to);
  else if (step.opcode === Opcode.Tiles) runChunk(changetype<TilesInstruction>(step), frame, from, to);
  else if (step.opcode === Opcode.Jobs) runJobs(changetype<JobsInstruction>(step), frame, from, to);
  else if (step.opcode === Opcode.SymmetricUpdate)
    runSymmetricUpdate(changetype<SymmetricInstruction>(step), frame, from, to);
  else if (step.type === Type.F32) executeTyped<f32>(step, frame, from, to);
  else if (step.type === Type.F64) executeTyped<f64>(step, frame, from, to);
  else executeTyped<i32>(step, frame, from, to);
}

export function executeList(list: usize, frame: Frame): void {
  for (let step = changetype<Instruction>(list); step.opcode !== Opcode.End; step = next(step)) {
    execute(step, frame, 0, step.units);
  }
}
