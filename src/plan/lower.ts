// From writes to waves of steps.
import { sameShape, showShape } from "../core/array.js";
import type { Buffer } from "../ir/buffer.js";
import { countUses } from "../ir/graph.js";
import { bufferOf } from "../ir/leaves.js";
import { simplify } from "../ir/simplify.js";
import type { Tensor } from "../ir/tensor.js";
import { Emitter } from "./emit.js";
import { fuse, summandsOf } from "./fuse.js";
import { readsOf, type Step, type Wave, writesOf } from "./steps.js";
import type { Assignment, Write } from "./task.js";
import { denseView, overlap, sameView, type View } from "./view.js";

interface Lowered {
  readonly waves: readonly Wave[];
  readonly temporaries: ReadonlySet<Buffer>;
}

/** Every tensor that the writes compute. */
export function rootsOf(writes: Assignment): Tensor[] {
  return writes.flatMap(({ value, mode }) => (typeof mode === "object" ? [value, mode.rows] : [value]));
}

/** The same writes with their roots transformed as one graph. */
export function transformWrites(writes: Assignment, transform: (roots: Tensor[]) => Tensor[]): Write[] {
  const roots = transform(rootsOf(writes)).reverse();
  const next = (): Tensor => roots.pop() as Tensor;
  return writes.map(({ target, mode }) => ({
    target,
    value: next(),
    mode: typeof mode === "object" ? { rows: next() } : mode,
  }));
}

/** Products and sums that add straight into a target, never reaching memory on their own. */
interface Accumulation {
  readonly target: Tensor;
  readonly nodes: readonly Tensor[];
}

/** Makes one write of those that add to the same target, which would otherwise each start from its old value. */
function mergeAdditions(writes: Assignment): Write[] {
  const targets = simplify(writes.map(({ target }) => target));
  const totals = new Map<Tensor, Tensor>();
  for (const [index, { value, mode }] of writes.entries()) {
    if (mode === "add") totals.set(targets[index], totals.get(targets[index])?.add(value) ?? value);
  }
  const additions = [...totals].map(([target, value]): Write => ({ target, value, mode: "add" }));
  return [...writes.filter(({ mode }) => mode !== "add"), ...additions];
}

/** Replaces each write that adds by accumulations, and a plain write for whatever remains. */
function splitAdditions(writes: Assignment): { plain: Write[]; accumulations: Accumulation[] } {
  const uses = countUses(rootsOf(writes));
  const read = new Set([...uses.keys()].filter((node) => node.op === "variable").map(bufferOf));
  const plain = writes.filter(({ mode }) => mode !== "add");
  const accumulations: Accumulation[] = [];
  for (const { target, value } of writes.filter(({ mode }) => mode === "add")) {
    const isDirect = (node: Tensor): boolean =>
      (node.op === "matmul" || node.op === "sum") && uses.get(node) === 1 && !read.has(bufferOf(target));
    const parts = summandsOf(value, uses);
    const direct = parts.filter(isDirect);
    if (direct.length > 0) accumulations.push({ target, nodes: direct });
    const rest = parts.filter((node) => !isDirect(node));
    if (rest.length > 0)
      plain.push({ target, value: rest.reduce((sum, part) => sum.add(part.reshape(target.shape)), target) });
  }
  return { plain, accumulations };
}

/** Stores each value from the step that computes it, unless something still needs what the target held. */
function emitWrites(emitter: Emitter, writes: Assignment): void {
  const targets = new Set(writes.map(({ target }) => bufferOf(target)));
  const staged = (value: Tensor, needsDense = false): View => {
    const view = needsDense ? emitter.denseViewOf(value) : emitter.viewOf(value);
    return targets.has(view.buffer) ? emitter.deliver(value, emitter.temporary(value)) : view;
  };
  const sources = writes.map((write) => {
    const isComputed = emitter.producerOf(write.value, emitter.viewOf(write.target)) !== undefined;
    return write.mode || isComputed || write.value.op === "literal" ? undefined : staged(write.value);
  });
  const scatters = writes.flatMap(({ target, value, mode }) =>
    typeof mode === "object" ? [{ target, input: staged(value, true), rows: staged(mode.rows, true) }] : [],
  );
  for (const { target, input, rows } of scatters) emitter.emitScatter(input, rows, 0, emitter.viewOf(target), false);
  for (const [index, { target, value, mode }] of writes.entries()) {
    if (mode) continue;
    const view = emitter.viewOf(target);
    const producer = emitter.producerOf(value, view);
    const needsOldValue = (step: Step): boolean =>
      readsOf(step).some((read) => overlap(read, view) && !(step === producer?.step && sameView(read, producer.view)));
    if (producer && !emitter.steps.slice(emitter.steps.indexOf(producer.step)).some(needsOldValue))
      emitter.deliver(value, view);
    else emitter.copy(sources[index] ?? value, view);
  }
}

/** Puts each step in the first wave after all that it conflicts with. */
function schedule(steps: readonly Step[]): Wave[] {
  const waves: Step[][] = [];
  const accesses = new Map<Buffer, { view: View; writes: boolean; wave: number }[]>();
  for (const step of steps) {
    const own = [
      ...readsOf(step).map((view) => ({ view, writes: false })),
      ...writesOf(step).map((view) => ({ view, writes: true })),
    ];
    let wave = 0;
    for (const { view, writes } of own) {
      for (const earlier of accesses.get(view.buffer) ?? []) {
        if ((writes || earlier.writes) && earlier.wave >= wave && overlap(view, earlier.view)) wave = earlier.wave + 1;
      }
    }
    for (const access of own) {
      const entry = { ...access, wave };
      if (!accesses.get(access.view.buffer)?.push(entry)) accesses.set(access.view.buffer, [entry]);
    }
    waves[wave] = [...(waves[wave] ?? []), step];
  }
  return waves;
}

function converted({ target, value, mode }: Write): Write {
  const expected = typeof mode === "object" ? [mode.rows.size, ...target.shape.slice(1)] : target.shape;
  if (!sameShape(value.shape, expected))
    throw new Error(`Cannot write ${showShape(value.shape)} to ${showShape(expected)}.`);
  return { target, value: value.cast(target.dtype), mode };
}

export function lower(assignment: Assignment): Lowered {
  const { plain, accumulations } = splitAdditions(transformWrites(mergeAdditions(assignment.map(converted)), simplify));
  const emitter = new Emitter();
  const operands = accumulations.flatMap(({ nodes }) => nodes.flatMap(({ inputs }) => inputs));
  for (const group of fuse([...rootsOf(plain), ...operands])) emitter.emit(group);
  for (const { target, nodes } of accumulations) {
    const view = emitter.viewOf(target);
    const sums = nodes.filter(({ op }) => op === "sum");
    emitter.emitProducts(
      nodes.filter(({ op }) => op === "matmul"),
      view,
      true,
    );
    for (const sum of sums) emitter.emitReduce(sum, denseView(view.buffer, sum.shape, view.offset), true);
  }
  emitWrites(emitter, plain);
  return { waves: schedule(emitter.steps), temporaries: emitter.temporaries };
}
