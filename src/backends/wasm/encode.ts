// From a plan to instructions in the kernels' memory.
import {
  Base,
  LINE_BYTES,
  LONGEST_PACKED_COLUMN,
  MATMUL_UNIT,
  Opcode,
  PANEL_DEPTH,
} from "../../../assembly/opcodes.js";
import { bytesOf, sizeOf } from "../../core/array.js";
import type { Buffer } from "../../ir/buffer.js";
import type { Arena } from "../../plan/layout.js";
import { isLoop, type Plan, type TileLoop } from "../../plan/plan.js";
import {
  type GatherStep,
  type MatmulStep,
  type ReduceStep,
  type ScatterStep,
  type Step,
  totalWork,
  type Wave,
  workOf,
} from "../../plan/steps.js";
import { denseView, dimensionsOf, transposedView, type View } from "../../plan/view.js";
import { encodeMap } from "./encode-map.js";
import { type Encoding, type Instruction, storeDimensions, storeInstructions } from "./encoding.js";
import type { Heap } from "./heap.js";
import { Image } from "./image.js";

/** A list of instructions, and the bytes that it needs behind each base. */
export interface Code {
  readonly start: number;
  readonly planBytes: number;
  readonly threadBytes: number;
  readonly partialBytes: number;
}

const MATMUL_WORKSPACE_BYTES = PANEL_DEPTH * (3 * LINE_BYTES + LONGEST_PACKED_COLUMN);

/** A single column would leave most lanes idle, and is the same memory as a single row. */
function widest(step: MatmulStep): MatmulStep {
  if (step.out.shape.at(-1) !== 1 || !step.products.every(([a]) => a.strides.at(-2) === 1)) return step;
  return {
    ...step,
    out: transposedView(step.out),
    products: step.products.map(([a, b]) => [transposedView(b), transposedView(a)]),
  };
}

/** From this many rows on, packing B costs less than summing across lanes for every element. */
const ROWS_THAT_REPAY_PACKING = 128;

/** Of writing one element, which is most of a shallow product. */
const STORE_WORK = 8;

function encodeMatmul(step: MatmulStep, { image, addressOf, workspace }: Encoding): Instruction {
  const { products, out } = widest(step);
  const { dtype } = out.buffer;
  const [rows, columns] = out.shape.slice(-2);
  const depthOf = (a: View): number => a.shape[a.shape.length - 1];
  const isDot =
    (rows < ROWS_THAT_REPAY_PACKING || columns < MATMUL_UNIT) &&
    products.every(([a, b]) => depthOf(a) >= 8 && a.strides.at(-1) === 1 && b.strides.at(-2) === 1);
  const operand = (view: View): number[] => [
    addressOf(view),
    storeDimensions(image, dimensionsOf({ shape: view.shape.slice(0, -2), strides: view.strides }), dtype),
    ...view.strides.slice(-2).map((stride) => stride * bytesOf(dtype)),
  ];
  const head = [
    addressOf(out),
    rows,
    columns,
    Number(step.accumulates),
    workspace(MATMUL_WORKSPACE_BYTES),
    products.length,
  ];
  const strips = Math.ceil((isDot ? rows : columns) / MATMUL_UNIT);
  return {
    opcode: isDot ? Opcode.MatmulDot : Opcode.Matmul,
    dtype,
    units: sizeOf(out.shape.slice(0, -2)) * strips,
    unitsThatShareData: strips,
    work: workOf(step) + STORE_WORK * sizeOf(out.shape),
    fields: [...head, ...products.flatMap(([a, b]) => [depthOf(a), ...operand(a), ...operand(b)])],
  };
}

function encodeReduce(step: ReduceStep, { addressOf }: Encoding): Instruction {
  const [outer, extent, inner] = step.input.shape;
  return {
    opcode: step.op === "sum" ? Opcode.Sum : Opcode.Max,
    dtype: step.out.buffer.dtype,
    units: outer,
    work: workOf(step),
    fields: [addressOf(step.input), addressOf(step.out), extent, inner, Number(step.accumulates)],
  };
}

function encodeIndexing(step: GatherStep | ScatterStep, { addressOf }: Encoding): Instruction {
  const [table, list] = step.kind === "gather" ? [step.input, step.out] : [step.out, step.input];
  const [outer, extent, inner] = table.shape;
  return {
    opcode: step.kind === "gather" ? Opcode.Gather : step.accumulates ? Opcode.ScatterAdd : Opcode.Scatter,
    dtype: table.buffer.dtype,
    units: outer,
    work: workOf(step),
    fields: [addressOf(table), addressOf(list), addressOf(step.indices), extent, list.shape[1], inner],
  };
}

function encodeStep(step: Step, encoding: Encoding): Instruction {
  if (step.kind === "map") return encodeMap(step, encoding);
  if (step.kind === "matmul") return encodeMatmul(step, encoding);
  return step.kind === "reduce" ? encodeReduce(step, encoding) : encodeIndexing(step, encoding);
}

function encode(plan: Plan, image: Image): Code {
  let [threadBytes, partialBytes] = [0, 0];

  const encodingIn = (loop?: TileLoop): Encoding => {
    const arenas: [Base, Arena | undefined][] = [
      [Base.Plan, plan.scratch],
      [Base.Thread, loop?.scratch],
      [Base.Partials, loop?.partials],
    ];
    const start = (buffer: Buffer): number => {
      const [base, arena] = arenas.find(([, arena]) => arena?.offsets.has(buffer)) ?? [Base.Memory];
      return base + (arena?.offsets.get(buffer) ?? image.addressOf(buffer));
    };
    const workspaceOffset = loop?.scratch.bytes ?? 0;
    return {
      image,
      addressOf: ({ buffer, offset }) => start(buffer) + offset * bytesOf(buffer.dtype),
      workspace: (bytes) => {
        threadBytes = Math.max(threadBytes, workspaceOffset + bytes);
        return Base.Thread + workspaceOffset;
      },
    };
  };
  const encodeWaves = (waves: readonly Wave[], encoding: Encoding): Instruction[] =>
    waves.flat().map((step) => encodeStep(step, encoding));

  const encodeLoop = (loop: TileLoop): Instruction => {
    const encoding = encodingIn(loop);
    encoding.workspace(0);
    partialBytes = Math.max(partialBytes, loop.partials.bytes);
    const lists = [loop.body, loop.commit].map((waves) => storeInstructions(image, encodeWaves(waves, encoding)));
    return {
      opcode: Opcode.Tiles,
      dtype: "i32",
      units: loop.tiles,
      unitsPerPart: loop.tilesPerChunk,
      work: loop.tiles * totalWork(loop.body),
      fields: [loop.tileRows, encoding.addressOf(denseView(loop.firstRow, [])), loop.partials.bytes, ...lists],
    };
  };

  const instructions = plan.blocks.flatMap((block) =>
    isLoop(block) ? [encodeLoop(block)] : encodeWaves([block], encodingIn()),
  );
  return { start: storeInstructions(image, instructions), planBytes: plan.scratch.bytes, threadBytes, partialBytes };
}

/** By the blocks, which all users of a shared plan have in common. */
const encoded = new WeakMap<Plan["blocks"], readonly [Image, Code]>();

/** `locate` gives the address of a buffer that is in none of the plan's arenas. */
export function encodePlan(plan: Plan, heap: Heap, locate: (buffer: Buffer) => number): Code {
  const fresh = new Image();
  const [image, code] = encoded.get(plan.blocks) ?? [fresh, encode(plan, fresh)];
  encoded.set(plan.blocks, [image, code]);
  return { ...code, start: image.link(code.start, heap, locate) };
}
