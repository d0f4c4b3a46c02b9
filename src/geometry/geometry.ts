// The part of a domain's space that lies inside a shape, and how to place points in it and on its boundary.
import { AnsatzError } from "../core/errors.js";
import { Random } from "../core/random.js";
import { type Box, widthOf } from "../models/boxes.js";
import { NUDGE, nodesInside, nodesOn } from "./clipping.js";
import { box, type Patch, type Solid, stepAcross, type Vector } from "./primitives.js";
import { asShares, type Node } from "./sampling/gauss.js";
import { halton } from "./sampling/sequences.js";
import { combine, type Shape, type ShapeReader, solidOf } from "./shapes.js";

export interface Axis {
  readonly name: string;
  readonly min: number;
  readonly max: number;
}

/** A part of space, drawn by rejection: uniform values between 0 and 1 give a uniform point, or nothing. */
export interface Locus {
  readonly dimensions: number;
  /** The share of tries that give a point. */
  readonly acceptance: number;
  /** One of the first tries gave a point. That shows it is not empty, and a prediction never needs the whole count. */
  readonly isFound?: boolean;
  at(shares: Vector): { point: Vector; normal?: Vector } | undefined;
  /** On a surface: about `count` nodes along each direction of its part in a box, with weights that sum to 1. */
  nodesIn?(box: Box, count: number): Node[];
}

const [TRIES, FIRST_TRIES] = [1 << 15, 16];
/** Enough to find the inside of a corner of a few degrees. */
const NEIGHBOURS = 2048;
/** `isNear` looks this many slacks along each axis. */
export const NEAR_REACH = 4;
/** A share of the domain within which a fixed coordinate still lies on a face or a corner. */
const ROUNDING = 1e-8;

function acceptanceOf(dimensions: number, at: Locus["at"], tries: number, first = tries): number {
  const columns = halton(tries, dimensions, Random.seeded(0), first);
  let accepted = 0;
  for (let row = 0; row < first; row++) if (at(columns.map((column) => column[row]))) accepted++;
  return accepted / first;
}

function locusOf(dimensions: number, at: Locus["at"], tries: number): Locus {
  let acceptance: number | undefined;
  return {
    dimensions,
    at,
    get isFound() {
      return acceptanceOf(dimensions, at, tries, Math.min(tries, FIRST_TRIES)) > 0;
    },
    get acceptance() {
      acceptance ??= acceptanceOf(dimensions, at, tries);
      return acceptance;
    },
  };
}

/** A point is on the boundary if the solid lies on just one side of it. Where patches coincide, the first has it. */
export function onBoundary(
  solid: Solid,
  found: { point: Vector; normal: Vector } | undefined,
  earlier: readonly Pick<Patch, "holds">[],
  step: number,
): ReturnType<Locus["at"]> {
  if (!found) return undefined;
  const { point, normal } = found;
  const [isBehind, isAhead] = [-1, 1].map((sign) =>
    solid.contains(point.map((x, axis) => x + sign * step * normal[axis])),
  );
  if (isBehind === isAhead || earlier.some((other) => other.holds(point, step / 2))) return undefined;
  return { point, normal: isBehind ? normal : normal.map((component) => 0 - component) };
}

/** In any number of coordinates. Only the cells of the local method need more. */
export type AnyGeometry = Omit<Geometry, "nodesIn">;

/** In two or three coordinates. */
export class Geometry {
  /** Of the shapes that have one. */
  readonly names: readonly string[];
  readonly interior: Locus;
  readonly #space: readonly Axis[];
  readonly solid: Solid;
  /** Before the domain cuts it. */
  readonly #shape: Solid;
  readonly #step: number;
  #neighbours?: Float64Array[];

  constructor(shape: Shape, space: readonly Axis[], read?: ShapeReader) {
    if (space.length !== 2 && space.length !== 3) {
      throw new AnsatzError(
        "invalid-problem",
        `problem.geometry needs two or more coordinates of space, but there are ${space.length}. Along one, give its interval in problem.domain.`,
      );
    }
    const own = solidOf(
      shape,
      space.map(({ name }) => name),
      "problem.geometry",
      read,
    );
    const domain = box(
      space.map(({ min }) => min),
      space.map(({ max }) => max),
    );
    const faces = domain.patches.map((patch, index) => ({
      ...patch,
      names: [`${space[index >> 1].name}.${index % 2 ? "max" : "min"}`],
    }));
    const solid = combine("intersection", [{ ...domain, patches: faces }, own]);
    this.names = [...new Set(own.patches.flatMap(({ names }) => names))];
    this.#space = space;
    this.solid = solid;
    this.#shape = own;
    this.#step = stepAcross(solid);
    this.interior = this.section({});
    if (!(this.#volumeOf(this.interior.isFound ? 1 : this.interior.acceptance) > 0)) {
      throw new AnsatzError(
        "invalid-problem",
        "problem.geometry is empty: it leaves nothing of the domain. Check that its shapes overlap the domain and each other.",
      );
    }
  }

  get volume(): number {
    return this.#volumeOf(this.interior.acceptance);
  }

  /** Of a share of the box around the solid. */
  #volumeOf(share: number): number {
    const { min, max } = this.solid;
    return min.reduce((volume, low, axis) => volume * Math.max(0, max[axis] - low), share);
  }

  contains(point: Vector): boolean {
    return this.solid.contains(point);
  }

