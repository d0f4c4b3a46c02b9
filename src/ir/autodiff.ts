// Derivatives of graphs. Forward mode applies each op's jvp rule; reverse mode transposes the linear
// graph that forward mode leaves behind. Both return ordinary graphs, so they nest.
import { dependents, inOrder } from "./graph.js";
import { newVariable } from "./leaves.js";
import { type Op, type Params, plus, rulesOf, type Tangent } from "./ops.js";
import type { Tensor } from "./tensor.js";

/**
 * The derivative along one direction, given as the tangents of some nodes. The function remembers
 * its work, so a second derivative shares the graph of the first.
 */
export function directional(direction: Iterable<readonly [Tensor, Tensor]>): (value: Tensor) => Tangent {
  const tangents = new Map<Tensor, Tangent>(direction);
  return (value) => {
    for (const node of inOrder([value], tangents)) {
      const incoming = node.inputs.map((input) => tangents.get(input));
      const moves = incoming.some((tangent) => tangent !== undefined);
      tangents.set(node, moves ? rulesOf(node.op).jvp(node, incoming, node.params as Params[Op]) : undefined);
    }
    return tangents.get(value);
  };
}

/** The gradient of the sum of `value`'s elements with respect to each source. */
export function gradients(value: Tensor, sources: readonly Tensor[]): Tangent[] {
  const probes = sources.map((source) => newVariable(source.shape, source.dtype));
  const tangent = directional(sources.map((source, index) => [source, probes[index]]))(value);
  if (!tangent) return sources.map(() => undefined);

  const isProbe = new Set(probes);
  const linear = dependents([tangent], (node) => isProbe.has(node));
  const cotangents = new Map<Tensor, Tangent>([[tangent, tangent.filledWith(1)]]);
  for (const node of [...linear].reverse()) {
    const cotangent = cotangents.get(node) as Tensor;
    for (const [index, input] of node.inputs.entries()) {
      if (!linear.has(input)) continue;
      const share = rulesOf(node.op).transpose?.(node, cotangent, index, node.params as Params[Op]);
      if (!share) throw new Error(`A jvp rule passed a tangent through ${node.op}, which is not linear.`);
      cotangents.set(input, plus(cotangents.get(input), share));
    }
  }
  return probes.map((probe) => cotangents.get(probe));
}

/**
 * The gradient of `value` along each coordinate, and the sum of its second derivatives. That sum travels through
 * the graph as one stream, whatever the graph's shape. It is for its value only: it has no derivative of its own.
 */
export function laplacian(value: Tensor, coordinates: readonly Tensor[]): { slopes: Tangent[]; sum: Tangent } {
  const derivatives = coordinates.map((x) => directional([[x, x.filledWith(1)]]));
  const sums = new Map<Tensor, Tangent>(coordinates.map((x) => [x, undefined]));
  for (const node of inOrder([value], sums)) {
    const carry = (tangents: readonly Tangent[]): Tangent =>
      tangents.some(Boolean) ? rulesOf(node.op).jvp(node, tangents, node.params as Params[Op]) : undefined;
    // What the op's own curvature adds: the change of its slope, with the slopes of its inputs held still.
    const bends = derivatives.map((along) => {
      const slope = carry(node.inputs.map((input) => along(input)?.stopGradient()));
      return slope && along(slope);
    });
    sums.set(node, bends.reduce(plus, carry(node.inputs.map((input) => sums.get(input)))));
  }
  return { slopes: derivatives.map((along) => along(value)), sum: sums.get(value) };
}
