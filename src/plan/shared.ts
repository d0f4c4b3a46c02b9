// Plans that outlast a solve. A graph is planned with stand-ins for its numbers and buffers, so the plan depends on
// its structure alone, and is the very same whether it was found here or made just now.
import { ARRAY_OF } from "../core/array.js";
import type { Buffer } from "../ir/buffer.js";
import { inOrder, rewrite } from "../ir/graph.js";
import { bufferOf, newVariable, variable } from "../ir/leaves.js";
import { describeParams } from "../ir/simplify.js";
import type { Tensor } from "../ir/tensor.js";
import { rootsOf, transformWrites } from "./lower.js";
import { type Plan, plan } from "./plan.js";
import type { Assignment, Sweep, Tiling } from "./task.js";

/** The length of all keys together, which grows with the size of the plans: over ten thousand nodes. */
const MOST_CHARACTERS = 1 << 18;

/** From the least recently used to the most. */
const kept = new Map<string, { readonly plan: Plan; readonly standIns: readonly Buffer[] }>();
let characters = 0;

/** Lets a test compare a first solve with a later one. */
export function forgetPlans(): void {
  kept.clear();
  characters = 0;
}

interface Structure {
  readonly key: string;
  /** Each buffer that the graph names, and one for each distinct number, with its position. */
  readonly buffers: ReadonlyMap<Buffer, number>;
  readonly numbers: ReadonlyMap<Tensor, Buffer>;
}

function structureOf(writes: Assignment, rows: Tensor): Structure {
  const roots = [rows, ...writes.map(({ target }) => target), ...rootsOf(writes)];
  const buffers = new Map<Buffer, number>();
  const numbers = new Map<Tensor, Buffer>();
  const byValue = new Map<string, Buffer>();
  const places = new Map<Tensor, number>();
  const placeOf = (node: Tensor): number | undefined => places.get(node);
  const describe = (node: Tensor): string => {
    // Identities remove nodes next to 0 and 1, so those belong to the structure.
    if (!node.is("literal") || node.params.value === 0 || node.params.value === 1) return describeParams(node, buffers);
    const { dtype, shape, params } = node;
    const name = dtype + params.value;
    const buffer = byValue.get(name) ?? { dtype, length: 1, data: ARRAY_OF[dtype].of(params.value) };
    if (!buffers.has(buffer)) buffers.set(buffer, buffers.size);
    byValue.set(name, buffer);
    numbers.set(node, buffer);
    return `#${buffers.get(buffer)} ${shape}`;
  };
  const nodes = inOrder(roots).map((node, place) => {
    places.set(node, place);
    return `${node.op} ${node.inputs.map(placeOf)} ${describe(node)}`;
  });
  const types = [...buffers.keys()].map(({ dtype, length }) => dtype + length);
  const modes = writes.map(({ mode }) => typeof mode);
  return { key: [nodes.join(";"), roots.map(placeOf), types, modes].join("|"), buffers, numbers };
}

/** Plans a sweep, or takes the plan of an earlier one that differed only in its numbers and buffers. */
export function sharedPlan({ count, tile }: Omit<Sweep, "isIndivisible">, tiling: Tiling): Plan {
  const rows = newVariable([Math.min(count, tiling.rows)], "i32");
  const writes = tile(rows);
  const { key: structure, buffers, numbers } = structureOf(writes, rows);
  const key = JSON.stringify([count, tiling]) + structure;
  const actual = [...buffers.keys()];
  let isShareable = true;

  const planAfresh = (): { plan: Plan; standIns: Buffer[] } => {
    const standIns = actual.map(({ dtype, length }) => ({ dtype, length }));
    const standIn = (buffer: Buffer): Buffer => standIns[buffers.get(buffer) as number];
    const abstract = (node: Tensor): Tensor => {
      if (node.is("variable")) return variable(standIn(bufferOf(node)), node.shape, node.params.offset);
      const number = numbers.get(node);
      return number ? variable(standIn(number), []).broadcastTo(node.shape) : node;
    };
    const abstractTile = (given: Tensor): Assignment => {
      // A tile of another size is another graph, of which the key says nothing.
      if (given.size !== rows.size) {
        isShareable = false;
        return tile(given);
      }
      return transformWrites(
        writes.map((write) => ({ ...write, target: abstract(write.target) })),
        (roots) => rewrite(roots, (node, old) => (old === rows ? given : old.inputs.length ? node : abstract(old))),
      );
    };
    return { plan: plan([{ count, tile: abstractTile }], tiling), standIns };
  };

  const entry = kept.get(key) ?? planAfresh();
  if (isShareable && key.length <= MOST_CHARACTERS) {
    if (!kept.delete(key)) characters += key.length;
    kept.set(key, entry);
    for (const oldest of kept.keys()) {
      if (characters <= MOST_CHARACTERS) break;
      kept.delete(oldest);
      characters -= oldest.length;
    }
  }
  return { ...entry.plan, bindings: new Map(entry.standIns.map((standIn, index) => [standIn, actual[index]])) };
}
