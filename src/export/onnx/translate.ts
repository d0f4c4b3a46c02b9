// From a function on tensors to an ONNX file. The IR knows only fixed shapes, so the function is traced once more for each
// extent that is left open, with another value there. The extents that differ between the traces are those that follow it.
import type { Shape } from "../../core/array.js";
import { inOrder, rewrite } from "../../ir/graph.js";
import { newVariable } from "../../ir/leaves.js";
import type { Op } from "../../ir/ops.js";
import { simplify } from "../../ir/simplify.js";
import type { Tensor } from "../../ir/tensor.js";
import { Graph, type Terminal } from "./graph.js";
import { cannotExport, ONNX_OPS, type Row } from "./ops.js";

/** What a file is to compute. */
export interface Signature {
  readonly inputs: readonly Terminal[];
  readonly output: string;
  readonly metadata: Readonly<Record<string, string>>;
  trace(inputs: readonly Tensor[]): Tensor;
}

/** The values that each open extent takes. They are large primes, so that no fixed extent is taken for one. */
const PROBES = [
  { usual: 100_003, other: 100_019 },
  { usual: 100_043, other: 100_049 },
];

const IRREGULAR = "what it computes changes with the number of rows. Each row must be treated alike, and alone";

const rowOf = (op: Op): Row<unknown> => ONNX_OPS[op] as Row<unknown>;

/** The same value, from ops that can be written. */
function composed(root: Tensor): Tensor {
  const [next] = rewrite([root], (node) => rowOf(node.op).compose?.(...node.inputs) ?? node);
  return next === root ? simplify([root])[0] : composed(next);
}

/** All that must be the same in every trace. */
function essenceOf(node: Tensor): unknown[] {
  const { op, dtype, shape, inputs } = node;
  const kind = [op, dtype, shape.length, inputs.length];
  if (node.is("literal")) return [...kind, node.params.value];
  if (node.is("variable")) return node.params.buffer.data ? [...kind, `${shape}`, node.params.offset] : kind;
  return op === "reshape" || op === "broadcast" ? kind : [...kind, JSON.stringify(node.params)];
}

const isSame = (a: ArrayLike<unknown> = [], b: ArrayLike<unknown> = []): boolean =>
  a === b || (a.length === b.length && Array.from(a).every((item, index) => Object.is(item, b[index])));

const dataOf = (node: Tensor): ArrayLike<number> | undefined =>
  node.is("variable") ? node.params.buffer.data : undefined;

/** For each node of one trace, its like in another. */
function twinsOf(root: Tensor, otherRoot: Tensor): Map<Tensor, Tensor> {
  const twins = new Map([[root, otherRoot]]);
  for (const [node, twin] of twins) {
    if (!isSame(essenceOf(node), essenceOf(twin)) || !isSame(dataOf(node), dataOf(twin))) throw cannotExport(IRREGULAR);
    for (const [index, input] of node.inputs.entries()) {
      if ((twins.get(input) ?? twin.inputs[index]) !== twin.inputs[index]) throw cannotExport(IRREGULAR);
      twins.set(input, twin.inputs[index]);
    }
  }
  return twins;
}

/** A number times some of the open extents. */
type Extent = { readonly factor: number; readonly names: readonly string[] };

export function translate({ inputs, output, metadata, trace }: Signature): Uint8Array<ArrayBuffer> {
  const open = [...new Set(inputs.flatMap(({ shape }) => shape.filter((extent) => typeof extent === "string")))];
  const variablesWith = (changed?: string): Tensor[] => {
    const fixed = (shape: Terminal["shape"]): Shape =>
      shape.map((extent) =>
        typeof extent === "number" ? extent : PROBES[open.indexOf(extent)][extent === changed ? "other" : "usual"],
      );
    return inputs.map(({ shape }) => newVariable(fixed(shape), "f64"));
  };
  const variables = variablesWith();
  const root = composed(trace(variables));
  const twins = open.map((name) => twinsOf(root, composed(trace(variablesWith(name)))));

  const extentsOf = (node: Tensor): Extent[] =>
    node.shape.map((extent, axis) => {
      let factor = extent;
      const names = open.filter((_, index) => {
        const [{ usual, other }, changed] = [PROBES[index], twins[index].get(node)?.shape[axis] as number];
        if (changed === extent) return false;
        if (extent % usual !== 0 || changed !== (extent / usual) * other) throw cannotExport(IRREGULAR);
        factor /= usual;
        return true;
      });
      return { factor, names };
    });

  const graph = new Graph();
  const measured = (name: string): string => {
    const input = inputs.find(({ shape }) => shape.includes(name)) as Terminal;
    const start = input.shape.indexOf(name);
    return graph.op("Shape", [input.name], { start, end: start + 1 });
  };
  const shapeOf = (node: Tensor): string => {
    const extents = extentsOf(node);
    if (extents.every(({ names }) => names.length === 0)) return graph.integers(node.shape);
    const products = extents.map(({ factor, names }) =>
      [...names.map(measured), ...(factor > 1 || names.length === 0 ? [graph.integers([factor])] : [])].reduce((a, b) =>
        graph.op("Mul", [a, b]),
      ),
    );
    return graph.op("Concat", products, { axis: 0 });
  };

  const written = new Map(variables.map((variable, index) => [variable, inputs[index].name]));
  const nameOf = (node: Tensor): string => {
    if (!written.has(node)) {
      const site = { graph, node, params: node.params, inputs: node.inputs.map(nameOf), shapeOf };
      written.set(node, rowOf(node.op).write?.(site) as string);
    }
    return written.get(node) as string;
  };
  // Constants wait for their first use. Models cache them, so their place in this order depends on what ran before.
  for (const node of inOrder([root])) if (node.inputs.length > 0) nameOf(node);
  const shape = extentsOf(root).map(({ factor, names }) =>
    names.length === 0 ? factor : [...(factor > 1 ? [factor] : []), ...names].join("*"),
  );
  return graph.encode(inputs, { name: output, shape }, nameOf(root), metadata);
}
