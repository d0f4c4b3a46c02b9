// Turns the groups of a graph into steps, and decides which values ever reach memory.
import { ARRAY_OF, type Shape, sameShape, sizeOf } from "../core/array.js";
import type { Buffer } from "../ir/buffer.js";
import type { ElementwiseOp } from "../ir/ops.js";
import type { Tensor } from "../ir/tensor.js";
import { type Group, isElementwise } from "./fuse.js";
import type { MapStep, MapValue, Step } from "./steps.js";
import { denseView, isDense, reshapeView, sliceView, transposedView, type View } from "./view.js";

/** A dense view as [outer, middle, inner], where the middle covers the axes from `from` up to `to`. */
function around(view: View, from: number, to = from + 1): View {
  const { shape } = view;
  return denseView(
    view.buffer,
    [shape.slice(0, from), shape.slice(from, to), shape.slice(to)].map(sizeOf),
    view.offset,
  );
}

const THIN = 8;

export class Emitter {
  /** In an order in which they can run. */
  readonly steps: Step[] = [];
  readonly temporaries = new Set<Buffer>();
  readonly #views = new Map<Tensor, View>();
  /** Where each element-wise node is computed. It is stored only once another step asks for it. */
  readonly #computed = new Map<Tensor, { step: MapStep; value: number }>();

  emit({ nodes, products }: Group): void {
    const [node] = nodes;
    if (isElementwise(node) && !products) {
      this.#emitMap(nodes);
      return;
    }
    const out = this.temporary(node);
    this.#views.set(node, out);
    if (products || node.is("matmul")) this.emitProducts(products ?? nodes, out, false);
    else if (node.is("sum") || node.is("max")) this.emitReduce(node, out, false);
    else if (node.is("concat")) this.#emitConcat(node.inputs, node.params.axis, out);
    else if (node.is("gather")) {
      const [input, indices] = node.inputs.map((x) => this.denseViewOf(x));
      const { axis } = node.params;
      this.steps.push({ kind: "gather", input: around(input, axis), indices, out: around(out, axis) });
    } else if (node.is("scatterAdd")) {
      this.copy(node.filledWith(0), out);
      const [input, indices] = node.inputs.map((x) => this.denseViewOf(x));
      this.emitScatter(input, indices, node.params.axis, out, true);
    } else throw new Error(`No step computes ${(node as Tensor).op}.`);
  }

