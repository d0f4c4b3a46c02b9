// Matrix products. Each invocation keeps a block of the result in registers.
import { range, sizeOf } from "../../core/array.js";
import type { MatmulStep } from "../../plan/steps.js";
import type { View } from "../../plan/view.js";
import { GROUP_SIZE, type Kernel, type KernelWriter, offsetOf, type Tuning } from "./kernel.js";
import { MOST_TERMS } from "./reduce.js";

/** The lanes of a workgroup form a square. */
const LANES = Math.sqrt(GROUP_SIZE);
const PANEL_DEPTH = 16;
const PANEL_WORDS = 512;
export const PANELS = `var<workgroup> panel_a: array<f32, ${PANEL_WORDS}>;
var<workgroup> panel_b: array<f32, ${PANEL_WORDS}>;`;

const LEAST_SLICE_DEPTH = 64;
/** Rounding errors grow with the length of a running sum. */
const MOST_SLICE_DEPTH = 4096;

/** How the rows, or the columns, of the result are dealt out: to `tiles`, then to `lanes`, `block` to each. */
interface Side {
  readonly extent: number;
  readonly tiles: number;
  readonly lanes: number;
  readonly block: number;
}

/** A workgroup shares a tile where that is faster and the result can fill it. Otherwise each invocation has its own. */
function sidesOf({ out }: MatmulStep, { hasFastSharing, blockSide }: Tuning): Side[] {
  const extents = out.shape.slice(-2);
  const lanes = hasFastSharing && Math.min(...extents) >= 2 * LANES ? LANES : 1;
  return extents.map((extent) => {
    const tiles = Math.ceil(extent / (lanes * blockSide));
    return { extent, tiles, lanes, block: Math.ceil(extent / (lanes * tiles)) };
  });
}

const depthOf = (a: View): number => a.shape[a.shape.length - 1];
const lines = (count: number, line: (index: number) => string): string => range(count).map(line).join("\n");

/** Into how many slices to cut the depth. A weight gradient is small and deep, and alone would leave the adapter idle. */
export function slicesOf(step: MatmulStep, tuning: Tuning): number {
  const perMatrix = sizeOf(sidesOf(step, tuning).map(({ tiles, lanes }) => tiles * lanes));
  const wanted = Math.floor(tuning.busyInvocations / (perMatrix * sizeOf(step.out.shape.slice(0, -2))));
  const depth = Math.max(...step.products.map(([a]) => depthOf(a)));
  const forSpeed = Math.min(wanted, MOST_TERMS, Math.floor(depth / LEAST_SLICE_DEPTH));
  return Math.max(forSpeed, Math.ceil(depth / MOST_SLICE_DEPTH));
}

/** A bound on the iterations of an invocation's loops. Filling a panel takes under twice as many as using it. */
export function iterationsOf({ products }: MatmulStep, slices: number): number {
  return products.reduce((total, [a]) => total + 3 * (Math.ceil(depthOf(a) / slices) + PANEL_DEPTH), 0);
}

/** One operand, seen from the side of the result that it spans. */
interface Operand {
  readonly name: "a" | "b";
  readonly view: View;
  readonly side: Side;
  readonly sideStride: number;
  readonly depthStride: number;
}

/** Offsets past the edge repeat the last row or column, whose results are never stored. */
function startOf({ name, view, side, sideStride }: Operand, position: string): string {
  const matrix = offsetOf("matrix", { shape: view.shape.slice(0, -2), strides: view.strides });
  return `${matrix} + min(first_${name} + ${position}, ${side.extent - 1}u) * ${sideStride}u`;
}

function directLoop(operands: Operand[], multiply: string, writer: KernelWriter): string {
  const each = (line: (operand: Operand, i: number) => string): string =>
    operands.map((operand) => lines(operand.side.block, (i) => line(operand, i))).join("\n");
  return `${each((operand, i) => `let start_${operand.name}${i} = ${startOf(operand, `${i}u`)};`)}
    for (var k = begin; k < stop; k++) {
      ${each(({ name, view, depthStride }, i) => `let ${name}${i} = ${writer.load(view, `start_${name}${i} + k * ${depthStride}u`)};`)}
      ${multiply}
    }`;
}

