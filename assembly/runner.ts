import { execute, executeList, next, TilesInstruction } from "./execute";
import { Frame, Instruction } from "./instruction";
import { Opcode, Status } from "./opcodes";

/** How far a run has come. */
@unmanaged
class Cursor {
  step: Instruction;
  unit: i32;
}

/** Goes on from the cursor until the plan ends or `budget` of work is spent. */
export function run(cursorAddress: usize, frame: Frame, budget: f32): Status {
  const cursor = changetype<Cursor>(cursorAddress);
  for (; cursor.step.opcode !== Opcode.End; cursor.step = next(cursor.step)) {
    const step = cursor.step;
    for (; cursor.unit < step.units; cursor.unit += step.unitsPerPart) {
      if (budget <= 0) return Status.Paused;
      execute(step, frame, cursor.unit, min(cursor.unit + step.unitsPerPart, step.units));
      if (step.opcode === Opcode.Tiles) executeList(changetype<TilesInstruction>(step).commit, frame);
      budget -= step.workPerPart;
    }
    cursor.unit = 0;
  }
  return Status.Done;
}
