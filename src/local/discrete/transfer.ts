// A function on cells at any points, and from one mesh to another.
import type { Outline } from "../../cells/mesh.js";
import { cellsOf, centreOf, type Field, type Mesh, Space, treeOf } from "../../cells/space.js";
import { range } from "../../core/array.js";
import { gaussGrid, type Node } from "../../geometry/sampling/gauss.js";
import { type Box, hullOf, withSide } from "../../models/boxes.js";
import { exponentsOf, featureCount } from "../../models/cells.js";
import { Collocation, type Evaluation } from "./collocation.js";
import type { Context } from "./context.js";
import { type Form, plainForm } from "./forms.js";
import type { AnyPiece } from "./pieces.js";
import { byCell, type Rows } from "./rows.js";

type Parts = Pick<Context, "outline" | "workspace">;

/** Evaluates pieces of a function. `read` must be done with the collocation when it returns. */
export function inspect<Result>(
  { workspace, outline }: Parts,
  field: Field,
  pieces: readonly AnyPiece[],
  read: (evaluation: Evaluation, collocation: Collocation) => Result,
): Promise<Result> {
  return workspace.scoped(async (arena) => {
    const space = new Space(field.mesh, field.degree);
    const collocation = new Collocation(arena, outline.coordinates, space, pieces);
    return read(await collocation.evaluate(space.pack(field)), collocation);
  });
}

/** The sum over all nodes of weight times value, and the same of the magnitudes. Each form has one relation. */
export function integrate(
  parts: Parts,
  field: Field,
  pieces: Rows["sides"],
): Promise<{ total: number; magnitude: number }> {
  return inspect(parts, field, pieces, ({ values }, collocation) => {
    let [total, magnitude] = [0, 0];
    for (const piece of pieces) {
      const { row } = collocation.placeOf(piece);
      for (const [i, { weight }] of piece.nodes.entries()) {
        total += (piece.sign ?? 1) * weight * values[row + i];
        magnitude += Math.abs(weight * values[row + i]);
      }
    }
    return { total, magnitude };
  });
}

/** For each relation of a form, its values at some nodes. */
export function sample(parts: Parts, field: Field, form: Form, nodes: readonly Node[]): Promise<Float64Array[]> {
  const sorted = [...byCell(parts.outline, cellsOf(field.mesh), range(nodes.length), (index) => nodes[index])];
  const pieces = sorted.map(([cell, indices]) => ({ form, cell, nodes: indices.map((index) => nodes[index]) }));
  return inspect(parts, field, pieces, ({ values }, collocation) =>
    form.relations.map((_, relation) => {
      const found = new Float64Array(nodes.length);
      for (const [piece, [, indices]] of sorted.entries()) {
        const { row, stride } = collocation.placeOf(pieces[piece]);
        for (let i = 0; i < indices.length; i++) found[indices[i]] = values[row + relation * stride + i];
      }
      return found;
    }),
  );
}

/** Gives a column for each of these outputs. */
export type Source = (outputs: readonly number[], nodes: readonly Node[]) => Promise<Float64Array[]> | Float64Array[];

const valuesOf = ({ domain }: Outline, outputs: readonly number[]): Form =>
  plainForm(outputs.map((output) => ({ output, orders: domain.min.map(() => 0) })));

/** Beyond its cells, the function is held as it is at their edge. */
export function sourceOf(parts: Parts, field: Field): Source {
  return (outputs, nodes) => {
    const group = field.mesh.findIndex((one) => one.outputs.includes(outputs[0]));
    const { min, max } = hullOf(field.mesh[group].boxes);
    const held = nodes.map((node) => {
      let { point } = node;
      for (let axis = 0; axis < point.length; axis++)
        if (point[axis] < min[axis] || point[axis] > max[axis])
          point = point.with(axis, Math.max(min[axis], Math.min(max[axis], point[axis])));
      return point === node.point ? node : { point, weight: node.weight, material: node.material };
    });
    const own = { degree: field.degree, mesh: [field.mesh[group]], coefficients: [field.coefficients[group]] };
    return sample(parts, own, valuesOf(parts.outline, outputs), held);
  };
}

