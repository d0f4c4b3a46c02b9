// From a plan to shaders.

import { type DType, type Shape, sizeOf } from "../../core/array.js";
import type { Buffer } from "../../ir/buffer.js";
import { variable } from "../../ir/leaves.js";
import type { Arena } from "../../plan/layout.js";
import { lower } from "../../plan/lower.js";
import { isLoop, type Plan, type TileLoop } from "../../plan/plan.js";
import type { MatmulStep, ReduceStep, Step, Wave } from "../../plan/steps.js";
import { denseView, type View } from "../../plan/view.js";
import { refuseF64 } from "../machine.js";
import { indexingKernels } from "./indexing.js";
import { type Kernel, KernelWriter, MOST_ITERATIONS, type Tuning } from "./kernel.js";
import { mapKernel } from "./map.js";
import { iterationsOf, matmulKernel, slicesOf } from "./matmul.js";
import { type Memory, type Region, sliceRegion } from "./memory.js";
import { MOST_TERMS, reduceKernel } from "./reduce.js";
import { MOST_BINDINGS, type Shader, shadersOf } from "./shader.js";
import { split } from "./split.js";

/** Shaders that run in order, a number of times over. */
interface Passage {
  readonly shaders: readonly Shader[];
  readonly repeats: number;
}

interface Target {
  readonly memory: Memory;
  readonly tuning: Tuning;
  /** The region of a buffer that is in none of the plan's arenas. */
  regionOf(buffer: Buffer): Region;
}

class Encoder {
  readonly #target: Target;
  readonly #temporaries = new Map<Buffer, Region>();
  /** Partial sums live only within their wave. */
  #partialsInWave = 0;

  constructor(target: Target) {
    this.#target = target;
  }

  place(purpose: string, { bytes, offsets }: Arena): void {
    const region = this.#target.memory.scratch(purpose, bytes / 4);
    for (const [buffer, offset] of offsets)
      this.#temporaries.set(buffer, sliceRegion(region, offset / 4, offset / 4 + buffer.length));
  }

  /** Tiles are large, so they run one after the other and form a single chunk. */
  loop({ tiles, tileRows, firstRow, body, commit, scratch, partials }: TileLoop): Passage[] {
    this.place("tile", scratch);
    this.place("partials", partials);
    // It must outlast the tile, whose arena reuses its place.
    this.#temporaries.delete(firstRow);
    const zeros = [firstRow, ...partials.offsets.keys()].map((buffer) => variable(buffer));
    const clear = lower(zeros.map((target) => ({ target, value: target.filledWith(0) })));
    const advance = lower([{ target: zeros[0], value: zeros[0].add(tileRows) }]);
    return [this.passage(clear.waves), this.passage([...body, ...advance.waves], tiles), this.passage(commit)];
  }

  passage(waves: readonly Wave[], repeats = 1): Passage {
    return { shaders: waves.flatMap((wave) => this.#wave(wave)), repeats };
  }

  /** The first kernels of all steps run together, then the second kernels of those that have one, and so on. */
  #wave(wave: Wave): Shader[] {
    this.#partialsInWave = 0;
    const rounds: Kernel[][] = [];
    for (const [round, kernel] of wave.flatMap((step) => [...this.#bindable(step).entries()]))
      rounds[round] = [...(rounds[round] ?? []), kernel];
    return rounds.flatMap(shadersOf);
  }

  #bindable(step: Step): Kernel[] {
    const kernels = this.#kernels(step);
    if (kernels.every(({ pages }) => pages.size <= MOST_BINDINGS)) return kernels;
    return split(step).flatMap((part) => this.#bindable(part));
  }

  #kernels(step: Step): Kernel[] {
    if (step.kind === "map") return [mapKernel(step, this.#writer())];
    if (step.kind === "matmul") return this.#matmul(step);
    return step.kind === "reduce" ? this.#reduce(step) : indexingKernels(step, () => this.#writer());
  }

  #matmul(step: MatmulStep): Kernel[] {
    const { out, accumulates } = step;
    const slices = slicesOf(step, this.#target.tuning);
    if (iterationsOf(step, slices) > MOST_ITERATIONS) return split(step).flatMap((part) => this.#kernels(part));
    if (slices === 1) return [matmulKernel(step, 1, out, this.#writer())];
    const input = this.#partials("f32", [1, slices, sizeOf(out.shape)]);
    const total = denseView(out.buffer, [1, 1, sizeOf(out.shape)], out.offset);
    return [
      matmulKernel({ ...step, accumulates: false }, slices, input, this.#writer()),
      ...this.#reduce({ kind: "reduce", op: "sum", input, out: total, accumulates }),
    ];
  }

  #reduce(step: ReduceStep): Kernel[] {
    const [outer, extent, inner] = step.input.shape;
    if (extent <= MOST_TERMS) return [reduceKernel(step, this.#writer())];
    const parts = this.#partials(step.out.buffer.dtype, [outer, Math.ceil(extent / MOST_TERMS), inner]);
    const first = reduceKernel({ ...step, out: parts, accumulates: false }, this.#writer());
    return [first, ...this.#reduce({ ...step, input: parts })];
  }

  #partials(dtype: DType, shape: Shape): View {
    const buffer = { dtype, length: sizeOf(shape) };
    this.#temporaries.set(buffer, this.#target.memory.scratch(`sums ${this.#partialsInWave++}`, buffer.length));
    return denseView(buffer, shape);
  }

  #writer(): KernelWriter {
    return new KernelWriter(this.#target.tuning, ({ buffer }) =>
      buffer.dtype === "f64" ? refuseF64() : (this.#temporaries.get(buffer) ?? this.#target.regionOf(buffer)),
    );
  }
}

export function encodePlan({ blocks, scratch }: Plan, target: Target): Passage[] {
  const encoder = new Encoder(target);
  encoder.place("plan", scratch);
  return blocks.flatMap((block) => (isLoop(block) ? encoder.loop(block) : [encoder.passage([block])]));
}