  /** Inside, or off by no more than a small multiple of `slack`, a share of the domain's width. */
  isNear(point: Vector, slack: number, looks = NEIGHBOURS): boolean {
    if (this.contains(point)) return true;
    if (looks === 0) return false;
    const moved = (share: (axis: number) => number): number[] =>
      this.#space.map(({ min, max }, axis) => point[axis] + NEAR_REACH * slack * (max - min) * (2 * share(axis) - 1));
    const around = { min: moved(() => 0), max: moved(() => 1) };
    if (this.#space.some(({ min, max }, axis) => around.max[axis] < min || around.min[axis] > max)) return false;
    if (!this.#shape.patches.some((patch) => patch.clip(around))) return this.#shape.contains(point);
    this.#neighbours ??= halton(NEIGHBOURS, point.length, Random.seeded(0));
    const shares = this.#neighbours;
    return shares[0].subarray(0, looks).some((_, row) => this.contains(moved((axis) => shares[axis][row])));
  }

  /** About `count` nodes along each axis of the part of a box that is inside. */
  nodesIn(box: Box, count: number): ReturnType<typeof nodesInside> {
    return nodesInside(this.solid, box, count, this.#stepIn(box));
  }

  /** The points at which some coordinates are fixed. */
  section(fixed: Readonly<Record<string, number>>): Locus {
    const { min, max } = this.solid;
    const free = this.#space.filter(({ name }) => !Object.hasOwn(fixed, name));
    // A single point may be a sharp corner. A line or a face has many points, and few looks find its inner side.
    const looks = free.length === 0 ? NEIGHBOURS : free.length < this.#space.length ? 16 : 0;
    const at: Locus["at"] = (shares) => {
      const point = this.#space.map(
        (axis, index) => fixed[axis.name] ?? min[index] + (max[index] - min[index]) * shares[free.indexOf(axis)],
      );
      return this.isNear(point, ROUNDING, looks) ? { point } : undefined;
    };
    return locusOf(free.length, at, free.length > 0 ? TRIES : 1);
  }

  /** The part of the boundary that lies on the patches whose names pass the test. */
  surface(isChosen: (names: readonly string[]) => boolean): Locus {
    const dimensions = this.#space.length - 1;
    const chosen = this.solid.patches.filter(({ names }) => isChosen(names));
    const tries = Math.max(16, Math.min(2048, Math.floor(TRIES / chosen.length)));
    const all = chosen.map((patch, index) => {
      const at: Locus["at"] = (shares) =>
        onBoundary(this.solid, patch.at(shares[0], shares[1]), chosen.slice(0, index), this.#step);
      return { measure: patch.measure, locus: locusOf(dimensions, at, tries) };
    });
    let visible: { parts: typeof all; total: number } | undefined;
    const measured = (): NonNullable<typeof visible> => {
      if (visible) return visible;
      const parts = all.filter(({ locus }) => locus.acceptance > 0);
      visible = { parts, total: parts.reduce((sum, { measure }) => sum + measure, 0) };
      return visible;
    };
    return {
      dimensions,
      isFound: all.some(({ measure, locus }) => measure > 0 && locus.isFound),
      get acceptance() {
        const { parts, total } = measured();
        return parts.reduce((sum, { measure, locus }) => sum + (measure * locus.acceptance) / total, 0);
      },
      at([first, second]) {
        const { parts, total } = measured();
        // The patches lie end to end along the first value.
        let left = first * total;
        for (const { measure, locus } of parts) {
          if (left < measure) return locus.at([left / measure, second]);
          left -= measure;
        }
        return undefined;
      },
      nodesIn: (box, count) => {
        const nodes = chosen.flatMap((patch, index) =>
          nodesOn(patch, box, count).flatMap((node, _, { length }) => {
            const found = onBoundary(this.solid, node, chosen.slice(0, index), this.#stepIn(box));
            // A wall on a face of the box bounds only the side on which the region lies.
            const isOwn = found?.normal?.every((part, axis) => {
              const x = node.point[axis] - 2 * NUDGE * widthOf(box, axis) * part;
              return x >= box.min[axis] && x <= box.max[axis];
            });
            // A small hole must count as much as a long wall, or nothing would refine towards it.
            return isOwn ? { ...node, ...found, weight: node.weight * length } : [];
          }),
        );
        return asShares(nodes);
      },
    };
  }

  /** One point for each part of the boundary that has names of its own. Where patches coincide, it has all of theirs. */
  surfaces(): { names: string[]; point: Vector }[] {
    const { patches } = this.solid;
    const [firsts, seconds] = halton(Math.ceil(NEIGHBOURS / patches.length), 2, Random.seeded(0));
    const found = new Map<string, { names: string[]; point: Vector }>();
    for (const patch of patches) {
      for (const [row, first] of firsts.entries()) {
        const point = onBoundary(this.solid, patch.at(first, seconds[row]), [], this.#step)?.point;
        if (!point) continue;
        const names = patches.flatMap((other) => (other.holds(point, this.#step / 2) ? other.names : []));
        found.set(`${names}`, { names, point });
      }
    }
    return [...found.values()];
  }

  /** In a tiny cell the usual step would leave a gap in the boundary at a corner, through which a false source could act. */
  #stepIn(box: Box): number {
    const widths = box.min.map((_, axis) => widthOf(box, axis) || Infinity);
    const rounding = 1e-14 * Math.max(...[...box.min, ...box.max].map(Math.abs));
    return Math.min(this.#step, 1e-4 * Math.min(...widths) + rounding);
  }
}
