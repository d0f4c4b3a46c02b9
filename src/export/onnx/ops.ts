// Each op of the IR in ONNX: as nodes, or composed of other ops.
import { range } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import type { Op, Params } from "../../ir/ops.js";
import type { Tensor } from "../../ir/tensor.js";
import { atan2, erf, expm1, log1p } from "./functions.js";
import type { Graph } from "./graph.js";

/** A node that is being written. */
export interface Site<P> {
  readonly graph: Graph;
  readonly node: Tensor;
  readonly params: P;
  /** The names of its inputs. */
  readonly inputs: readonly string[];
  /** The name of the list that is the shape of the node, or of one of its inputs, at the time of a run. */
  shapeOf(tensor: Tensor): string;
}

type Write<P> = (site: Site<P>) => string;

/** `compose` comes first, and may leave a node to `write`. */
export type Row<P> =
  | { write: Write<P>; compose?(...inputs: Tensor[]): Tensor | undefined }
  | { write?: undefined; compose(...inputs: Tensor[]): Tensor };

export function cannotExport(reason: string): AnsatzError {
  return new AnsatzError("invalid-argument", `This model cannot be written as ONNX, as ${reason}.`);
}

const direct = (type: string): { write: Write<unknown> } => ({ write: ({ graph, inputs }) => graph.op(type, inputs) });

const comparison = (type: string): Row<null> => ({
  write: ({ graph, node, inputs }) => graph.cast(graph.op(type, inputs), node.dtype),
});

const normalCdf = (x: Tensor): Tensor => x.mul(Math.SQRT1_2).erf().mul(0.5).add(0.5);

const clipped = (graph: Graph, x: string, low: string, high: string): string =>
  graph.op("Min", [graph.op("Max", [x, low]), high]);

/**
 * An index out of range must meet zeros. So the axis gets one more entry, which ONNX knows both as its extent and as -1,
 * and the indices are held between those.
 */
function withSpare(graph: Graph, values: string, shape: string, rank: number, axis: number, indices: string): string[] {
  const pads = graph.integers(range(2 * rank).map((end) => Number(end === rank + axis)));
  const extent = graph.cast(graph.op("Gather", [shape, graph.integers([axis])]), "i32");
  return [graph.op("Pad", [values, pads]), clipped(graph, indices, graph.scalar(-1, "i32"), extent)];
}

export const ONNX_OPS: { readonly [Name in Op]: Row<Params[Name]> } = {
  // Numbers are spread to their full shape. ONNX Runtime's optimiser reads a lone one as float32, and would drop a factor of 1 + 1e-10.
  literal: {
    write: ({ graph, node, params, shapeOf }) =>
      graph.op("Expand", [graph.scalar(params.value, node.dtype), shapeOf(node)]),
  },
  variable: {
    write({ graph, node, params: { buffer, offset } }) {
      if (!buffer.data) throw cannotExport("it reads a tensor that is neither an input nor a constant");
      return graph.constant(node.dtype, node.shape, buffer.data.subarray(offset, offset + node.size));
    },
  },
  alias: { compose: (x) => x },
  stopGradient: { compose: (x) => x },

  neg: direct("Neg"),
  abs: direct("Abs"),
  sign: direct("Sign"),
  floor: direct("Floor"),
  sqrt: direct("Sqrt"),
  exp: direct("Exp"),
  expm1: { compose: expm1 },
  log: direct("Log"),
  log1p: { compose: log1p },
  sin: direct("Sin"),
  cos: direct("Cos"),
  tanh: direct("Tanh"),
  erf: { ...direct("Erf"), compose: (x) => (x.dtype === "f64" ? erf(x) : undefined) },
  // ONNX Runtime's own loses the digits of small values.
  sigmoid: { compose: (x) => x.filledWith(1).div(x.neg().exp().add(1)) },
  softplus: { compose: (x) => x.maximum(0).add(x.abs().neg().exp().log1p()) },
  gelu: { compose: (x) => x.mul(normalCdf(x)) },
  geluSlope: {
    compose: (x) =>
      normalCdf(x).add(
        x
          .square()
          .mul(-0.5)
          .exp()
          .mul(x)
          .div(Math.sqrt(2 * Math.PI)),
      ),
  },

  add: direct("Add"),
  sub: direct("Sub"),
  mul: direct("Mul"),
  div: direct("Div"),
  pow: direct("Pow"),
  atan2: { compose: atan2 },
  minimum: direct("Min"),
  maximum: direct("Max"),
  less: comparison("Less"),
  lessEqual: comparison("LessOrEqual"),
  equal: comparison("Equal"),
  hash: {
    compose() {
      throw cannotExport("it draws random numbers when it predicts");
    },
  },
  select: {
    write: ({ graph, node, inputs: [condition, ifTrue, ifFalse] }) =>
      graph.op("Where", [graph.op("Equal", [condition, graph.scalar(0, node.dtype)]), ifFalse, ifTrue]),
  },
  cast: {
    write({ graph, node, inputs: [x] }) {
      if (node.dtype !== "i32") return graph.cast(x, node.dtype);
      // ONNX leaves the result open for NaN and for values out of range.
      const [zero, least, most] = [0, -0x80000000, 0x7fffffff].map((value) => graph.scalar(value, "f64"));
      const held = clipped(graph, graph.cast(x, "f64"), least, most);
      return graph.cast(graph.op("Where", [graph.op("IsNaN", [x]), zero, held]), "i32");
    },
  },

  reshape: {
    write: ({ graph, node, inputs: [x], shapeOf }) => graph.op("Reshape", [x, shapeOf(node)], { allowzero: 1 }),
  },
  broadcast: { write: ({ graph, node, inputs: [x], shapeOf }) => graph.op("Expand", [x, shapeOf(node)]) },
  transpose: { write: ({ graph, inputs, params }) => graph.op("Transpose", inputs, { perm: params.axes }) },
  slice: {
    write: ({ graph, inputs: [x], params: { start, end, axis } }) =>
      graph.op("Slice", [x, ...[start, end, axis].map((position) => graph.integers([position]))]),
  },
  concat: { write: ({ graph, inputs, params: { axis } }) => graph.op("Concat", inputs, { axis }) },
  gather: {
    write: ({ graph, node, inputs: [x, indices], params: { axis }, shapeOf }) =>
      graph.op("Gather", withSpare(graph, x, shapeOf(node.inputs[0]), node.shape.length, axis, indices), { axis }),
  },
  scatterAdd: {
    write({ graph, node, inputs: [x, indices], params: { axis, extent }, shapeOf }) {
      const zeros = graph.op("Expand", [graph.scalar(0, node.dtype), shapeOf(node)]);
      const [target, held] = withSpare(graph, zeros, shapeOf(node), node.shape.length, axis, indices);
      const along = graph.op("Reshape", [
        held,
        graph.integers(node.shape.map((_, other) => (other === axis ? -1 : 1))),
      ]);
      const places = graph.op("Expand", [along, shapeOf(node.inputs[0])]);
      const sums = graph.op("ScatterElements", [target, places, x], { axis, reduction: "add" });
      return graph.op("Slice", [sums, ...[0, extent, axis].map((position) => graph.integers([position]))]);
    },
  },
  sum: {
    write: ({ graph, inputs: [x], params: { from, to } }) =>
      graph.op("ReduceSum", [x, graph.integers(range(to).slice(from))]),
  },
  max: {
    write: ({ graph, inputs, params: { from, to } }) => graph.op("ReduceMax", inputs, { axes: range(to).slice(from) }),
  },
  matmul: direct("MatMul"),
};
