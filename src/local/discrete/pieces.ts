// A form at some nodes of one cell, and the nodes of many such pieces as columns.

import { normalKey } from "../../expression/tree.js";
import { type Coordinate, spaceIn } from "../../geometry/places.js";
import type { Node } from "../../geometry/sampling/gauss.js";
import { MATERIAL, OPPOSITE, type Points } from "../../geometry/sampling/points.js";
import type { Box } from "../../models/boxes.js";
import type { Form } from "./forms.js";

export interface Piece {
  readonly form: Form;
  readonly cell: number;
  readonly nodes: readonly Node[];
}

/** Its nodes are rows of a table, which spares a large cloud of points an object for each. */
export interface CloudPiece extends Omit<Piece, "nodes"> {
  readonly nodes: readonly number[];
  readonly table: Points;
}

export type AnyPiece = Piece | CloudPiece;

/** The kernel takes points eight at a time. The last node fills the gap, with no weight. */
export const padded = ({ nodes }: AnyPiece): number => 8 * Math.ceil(nodes.length / 8);

/** A column for each coordinate. */
export function positionsOf(coordinates: readonly Coordinate[], nodes: readonly Node[]): Points {
  return Object.fromEntries(
    coordinates.map(({ name }, axis) => [name, Float64Array.from(nodes, ({ point }) => point[axis])]),
  );
}

/** The pieces are of one sort, and have `rows` nodes in all once padded. */
export function pointsOf(
  coordinates: readonly Coordinate[],
  boxes: readonly Box[],
  pieces: readonly AnyPiece[],
  rows: number,
): Points {
  const points: Points = {};
  const add = <Sort extends AnyPiece>(
    name: string,
    fill: (values: Float64Array, start: number, piece: Sort) => void,
  ): void => {
    const values = new Float64Array(rows);
    let start = 0;
    for (const piece of pieces) {
      fill(values, start, piece as Sort);
      const [last, end] = [start + piece.nodes.length - 1, start + padded(piece)];
      for (let i = last + 1; i < end; i++) values[i] = values[last];
      start = end;
    }
    points[name] = values;
  };
  const addEach = (name: string, entry: (node: Node) => number | undefined): void =>
    add(name, (values, start, { nodes }: Piece) => {
      for (let i = 0; i < nodes.length; i++) values[start + i] = entry(nodes[i]) ?? 0;
    });
  const [first] = pieces;
  if ("table" in first) {
    for (const [name, column] of Object.entries(first.table))
      add(name, (values, start, { nodes }: CloudPiece) => {
        for (let i = 0; i < nodes.length; i++) values[start + i] = column[nodes[i]];
      });
  } else {
    for (const [axis, { name }] of coordinates.entries())
      add(name, (values, start, { nodes }: Piece) => {
        for (let i = 0; i < nodes.length; i++) values[start + i] = nodes[i].point[axis];
      });
    for (const [axis, { name }] of first.nodes[0].normal ? spaceIn(coordinates).entries() : [])
      addEach(normalKey(name), ({ normal }) => normal?.[axis]);
    for (const name in first.nodes[0].columns) addEach(name, ({ columns }) => columns?.[name]);
  }
  if (boxes[0].material !== undefined) {
    add(MATERIAL, (values, start, { cell, nodes }) =>
      values.fill(boxes[cell].material as number, start, start + nodes.length),
    );
    if ("table" in first) points[OPPOSITE] = new Float64Array(rows);
    else addEach(OPPOSITE, ({ beyond }) => beyond?.material);
  }
  return points;
}
