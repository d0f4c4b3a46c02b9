// What the generators of WGSL have in common.
import { type Shape, sizeOf } from "../../core/array.js";
import { dimensionsOf, endOf, type View } from "../../plan/view.js";
import { type Region, sliceRegion } from "./memory.js";

export const GROUP_SIZE = 64;
/**
 * Of all the loops of one invocation together. Mesa's lavapipe silently leaves every loop once they have made 65,535.
 * The rest is for the loops around the long one, and for those of the other kernels in the shader.
 */
export const MOST_ITERATIONS = 60_000;

/** How work is cut up for a kind of adapter. */
export interface Tuning {
  readonly itemsPerInvocation: number;
  /** An invocation keeps at most this many rows and columns of a product in registers. */
  readonly blockSide: number;
  /** Whether workgroup memory is any faster than storage. */
  readonly hasFastSharing: boolean;
  /** Invocations enough to keep the adapter busy. */
  readonly busyInvocations: number;
}

export const HARDWARE: Tuning = { itemsPerInvocation: 1, blockSide: 4, hasFastSharing: true, busyInvocations: 1 << 15 };
/** A CPU pays dearly for each invocation, load and barrier, and has few cores to fill. */
export const SOFTWARE: Tuning = { itemsPerInvocation: 32, blockSide: 8, hasFastSharing: false, busyInvocations: 256 };

/** The body of a WGSL function of `group`, which counts workgroups from 0, and `lane`, the place within one. */
export interface Kernel {
  readonly groups: number;
  readonly code: string;
  readonly pages: ReadonlySet<number>;
}

/** The offset of the element that is number `index` in row-major order. */
export function offsetOf(index: string, view: { shape: Shape; strides: readonly number[] }): string {
  const dimensions = dimensionsOf(view);
  const terms = dimensions.flatMap(({ extent, stride }, axis) => {
    const inner = sizeOf(dimensions.slice(axis + 1).map(({ extent }) => extent));
    const position = `${index}${inner > 1 ? ` / ${inner}u` : ""}${axis > 0 ? ` % ${extent}u` : ""}`;
    return stride === 0 ? [] : [stride === 1 ? position : `${position} * ${stride}u`];
  });
  return terms.join(" + ") || "0u";
}

/** Writes one kernel, and notes the pages that it touches. */
export class KernelWriter {
  readonly tuning: Tuning;
  readonly #locate: (view: View) => Region;
  readonly #pages = new Set<number>();

  constructor(tuning: Tuning, locate: (view: View) => Region) {
    this.tuning = tuning;
    this.#locate = locate;
  }

  /** An expression for the element at `offset` from the start of the view. */
  load(view: View, offset: string): string {
    const [first, ...rest] = this.#places(view, offset);
    const bits = rest.reduce(
      (earlier, { word, from }) => `select(${earlier}, ${word}, ${offset} >= ${from}u)`,
      first.word,
    );
    return `bitcast<${view.buffer.dtype}>(${bits})`;
  }

  store(view: View, offset: string, value: string): string {
    const [first, ...rest] = this.#places(view, offset);
    const assign = (word: string): string => `${word} = bitcast<u32>(${value});`;
    return rest.reduce(
      (earlier, { word, from }) => `if (${offset} >= ${from}u) { ${assign(word)} } else { ${earlier} }`,
      assign(first.word),
    );
  }

  /** Stores `value`, or adds it to what is there. */
  update(view: View, offset: string, value: string, accumulates: boolean): string {
    return this.store(view, offset, accumulates ? `${this.load(view, offset)} + ${value}` : value);
  }

  /** A kernel that runs `body` for each `item` below `count`. Neighbouring lanes take neighbouring items. */
  forEach(count: number, body: string, itemsPerInvocation = this.tuning.itemsPerInvocation): Kernel {
    const span = GROUP_SIZE * itemsPerInvocation;
    const code = `let end = min((group + 1u) * ${span}u, ${count}u);
      for (var item = group * ${span}u + lane; item < end; item += ${GROUP_SIZE}u) {\n${body}\n}`;
    return this.forGroups(Math.ceil(count / span), code);
  }

  forGroups(groups: number, code: string): Kernel {
    return { groups, code, pages: this.#pages };
  }

  #places(view: View, offset: string): { word: string; from: number }[] {
    let passed = 0;
    return sliceRegion(this.#locate(view), view.offset, endOf(view)).map(({ page, start, length }) => {
      const from = passed;
      passed += length;
      this.#pages.add(page);
      return { word: `page${page}[${offset} + ${(start - from) >>> 0}u]`, from };
    });
  }
}
