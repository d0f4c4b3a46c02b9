// Triangles in space, and a tree of boxes that finds those near a box or on a line.
import type { Box } from "../../models/boxes.js";
import type { Vector } from "../primitives.js";

export const minus = (a: Vector, b: Vector): number[] => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a: Vector, b: Vector): number[] => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

export class Triangles {
  readonly count: number;
  readonly areas: Float64Array;
  readonly #normals: Float64Array;

  constructor(
    readonly vertices: Float64Array,
    readonly corners: Uint32Array,
  ) {
    this.count = corners.length / 3;
    this.#normals = new Float64Array(corners.length);
    this.areas = new Float64Array(this.count).map((_, triangle) => {
      const [a, b, c] = this.pointsOf(triangle);
      const product = cross(minus(b, a), minus(c, a));
      const length = Math.sqrt(dot(product, product));
      for (let axis = 0; axis < 3; axis++) this.#normals[3 * triangle + axis] = product[axis] / length;
      return length / 2;
    });
  }

  vertex(index: number): number[] {
    return [this.vertices[3 * index], this.vertices[3 * index + 1], this.vertices[3 * index + 2]];
  }

  pointsOf(triangle: number): number[][] {
    return [0, 1, 2].map((corner) => this.vertex(this.corners[3 * triangle + corner]));
  }

  /** Of unit length. It may point either way. */
  normalOf(triangle: number): number[] {
    return [this.#normals[3 * triangle], this.#normals[3 * triangle + 1], this.#normals[3 * triangle + 2]];
  }

  /**
   * Where the line through a point along an axis meets a triangle, or NaN. Each edge is followed from its lower end, so
   * two triangles compute the same for the edge that they share, and no line slips between them or meets both.
   */
  crossing(triangle: number, point: Vector, axis: number): number {
    const { vertices: at, corners } = this;
    const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
    let [firstU, firstW] = [Number.NaN, Number.NaN];
    for (let corner = 0; corner < 3; corner++) {
      const from = 3 * corners[3 * triangle + corner];
      const to = 3 * corners[3 * triangle + ((corner + 1) % 3)];
      if (at[from + v] > point[v] === at[to + v] > point[v]) continue;
      const low = at[from + v] < at[to + v] ? from : to;
      const high = from + to - low;
      const share = (point[v] - at[low + v]) / (at[high + v] - at[low + v]);
      const edgeU = at[low + u] + share * (at[high + u] - at[low + u]);
      const edgeW = at[low + axis] + share * (at[high + axis] - at[low + axis]);
      if (Number.isNaN(firstU)) [firstU, firstW] = [edgeU, edgeW];
      else if (firstU > point[u] !== edgeU > point[u])
        return firstW + ((point[u] - firstU) / (edgeU - firstU)) * (edgeW - firstW);
    }
    return Number.NaN;
  }

  /** The corners of the part of a triangle that lies in a box. */
  clipped(triangle: number, { min, max }: Box): number[][] {
    let ring = this.pointsOf(triangle);
    for (let side = 0; side < 6; side++) {
      const axis = side >> 1;
      const bound = side % 2 ? max[axis] : min[axis];
      const isIn = (point: Vector): boolean => (side % 2 ? point[axis] <= bound : point[axis] >= bound);
      if (ring.every(isIn)) continue;
      const kept: number[][] = [];
      for (const [corner, a] of ring.entries()) {
        const b = ring[(corner + 1) % ring.length];
        const share = (bound - a[axis]) / (b[axis] - a[axis]);
        if (isIn(a)) kept.push(a);
        if (isIn(a) !== isIn(b)) kept.push(a.map((x, other) => (other === axis ? bound : x + share * (b[other] - x))));
      }
      ring = kept;
    }
    return ring;
  }
}

const LEAF = 6;

interface Branch {
  readonly min: number[];
  readonly max: number[];
  /** Its part of the tree's list of triangles. */
  readonly start: number;
  readonly end: number;
  readonly halves?: readonly [Branch, Branch];
}

const touches = ({ min, max }: Box, box: Box): boolean =>
  min[0] <= box.max[0] &&
  max[0] >= box.min[0] &&
  min[1] <= box.max[1] &&
  max[1] >= box.min[1] &&
  min[2] <= box.max[2] &&
  max[2] >= box.min[2];

const emptyBox = (): { min: number[]; max: number[] } => ({
  min: [Infinity, Infinity, Infinity],
  max: [-Infinity, -Infinity, -Infinity],
});

function widen({ min, max }: ReturnType<typeof emptyBox>, values: ArrayLike<number>, first = 0): void {
  for (let axis = 0; axis < 3; axis++) {
    if (values[first + axis] < min[axis]) min[axis] = values[first + axis];
    if (values[first + axis] > max[axis]) max[axis] = values[first + axis];
  }
}

/** A bounding volume hierarchy, on flat arrays since it may hold millions. */
export class TriangleTree {
  readonly #triangles: Triangles;
  readonly #members: Uint32Array;
  readonly #root: Branch;

