// Fields as polynomials on cells, and their coefficients as one vector.

import { concatenate } from "../geometry/sampling/points.js";
import { type Box, BoxTree, widthOf } from "../models/boxes.js";
import { type CellGroup, featureCount } from "../models/cells.js";

/** The first group has every axis, and perhaps no output. Each of its cells lies within one cell of every other group. */
export type Mesh = readonly CellGroup[];

/** The cells of the first group, on which every output is one polynomial. */
export const cellsOf = (mesh: Mesh): readonly Box[] => mesh[0].boxes;

/** Coefficients on a space, as plain data. */
export type Field = {
  readonly degree: number;
  readonly mesh: Mesh;
  /** For each group, `[cells, outputs, features]`. */
  readonly coefficients: readonly Float64Array[];
  /** The axis of a stepped function, which is laid out as `CellsOptions` says. */
  readonly time?: number;
};

export const centreOf = (box: Box): number[] => box.min.map((low, axis) => low + widthOf(box, axis) / 2);

/** The volume of a box as a share of another's. */
export function shareOf(box: Box, whole: Box): number {
  return box.min.reduce((share, _, axis) => (share * widthOf(box, axis)) / widthOf(whole, axis), 1);
}

const trees = new WeakMap<readonly Box[], BoxTree>();

export function treeOf(boxes: readonly Box[]): BoxTree {
  const tree = trees.get(boxes) ?? new BoxTree(boxes);
  trees.set(boxes, tree);
  return tree;
}

/** Functions of one degree on parts of the domain, as one. */
export function join(parts: readonly Field[]): Field {
  const [{ degree, mesh }] = parts;
  return {
    degree,
    mesh: mesh.map((group, index) => ({ ...group, boxes: parts.flatMap((part) => part.mesh[index].boxes) })),
    coefficients: mesh.map((_, index) => concatenate(parts.map((part) => part.coefficients[index]))),
  };
}

/** Cells and their degree. A vector has `width` columns for each cell of the first group: its own coefficients, then copies of those that it shares. */
export class Space {
  readonly mesh: Mesh;
  readonly degree: number;
  readonly boxes: readonly Box[];
  readonly cells: number;
  readonly width: number;
  /** For each group: its first column, its number of columns, and which of its boxes holds each cell. */
  readonly blocks: readonly { readonly start: number; readonly size: number; readonly holders: readonly number[] }[];
  /** By output. */
  readonly outputs: { readonly group: number; readonly start: number; readonly size: number }[] = [];

  constructor(mesh: Mesh, degree: number) {
    let width = 0;
    this.mesh = mesh;
    this.degree = degree;
    this.boxes = cellsOf(mesh);
    this.cells = this.boxes.length;
    this.blocks = mesh.map(({ axes, outputs, boxes }, group) => {
      const [start, size] = [width, featureCount(axes.length, degree)];
      for (const [index, output] of outputs.entries())
        this.outputs[output] = { group, start: start + index * size, size };
      width += outputs.length * size;
      const holders = this.boxes.map((box, cell) => (group === 0 ? cell : treeOf(boxes).find(centreOf(box))));
      return { start, size: width - start, holders };
    });
    this.width = width;
  }

  pack({ coefficients }: Field): Float64Array {
    const vector = new Float64Array(this.cells * this.width);
    for (const [group, { start, size, holders }] of this.blocks.entries())
      for (const [cell, holder] of holders.entries())
        vector.set(coefficients[group].subarray(holder * size, (holder + 1) * size), cell * this.width + start);
    return vector;
  }

  unpack(vector: Float64Array): Field {
    const { mesh, degree, width } = this;
    const coefficients = this.blocks.map(({ start, size, holders }, group) => {
      const own = new Float64Array(mesh[group].boxes.length * size);
      for (const [cell, holder] of holders.entries())
        own.set(vector.subarray(cell * width + start, cell * width + start + size), holder * size);
      return own;
    });
    return { degree, mesh, coefficients };
  }

  /** A vector that has, in each column, the value for its output. */
  byOutput(values: readonly number[]): Float64Array {
    const vector = new Float64Array(this.cells * this.width);
    for (let first = 0; first < vector.length; first += this.width)
      this.outputs.forEach(
        ({ start, size }, output) => void vector.fill(values[output], first + start, first + start + size),
      );
    return vector;
  }
}