/** The nearest function on a mesh. It is exact on every cell that lies within one of the source's, of no higher degree. */
export async function project(parts: Parts, source: Source, mesh: Mesh, degree: number): Promise<Field> {
  const coefficients: Float64Array[] = [];
  for (const group of mesh) {
    const form = valuesOf(parts.outline, group.outputs);
    const pieces = group.boxes.map((box, cell) => {
      const flat = centreOf(box).reduce(
        (own, x, axis) => (group.axes.includes(axis) ? own : withSide(own, axis, x, x)),
        box,
      );
      return { form, cell, nodes: gaussGrid(flat, degree + 1) };
    });
    const values =
      group.outputs.length > 0
        ? await source(
            group.outputs,
            pieces.flatMap(({ nodes }) => nodes),
          )
        : [];
    const own = await parts.workspace.scoped(async (arena) => {
      const collocation = new Collocation(arena, parts.outline.coordinates, new Space([group], degree), pieces);
      const rows = new Float64Array(collocation.rows);
      collocation.blankSlopes().fill(1);
      for (const [relation, column] of values.entries()) {
        let next = 0;
        for (const piece of pieces) {
          const { row, stride } = collocation.placeOf(piece);
          for (let i = 0; i < piece.nodes.length; i++)
            rows[row + relation * stride + i] = piece.nodes[i].weight * column[next++];
        }
      }
      return collocation.multiplyTransposed(rows);
    });
    coefficients.push(own);
  }
  return { degree, mesh, coefficients };
}

export const isSameBox = (a: Box, b: Box): boolean =>
  a.material === b.material && a.min.every((low, axis) => low === b.min[axis] && a.max[axis] === b.max[axis]);

/** The nearest function to another on a mesh. A cell that both have keeps its coefficients, as they are orthogonal. */
export async function transfer(parts: Parts, from: Field, mesh: Mesh, degree: number): Promise<Field> {
  const coefficients: Float64Array[] = [];
  for (const [index, group] of mesh.entries()) {
    const [{ boxes }, { axes, outputs }] = [from.mesh[index], group];
    const kept = group.boxes.map((box) => {
      const old = boxes.length > 1 ? treeOf(boxes).find(centreOf(box), box.material) : 0;
      return isSameBox(box, boxes[old]) ? old : -1;
    });
    const rest = { ...group, boxes: group.boxes.filter((_, cell) => kept[cell] < 0) };
    const sampled =
      rest.boxes.length > 0 ? (await project(parts, sourceOf(parts, from), [rest], degree)).coefficients[0] : [];
    const [places, oldSize] = [placesAmong(axes.length, degree, from.degree), featureCount(axes.length, from.degree)];
    const own = new Float64Array(kept.length * outputs.length * places.length);
    let [next, taken] = [0, 0];
    for (const old of kept) {
      for (let output = 0; output < outputs.length; output++) {
        const first = (old * outputs.length + output) * oldSize;
        for (const place of places) {
          if (old < 0) own[next] = sampled[taken++];
          else if (place >= 0) own[next] = from.coefficients[index][first + place];
          next++;
        }
      }
    }
    coefficients.push(own);
  }
  return { degree, mesh, coefficients };
}

const featurePlaces = new Map<string, number[]>();

/** Where each feature of one degree stands among those of another, or -1. */
function placesAmong(axes: number, degree: number, other: number): number[] {
  const key = `${axes} ${degree} ${other}`;
  if (!featurePlaces.has(key)) {
    const [own, others] = [degree, other].map((highest) => exponentsOf(axes, highest).map(String));
    featurePlaces.set(
      key,
      own.map((name) => others.indexOf(name)),
    );
  }
  return featurePlaces.get(key) as number[];
}