  /** Adds up products of any shapes in a dense view of their size. Those of one shape share a step. */
  emitProducts(nodes: readonly Tensor[], { buffer, offset }: View, accumulates: boolean): void {
    if (nodes.length === 0) return;
    const { shape } = nodes[0];
    const alike = nodes.filter((node) => sameShape(node.shape, shape));
    const products = alike.map((node) => this.#factorsOf(node));
    const out = denseView(buffer, shape, offset);
    this.steps.push({ kind: "matmul", products, out, accumulates });
    this.emitProducts(
      nodes.filter((node) => !alike.includes(node)),
      out,
      true,
    );
  }

  emitReduce(node: Tensor, out: View, accumulates: boolean): void {
    const { from, to } = node.params as { from: number; to: number };
    const input = around(this.denseViewOf(node.inputs[0]), from, to);
    this.steps.push({ kind: "reduce", op: node.op as "sum" | "max", input, out: around(out, from, to), accumulates });
  }

  emitScatter(input: View, indices: View, axis: number, out: View, accumulates: boolean): void {
    this.steps.push({ kind: "scatter", input: around(input, axis), indices, out: around(out, axis), accumulates });
  }

  temporary({ dtype, shape }: Pick<Tensor, "dtype" | "shape">): View {
    const buffer = { dtype, length: sizeOf(shape) };
    this.temporaries.add(buffer);
    return denseView(buffer, shape);
  }

  /** The step that could store `node` into `view` as it computes it, and the view in that step's shape. */
  producerOf(node: Tensor, view: View): { step: MapStep; value: number; view: View } | undefined {
    const source = node.op === "reshape" ? node.inputs[0] : node;
    const [computed, reshaped] = [this.#computed.get(source), reshapeView(view, source.shape)];
    return computed && reshaped && { ...computed, view: reshaped };
  }

  /** Copies in a step of its own. */
  copy(source: Tensor | View, view: View): void {
    const value: MapValue =
      "buffer" in source ? { op: "load", dtype: source.buffer.dtype, view: source } : this.#operand(source);
    this.steps.push({ kind: "map", shape: view.shape, values: [value], stores: [{ value: 0, view }] });
  }

  /** Has `node` written to a view that no step has yet read. */
  deliver(node: Tensor, view: View): View {
    const producer = this.producerOf(node, view);
    if (producer) producer.step.stores.push({ value: producer.value, view: producer.view });
    else this.copy(node, view);
    return view;
  }

  viewOf(node: Tensor): View {
    const view = this.#views.get(node) ?? this.#deriveView(node);
    this.#views.set(node, view);
    return view;
  }

  denseViewOf(node: Tensor): View {
    const view = this.viewOf(node);
    return isDense(view) ? view : this.deliver(node, this.temporary(node));
  }

  #deriveView(node: Tensor): View {
    const { shape, dtype, inputs } = node;
    if (isElementwise(node)) return this.deliver(node, this.temporary(node));
    if (node.is("variable")) return denseView(node.params.buffer, shape, node.params.offset);
    if (node.is("literal")) {
      const buffer = { dtype, length: 1, data: ARRAY_OF[dtype].of(node.params.value) };
      return { buffer, offset: 0, shape, strides: shape.map(() => 0) };
    }
    const view = this.viewOf(inputs[0]);
    if (node.is("slice")) return sliceView(view, node.params.axis, node.params.start, shape);
    if (node.is("transpose")) return { ...view, shape, strides: node.params.axes.map((axis) => view.strides[axis]) };
    if (node.is("reshape")) return reshapeView(view, shape) ?? denseView(this.denseViewOf(inputs[0]).buffer, shape);
    // What is left is a broadcast, or a stopGradient, which broadcasts nothing.
    return { ...view, shape, strides: view.strides.map((stride, axis) => (view.shape[axis] === 1 ? 0 : stride)) };
  }

  /** A few columns would leave most lanes idle. Once they are copied side by side, the lanes can lie along the depth. */
  #factorsOf({ inputs: [a, b], shape }: Tensor): readonly [View, View] {
    const [left, right] = [this.viewOf(a), this.viewOf(b)];
    const [rows, columns] = shape.slice(-2);
    const isThin = columns <= THIN && Math.min(rows, a.shape[a.shape.length - 1]) >= 4 * THIN;
    const isWorthCopying = isThin && left.strides.at(-1) === 1 && right.strides.at(-2) !== 1;
    return [left, isWorthCopying ? transposedView(this.denseViewOf(b.transpose())) : right];
  }

  #operand(node: Tensor): MapValue {
    const { dtype } = node;
    return node.is("literal")
      ? { op: "literal", dtype, value: node.params.value }
      : { op: "load", dtype, view: this.viewOf(node) };
  }

  #emitMap(group: readonly Tensor[]): void {
    const shape: Shape = group[0].shape;
    const step: MapStep = { kind: "map", shape, values: [], stores: [] };
    const positions = new Map<Tensor, number>();
    const positionOf = (input: Tensor): number => {
      if (!positions.has(input)) positions.set(input, step.values.push(this.#operand(input)) - 1);
      return positions.get(input) as number;
    };
    for (const node of group) {
      const args = node.inputs.map(positionOf);
      const value = step.values.push({ op: node.op as ElementwiseOp, dtype: node.dtype, args }) - 1;
      positions.set(node, value);
      this.#computed.set(node, { step, value });
    }
    this.steps.push(step);
  }

  #emitConcat(parts: readonly Tensor[], axis: number, out: View): void {
    let start = 0;
    for (const part of parts) {
      this.deliver(part, sliceView(out, axis, start, part.shape));
      start += part.shape[axis];
    }
  }
}
