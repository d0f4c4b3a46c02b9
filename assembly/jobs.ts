// Jobs that share no output, such as the cells of a mesh. Each is a list of calls to the dense kernels.

import { clear } from "./copy";
import { addProduct, eliminate, substituteBack, substituteForward } from "./dense";
import { addStrided, extendAdd } from "./extend-add";
import { Frame, Instruction, resolve } from "./instruction";
import { forgetRecurrences, runFeatures } from "./legendre";
import { backLines, exchangeLines, forwardLines } from "./lines";
import { Base, Call } from "./opcodes";
import { factorQr } from "./qr";
import { runStages } from "./stages";

/** A unit is a job. A call is its kind, its number of arguments, and those; src/algebra/calls.ts names them. */
@unmanaged
export class JobsInstruction extends Instruction {
  /** The address of each job's first call, and one past the last. */
  starts: usize;
}

function runCall(call: Call, args: usize, frame: Frame): void {
  const spare = resolve(frame, Base.Thread);
  // The first three arguments are always addresses.
  const a = resolve(frame, load<usize>(args));
  const b = resolve(frame, load<usize>(args, 4));
  const c = resolve(frame, load<usize>(args, 8));
  const i = load<usize>(args, 12);
  const j = load<usize>(args, 16);
  const k = load<usize>(args, 20);
  const l = load<usize>(args, 24);
  const m = load<usize>(args, 28);
  const n = load<usize>(args, 32);
  if (call === Call.Clear) clear(a, i);
  else if (call === Call.Add) {
    const factor = <f64>load<f32>(args, 36);
    for (let row: usize = 0; row < i; row++) addStrided(a + row * k, l, factor, b + row * m, n, j);
  } else if (call === Call.Product) addProduct(a, l, b, c, m, i, j, k, <f64>(<i32>n));
  else if (call === Call.Qr) factorQr(a, k, i, j, b, load<f64>(c));
  else if (call === Call.Eliminate) eliminate(a, i, b, j, k, spare);
  else if (call === Call.Forward) substituteForward(a, i, j, b);
  else if (call === Call.Back) substituteBack(a, i, j, b);
  else if (call === Call.ForwardLines) forwardLines(a, i, j, b);
  else if (call === Call.BackLines) backLines(a, i, j, b);
  else if (call === Call.GatherLines || call === Call.ScatterAddLines)
    exchangeLines(call === Call.GatherLines, a, b, c, i);
  else if (call === Call.ExtendAdd) extendAdd(c, i, j, a, k, b, l, m, n);
  else if (call === Call.Gather || call === Call.ScatterAdd) {
    for (let index: usize = 0; index < i; index++) {
      const far = b + 8 * load<usize>(c + 4 * index);
      if (call === Call.Gather) store<f64>(a + 8 * index, load<f64>(far));
      else store<f64>(far, load<f64>(far) + load<f64>(a + 8 * index));
    }
  } else if (call === Call.EvaluateStages || call === Call.ProjectStages)
    runStages(call === Call.ProjectStages, i, <i32>j, args + 28, <i32>k, c, b, a, args + 40, spare);
  else runFeatures(call, i, <i32>j, args + 28, <i32>k, c, b, a, l, spare);
}

export function runJobs(step: JobsInstruction, frame: Frame, from: i32, to: i32): void {
  forgetRecurrences(resolve(frame, Base.Thread));
  const end = load<usize>(step.starts + 4 * to);
  for (let call = load<usize>(step.starts + 4 * from); call < end; call += 8 + 4 * load<usize>(call, 4))
    runCall(load<Call>(call), call + 8, frame);
}