  constructor(triangles: Triangles, members: ArrayLike<number>) {
    const { vertices, corners } = triangles;
    this.#triangles = triangles;
    this.#members = Uint32Array.from(members);
    const centres = new Float64Array(3 * members.length);
    for (let corner = 0; corner < centres.length; corner++) {
      const member = Math.floor(corner / 3);
      const vertex = corners[3 * members[member] + (corner % 3)];
      for (let axis = 0; axis < 3; axis++) centres[3 * member + axis] += vertices[3 * vertex + axis];
    }
    this.#root = this.#grow(centres, 0, members.length);
  }

  get hull(): Box {
    return { min: this.#root.min, max: this.#root.max };
  }

  /** Every triangle that touches a box, and a few beside it. */
  near(box: Box, branch = this.#root, found: number[] = []): number[] {
    if (!touches(branch, box)) return found;
    if (branch.halves) for (const half of branch.halves) this.near(box, half, found);
    else for (let member = branch.start; member < branch.end; member++) found.push(this.#members[member]);
    return found;
  }

  crossings(point: Vector, axis: number): { position: number; triangle: number }[] {
    return this.near({ min: point.with(axis, -Infinity), max: point.with(axis, Infinity) })
      .map((triangle) => ({ position: this.#triangles.crossing(triangle, point, axis), triangle }))
      .filter(({ position }) => !Number.isNaN(position));
  }

  /** A ray from a point inside a closed surface crosses it an odd number of times, whichever way its facets face. */
  encloses(point: Vector): boolean {
    let isInside = false;
    for (const triangle of this.near({ min: point, max: [point[0], point[1], Infinity] }))
      if (this.#triangles.crossing(triangle, point, 2) > point[2]) isInside = !isInside;
    return isInside;
  }

  /** A tight box around the part of the triangles that lies in a box. */
  clip(box: Box): Box | undefined {
    if (!touches(this.#root, box)) return undefined;
    const hull = emptyBox();
    const visit = (branch: Branch): void => {
      if (!touches(branch, box)) return;
      const { min, max, halves, start, end } = branch;
      const mayWiden = (low: number, axis: number): boolean =>
        Math.max(low, box.min[axis]) < hull.min[axis] || Math.min(max[axis], box.max[axis]) > hull.max[axis];
      if (!min.some(mayWiden)) return;
      if (min.every((low, axis) => low >= box.min[axis] && max[axis] <= box.max[axis]))
        for (const corner of [min, max]) widen(hull, corner);
      else if (halves) halves.forEach(visit);
      else
        for (let member = start; member < end; member++)
          for (const corner of this.#triangles.clipped(this.#members[member], box)) widen(hull, corner);
    };
    visit(this.#root);
    return hull.min[0] <= hull.max[0] ? hull : undefined;
  }

  #grow(centres: Float64Array, start: number, end: number): Branch {
    const middle = end - start > LEAF ? this.#partition(centres, start, end) : start;
    const { min, max } = emptyBox();
    if (middle === start) {
      const { vertices, corners } = this.#triangles;
      for (let member = start; member < end; member++)
        for (let corner = 0; corner < 3; corner++)
          widen({ min, max }, vertices, 3 * corners[3 * this.#members[member] + corner]);
      return { min, max, start, end, halves: undefined };
    }
    const halves = [this.#grow(centres, start, middle), this.#grow(centres, middle, end)] as const;
    for (const half of halves) for (const corner of [half.min, half.max]) widen({ min, max }, corner);
    return { min, max, start, end, halves };
  }

  /** Moves the triangles below the middle of their widest spread to the front, and gives where the others begin. */
  #partition(centres: Float64Array, start: number, end: number): number {
    const [members, spread] = [this.#members, emptyBox()];
    for (let member = start; member < end; member++) widen(spread, centres, 3 * member);
    const widths = minus(spread.max, spread.min);
    const axis = widths.indexOf(Math.max(...widths));
    const split = spread.min[axis] + widths[axis] / 2;
    let middle = start;
    for (let member = start; member < end; member++) {
      if (!(centres[3 * member + axis] < split)) continue;
      swap(members, member, middle);
      for (let k = 0; k < 3; k++) swap(centres, 3 * member + k, 3 * middle + k);
      middle++;
    }
    return middle;
  }
}

function swap(values: Uint32Array | Float64Array, a: number, b: number): void {
  const held = values[a];
  values[a] = values[b];
  values[b] = held;
}