function sharedLoop(operands: Operand[], multiply: string, writer: KernelWriter): string {
  const fill = (operand: Operand): string => {
    const { name, view, side, depthStride } = operand;
    const width = side.lanes * side.block;
    // Neighbouring lanes read neighbouring words.
    const [position, k] =
      depthStride === 1 ? [`i / ${PANEL_DEPTH}u`, `i % ${PANEL_DEPTH}u`] : [`i % ${width}u`, `i / ${width}u`];
    const element = writer.load(view, `${startOf(operand, position)} + min(panel + ${k}, stop - 1u) * ${depthStride}u`);
    return `for (var i = lane; i < ${width * PANEL_DEPTH}u; i += ${GROUP_SIZE}u) {
      panel_${name}[${k} * ${width}u + ${position}] = select(0.0, ${element}, panel + ${k} < stop);
    }`;
  };
  const take = ({ name, side: { lanes, block } }: Operand): string =>
    lines(block, (i) => `let ${name}${i} = panel_${name}[k * ${lanes * block}u + lane_${name} + ${i * lanes}u];`);
  return `for (var panel = begin; panel < stop; panel += ${PANEL_DEPTH}u) {
      ${operands.map(fill).join("\n")}
      workgroupBarrier();
      for (var k = 0u; k < ${PANEL_DEPTH}u; k++) {\n${operands.map(take).join("\n")}\n${multiply}\n}
      workgroupBarrier();
    }`;
}

/** `target` holds one dense result for each slice of the depth. */
export function matmulKernel(step: MatmulStep, slices: number, target: View, writer: KernelWriter): Kernel {
  const [rows, columns] = sidesOf(step, writer.tuning);
  const isShared = rows.lanes > 1;
  const [tiles, matrices] = [rows.tiles * columns.tiles, sizeOf(step.out.shape.slice(0, -2))];
  const eachSum = (line: (sum: string, i: number, j: number) => string): string =>
    lines(rows.block, (i) => lines(columns.block, (j) => line(`sum${i}_${j}`, i, j)));
  const multiply = eachSum((sum, i, j) => `${sum} += a${i} * b${j};`);

  const products = step.products.map(([a, b]) => {
    const [[rowStride, alongA], [alongB, columnStride]] = [a.strides.slice(-2), b.strides.slice(-2)];
    const operands: Operand[] = [
      { name: "a", view: a, side: rows, sideStride: rowStride, depthStride: alongA },
      { name: "b", view: b, side: columns, sideStride: columnStride, depthStride: alongB },
    ];
    const share = Math.ceil(depthOf(a) / slices);
    return `{
      let begin = result / ${matrices}u * ${share}u;
      let stop = min(begin + ${share}u, ${depthOf(a)}u);
      ${(isShared ? sharedLoop : directLoop)(operands, multiply, writer)}
    }`;
  });
  const store = (sum: string, i: number, j: number): string => {
    const [row, column] = [i * rows.lanes, j * columns.lanes];
    const update = writer.update(target, `corner + ${row * columns.extent + column}u`, sum, step.accumulates);
    const isInside = [rows, columns].flatMap(({ extent, tiles, lanes, block }, axis) =>
      tiles * lanes * block > extent
        ? [axis === 0 ? `(row + ${row}u < ${extent}u)` : `(column + ${column}u < ${extent}u)`]
        : [],
    );
    return isInside.length > 0 ? `if (${isInside.join(" & ")}) { ${update} }` : update;
  };
  const tile = isShared ? "group" : "item";
  const body = `let result = ${tile} / ${tiles}u;
    let matrix = result % ${matrices}u;
    let first_a = ${tile} / ${columns.tiles}u % ${rows.tiles}u * ${rows.lanes * rows.block}u;
    let first_b = ${tile} % ${columns.tiles}u * ${columns.lanes * columns.block}u;
    let lane_a = ${isShared ? `lane / ${LANES}u` : "0u"};
    let lane_b = ${isShared ? `lane % ${LANES}u` : "0u"};
    ${eachSum((sum) => `var ${sum} = 0.0;`)}
    ${products.join("\n")}
    let row = first_a + lane_a;
    let column = first_b + lane_b;
    let corner = (result * ${rows.extent}u + row) * ${columns.extent}u + column;
    ${eachSum(store)}`;
  const count = slices * matrices * tiles;
  return isShared ? writer.forGroups(count, body) : writer.forEach(count, body, 1);
}
