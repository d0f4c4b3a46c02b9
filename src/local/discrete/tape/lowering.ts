// From the IR to a tape. An equation that is written as a function may build small arrays on the way, so each element gets a place.
import { range, type Shape, sizeOf } from "../../../core/array.js";
import { invalidProblem } from "../../../core/errors.js";
import { inOrder } from "../../../ir/graph.js";
import type { Tensor } from "../../../ir/tensor.js";
import { OPS, type Tape } from "./tape.js";

const indexOf = (flat: number, shape: Shape): number[] =>
  shape.map((extent, axis) => Math.floor(flat / sizeOf(shape.slice(axis + 1))) % extent);

export class Lowering {
  readonly #tape: Tape;
  readonly #places = new Map<Tensor, readonly number[]>();

  constructor(tape: Tape) {
    this.#tape = tape;
  }

  bind(variable: Tensor, place: number): void {
    this.#places.set(variable, [place]);
  }

  placeOf(scalar: Tensor): number {
    if (!this.#places.has(scalar))
      for (const node of inOrder([scalar], this.#places)) this.#places.set(node, this.#lower(node));
    return this.#elements(scalar)[0];
  }

  /** A table of constants gets places only if something other than a look-up reads it. */
  #elements(node: Tensor): readonly number[] {
    const places = this.#places.get(node) as readonly number[];
    if (places.length > 0 || !node.is("variable")) return places;
    const { buffer, offset } = node.params;
    return range(node.size).map((k) => this.#tape.constant(buffer.data?.[offset + k] ?? 0));
  }

  #lower(node: Tensor): readonly number[] {
    const tape = this.#tape;
    const { op, inputs, size } = node;
    if (node.is("variable")) return [];
    if (node.is("literal")) return Array(size).fill(tape.constant(node.params.value));
    const [x] = inputs;
    if (op === "gather" && x.is("variable") && x.shape.length === 1 && x.params.buffer.data) {
      const { data } = x.params.buffer;
      return this.#elements(inputs[1]).map((index) =>
        tape.lookUp(data, tape.apply("add", index, tape.constant(x.params.offset))),
      );
    }
    const [a, b, c] = inputs.map((input) => this.#elements(input));
    if (op === "alias" || op === "stopGradient" || op === "reshape" || (op === "cast" && node.dtype !== "i32"))
      return a;
    if (op !== "gather" && OPS.includes(op)) return a.map((place, k) => tape.apply(op, place, b?.[k], c?.[k]));
    return range(size).map((flat) => this.#element(node, indexOf(flat, node.shape)));
  }

  #element(node: Tensor, index: number[]): number {
    const tape = this.#tape;
    const [x, y] = node.inputs;
    const at = (of: Tensor, own: readonly number[]): number =>
      this.#elements(of)[of.shape.reduce((flat, extent, axis) => flat * extent + (own[axis] % extent), 0)];
    const sum = (places: number[]): number => places.reduce((total, place) => tape.apply("add", total, place));
    const ifAt = (position: number, wanted: number, place: number): number =>
      tape.apply("select", tape.apply("equal", position, tape.constant(wanted)), place, tape.constant(0));
    if (node.op === "broadcast") return at(x, index);
    if (node.is("transpose"))
      return at(
        x,
        index.map((_, axis) => index[node.params.axes.indexOf(axis)]),
      );
    if (node.is("slice")) return at(x, index.with(node.params.axis, index[node.params.axis] + node.params.start));
    if (node.is("concat")) {
      const { axis } = node.params;
      for (const part of node.inputs) {
        if (index[axis] < part.shape[axis]) return at(part, index);
        index[axis] -= part.shape[axis];
      }
    }
    if (node.is("sum") || node.is("max")) {
      const { from, to } = node.params;
      const inner = x.shape.slice(from, to);
      const places = range(sizeOf(inner)).map((k) => at(x, index.toSpliced(from, to - from, ...indexOf(k, inner))));
      return node.op === "sum" ? sum(places) : places.reduce((most, place) => tape.apply("maximum", most, place));
    }
    if (node.op === "matmul")
      return sum(
        range(x.shape[x.shape.length - 1]).map((k) =>
          tape.apply("mul", at(x, index.with(-1, k)), at(y, index.with(-2, k))),
        ),
      );
    if (node.is("gather") || node.is("scatterAdd")) {
      const [{ axis }, positions] = [node.params, this.#elements(y)];
      const isGather = node.op === "gather";
      return sum(
        range(x.shape[axis]).map((k) =>
          ifAt(positions[isGather ? index[axis] : k], isGather ? k : index[axis], at(x, index.with(axis, k))),
        ),
      );
    }
    throw invalidProblem(`An equation in time alone cannot use ${node.op}. Write it without, or use method "deep".`);
  }
}
