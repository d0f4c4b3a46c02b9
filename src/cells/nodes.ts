// Where on a cell the equations, the conditions and the jumps are taken.
import { independentRows } from "../algebra/small.js";
import { range } from "../core/array.js";
import type { Geometry } from "../geometry/geometry.js";
import type { Domain, Place } from "../geometry/places.js";
import { gaussGrid, legendreAt, type Node } from "../geometry/sampling/gauss.js";
import { type Box, widthOf, withSide } from "../models/boxes.js";
import { exponentsOf } from "../models/cells.js";
import type { Materials } from "./materials.js";

/** Nodes along each axis beyond the degree, for one, two and three coordinates. They let the rows outnumber the columns. */
const SURPLUS = [5, 2, 1];
const MOST_KEPT = 4096;
/** As a share of the domain: a fixed coordinate this close to a geometry lies on it. */
const ROUNDING = 1e-8;

export class Nodes {
  readonly #domain: Domain;
  readonly #materials: Materials | undefined;
  readonly #space: readonly number[];
  readonly #time: number | undefined;
  /** Points in a geometry are costly to find, and most cells outlive a mesh. */
  readonly #kept = new Map<string, unknown>();

  /** With the axis `time`, the nodes are those of one instant. */
  constructor(domain: Domain, materials?: Materials, time?: number) {
    this.#time = time;
    this.#materials = materials;
    this.#domain = domain;
    this.#space = range(domain.coordinates.length).filter((axis) => domain.coordinates[axis].role === "space");
  }

