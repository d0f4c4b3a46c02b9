// Gathers and scatters. A table may span more pages than a shader can bind, so each kernel serves one window of it.
import { range, sizeOf } from "../../core/array.js";
import type { GatherStep, ScatterStep } from "../../plan/steps.js";
import { denseView, type View } from "../../plan/view.js";
import { type Kernel, type KernelWriter, MOST_ITERATIONS } from "./kernel.js";
import { PAGE_WORDS } from "./memory.js";

const WINDOW_WORDS = 2 * PAGE_WORDS;

function windowKernel(
  step: GatherStep | ScatterStep,
  table: View,
  list: View,
  from: number,
  firstEntry: number,
  writer: KernelWriter,
): Kernel {
  const [[outer, extent, inner], count] = [table.shape, list.shape[1]];
  const length = Math.min(WINDOW_WORDS, sizeOf(table.shape) - from);
  const window = denseView(table.buffer, [length], table.offset + from);
  // As unsigned numbers, negative rows and places before the window are too large.
  const locate = (slab: string, entry: string): string => `let row = u32(${writer.load(step.indices, entry)});
    let at = (${slab} * ${extent}u + row) * ${inner}u + item % ${inner}u - ${from}u;
    let is_here = (row < ${extent}u) & (at < ${length}u);`;
  const forListed = (action: string): Kernel =>
    writer.forEach(
      sizeOf(list.shape),
      `${locate(`item / ${count * inner}u`, `item / ${inner}u % ${count}u`)}\n${action}`,
    );

  if (step.kind === "gather") {
    const found = `select(${list.buffer.dtype}(), ${writer.load(window, "at")}, is_here)`;
    return forListed(`if (${from === 0} | is_here) { ${writer.store(list, "item", found)} }`);
  }
  if (!step.accumulates) return forListed(`if (is_here) { ${writer.store(window, "at", writer.load(list, "item"))} }`);

  // Each element has one owner, which adds to it in the order of the list: no atomics, and the same sum every time.
  const owners = Math.min(extent, Math.ceil(writer.tuning.busyInvocations / (outer * inner)));
  const term = writer.load(list, `(slab * ${count}u + entry) * ${inner}u + item % ${inner}u`);
  const body = `let slab = item / ${owners * inner}u;
    for (var entry = ${firstEntry}u; entry < ${Math.min(count, firstEntry + MOST_ITERATIONS)}u; entry++) {
      ${locate("slab", "entry")}
      if (is_here & (row % ${owners}u == item / ${inner}u % ${owners}u)) { ${writer.update(window, "at", term, true)} }
    }`;
  return writer.forEach(outer * owners * inner, body, 1);
}

/** They run one after the other. */
export function indexingKernels(step: GatherStep | ScatterStep, newWriter: () => KernelWriter): Kernel[] {
  const [table, list] = step.kind === "gather" ? [step.input, step.out] : [step.out, step.input];
  // Only a sum loops over the list, and takes a long one a stretch at a time.
  const stretches = step.kind === "scatter" && step.accumulates ? Math.ceil(list.shape[1] / MOST_ITERATIONS) : 1;
  return range(Math.ceil(sizeOf(table.shape) / WINDOW_WORDS)).flatMap((window) =>
    range(stretches).map((stretch) =>
      windowKernel(step, table, list, window * WINDOW_WORDS, stretch * MOST_ITERATIONS, newWriter()),
    ),
  );
}