  countFor(degree: number): number {
    return degree + SURPLUS[this.#domain.coordinates.length - (this.#time === undefined ? 1 : 2)];
  }

  /** The part of a box that has nodes. */
  instantOf(box: Box): Box {
    if (this.#time === undefined) return box;
    const middle = box.min[this.#time] + widthOf(box, this.#time) / 2;
    return withSide(box, this.#time, middle, middle);
  }

  /** Weights are shares of the box, which may be flat along any axis but one of space. */
  inside(whole: Box, count: number): Node[] {
    const box = this.instantOf(whole);
    const cut = this.#clipped(box, count);
    return cut?.isCut ? this.#extruded(cut.nodes, box, count) : cut?.nodes.length === 0 ? [] : gaussGrid(box, count);
  }

  /** Whether the boundary of the geometry passes through a cell, and whether it leaves anything of it. */
  stateOf(box: Box): "whole" | "cut" | "empty" {
    const cut = this.#clipped(box, this.countFor(4));
    return cut?.nodes.length === 0 ? "empty" : cut?.isCut ? "cut" : "whole";
  }

  materialAt({ point, normal, material }: Omit<Node, "weight">): number | undefined {
    return (
      material ??
      this.#materials?.at(
        this.#space.map((axis) => point[axis]),
        normal,
      )
    );
  }

  /** The nodes of a place in a cell. */
  on(place: Place, cell: Box, count: number): Node[] {
    if (!this.#materials) return this.#on(place, cell, count);
    // Only some of them lie in the material of a cell that is cut.
    const all = this.#on(place, cell, this.stateOf(cell) === "cut" ? 2 * count : count);
    return all.filter(({ point, normal }) => this.materialAt({ point, normal }) === cell.material);
  }

  /** Where a cell's material meets others. */
  border(cell: Box, count: number): Node[] {
    const spatial = this.#materials?.borderOf(cell.material as number, this.#spatial(cell), count) ?? [];
    return this.#extruded(spatial, this.instantOf(cell), count);
  }

  #on({ fixed, normal, locus }: Place, cell: Box, count: number): Node[] {
    const { coordinates, geometry } = this.#domain;
    let box = this.instantOf(cell);
    for (const [axis, { name }] of coordinates.entries()) {
      if (!Object.hasOwn(fixed, name)) continue;
      if (fixed[name] < cell.min[axis] || fixed[name] > cell.max[axis]) return [];
      box = withSide(box, axis, fixed[name], fixed[name]);
    }
    if (locus?.nodesIn) return this.#extruded(locus.nodesIn(this.#spatial(box), count), box, count);
    if (normal) {
      const outward = this.#space.map((axis) => (coordinates[axis].name === normal.along ? normal.sign : 0));
      return gaussGrid(box, count).map((node) => ({ ...node, normal: outward }));
    }
    const flat = this.#space.filter((axis) => widthOf(box, axis) === 0).length;
    if (flat === 0) return this.inside(box, count);
    if (!geometry) return gaussGrid(box, count);
    // The statement has made sure that a single point lies in the geometry.
    const isIn = ({ point }: Node): boolean =>
      flat === this.#space.length ||
      geometry.isNear(
        this.#space.map((axis) => point[axis]),
        ROUNDING,
        16,
      );
    return gaussGrid(box, 2 * count).filter(isIn);
  }

  /** As few nodes of a face as fix a polynomial on it, since the cost of a factorisation grows with their cube. */
  across(face: Box, degree: number): Node[] {
    const free = range(face.min.length).filter((axis) => axis !== this.#time && widthOf(face, axis) > 0);
    const nodes = this.inside(face, degree + free.length);
    if (free.length < 2 || nodes.length === 0) return free.length === 1 ? nodes : nodes.slice(0, 1);
    const isCut = this.#clipped(face, degree + 2)?.isCut;
    const chosen = this.#remember(`face ${degree} ${isCut ? [face.min, face.max, face.material] : ""}`, () => {
      const exponents = exponentsOf(2, degree);
      return independentRows(
        nodes.map(({ point }) => {
          const [a, b] = free.map((axis) =>
            legendreAt((2 * (point[axis] - face.min[axis])) / widthOf(face, axis) - 1, degree),
          );
          return exponents.map(([i, j]) => a[i] * b[j] * Math.sqrt((2 * i + 1) * (2 * j + 1)));
        }),
      ).sort((a, b) => a - b);
    });
    const measure = nodes.reduce((total, { weight }) => total + weight, 0);
    return chosen.map((index) => ({ point: nodes[index].point, weight: measure / chosen.length }));
  }

  #spatial({ min, max }: Box): Box {
    return { min: this.#space.map((axis) => min[axis]), max: this.#space.map((axis) => max[axis]) };
  }

  #clipped(box: Box, count: number): { nodes: Node[]; isCut: boolean } | undefined {
    const { geometry } = this.#domain;
    const { material } = box;
    if (!geometry && material === undefined) return undefined;
    const spatial = this.#spatial(box);
    return this.#remember(`${count} ${spatial.min} ${spatial.max} ${material}`, () => {
      const { nodes, isCut } =
        material === undefined
          ? (geometry as Geometry).nodesIn(spatial, count)
          : (this.#materials as Materials).nodesIn(material, spatial, count);
      return { nodes: isCut ? nodes : nodes.slice(0, 1), isCut };
    });
  }

  /** Nodes in space, repeated along time and the parameters. */
  #extruded(spatial: readonly Node[], box: Box, count: number): Node[] {
    const others = this.#space.reduce((flat, axis) => withSide(flat, axis, 0, 0), box);
    return gaussGrid(others, count).flatMap((outer) => {
      const whole = (point: readonly number[]): number[] =>
        outer.point.map((x, axis) => point[this.#space.indexOf(axis)] ?? x);
      return spatial.map(({ point, weight, normal, beyond }) => ({
        point: whole(point),
        weight: weight * outer.weight,
        normal,
        material: box.material,
        beyond: beyond && { ...beyond, point: whole(beyond.point) },
      }));
    });
  }

  #remember<Value>(key: string, make: () => Value): Value {
    if (this.#kept.size > MOST_KEPT >> (2 * (this.#space.length - 2))) this.#kept.clear();
    if (!this.#kept.has(key)) this.#kept.set(key, make());
    return this.#kept.get(key) as Value;
  }
}
