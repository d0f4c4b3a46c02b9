// A geometry of balls and boxes in four or more coordinates. Its points are uniform, or it is refused.
import { range } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { Random } from "../core/random.js";
import { type Box, withSide } from "../models/boxes.js";
import { ballVolume, coverOf, directionOf, partAt, SPARE_SHARES } from "./covers.js";
import { type AnyGeometry, type Axis, type Locus, onBoundary } from "./geometry.js";
import { ball, box, common, distance, type Solid, stepAcross, type Vector } from "./primitives.js";
import { halton } from "./sampling/sequences.js";
import { partsOf, type Shape, solidOf } from "./shapes.js";

const PATH = "problem.geometry";
const TRIES = 1 << 13;
/** Below this, each point would take too many tries. */
const LEAST_ACCEPTANCE = 1e-3;
/** Tries on each face or sphere, to learn whether it is part of the boundary. */
const LOOKS = 256;
/** A share of the domain within which a fixed coordinate still lies on a face. */
const ROUNDING = 1e-8;

/** A face or a sphere. */
interface Facet {
  readonly names: readonly string[];
  readonly measure: number;
  at(shares: Vector): { point: Vector; normal: Vector } | undefined;
  holds(point: Vector, tolerance: number): boolean;
}

/** Whether a point lies in a shape that has grown by a margin along each axis, or with a sign of -1 has shrunk. */
function isWithin(shape: Shape, point: Vector, margins: Vector, sign: number): boolean {
  const { box, ball } = shape;
  if (box) return point.every((x, axis) => Math.max(box.min[axis] - x, x - box.max[axis]) <= sign * margins[axis]);
  if (ball) {
    const away = distance(point, ball.center);
    const margin = point.reduce((sum, x, axis) => sum + Math.abs(x - ball.center[axis]) * margins[axis], 0);
    return away <= ball.radius + (sign * margin) / (away || 1);
  }
  const holds = (part: Shape, index: number): boolean =>
    shape.difference && index > 0 ? !isWithin(part, point, margins, -sign) : isWithin(part, point, margins, sign);
  return shape.union ? shape.union.some(holds) : partsOf(shape).every(holds);
}

function refuseShape({ mesh }: Shape, path: string): never {
  const message = `${path} needs ${mesh ? "three" : "two or three"} coordinates of space. In more, build the geometry from balls and boxes.`;
  throw new AnsatzError("invalid-problem", message);
}

export class ManyDimensions implements AnyGeometry {
  readonly names: readonly string[];
  readonly volume: number;
  readonly interior: Locus;
  readonly solid: Solid;
  readonly #space: readonly Axis[];
  /** With the domain. */
  readonly #shape: Shape;
  readonly #facets: readonly Facet[];
  readonly #step: number;
  readonly #columns: readonly Float64Array[];

  constructor(shape: Shape, space: readonly Axis[]) {
    const axes = space.map(({ name }) => name);
    const own = solidOf(shape, axes, PATH, refuseShape);
    const domain = { min: space.map(({ min }) => min), max: space.map(({ max }) => max) };
    this.names = [...new Set(own.patches.flatMap(({ names }) => names))];
    this.#space = space;
    this.#shape = { intersection: [{ box: domain }, shape] };
    this.solid = solidOf(this.#shape, axes, PATH);
    this.#step = stepAcross(this.solid);
    this.#columns = halton(TRIES, space.length + SPARE_SHARES, Random.seeded(0));
    const { measure } = coverOf(this.#shape, this.solid, range(space.length));
    if (!(measure > 0 && measure < Infinity)) {
      const message = `${PATH} is empty, or its volume is beyond the range of numbers. Check that its shapes overlap the domain and each other, and use units in which they are about 1 wide.`;
      throw new AnsatzError("invalid-problem", message);
    }
    this.interior = this.section({});
    this.volume = measure * this.interior.acceptance;
    this.#facets = [
      ...this.#faces(domain, (index) => [`${axes[index >> 1]}.${index % 2 ? "max" : "min"}`]),
      ...this.#facetsOf(shape, []),
    ].filter((facet) => facet.measure > 0);
  }

  contains(point: Vector): boolean {
    return this.solid.contains(point);
  }

  isNear(point: Vector, slack: number): boolean {
    const margins = this.#space.map(({ min, max }) => slack * (max - min));
    return isWithin(this.#shape, point, margins, 1);
  }

  section(fixed: Readonly<Record<string, number>>): Locus {
    const { solid } = this;
    const values = this.#space.map(({ name }) => (Object.hasOwn(fixed, name) ? fixed[name] : undefined));
    const free = range(values.length).filter((axis) => values[axis] === undefined);
    const [min, max] = [solid.min, solid.max].map((ends) => ends.map((end, axis) => values[axis] ?? end));
    if (free.length === 0)
      return { dimensions: 0, acceptance: Number(this.isNear(min, ROUNDING)), at: () => ({ point: min }) };
    const cover = coverOf(this.#shape, { min, max }, free);
    const isWhole = free.length === values.length;
    return this.#locus(isWhole ? "The inside" : "A section", cover.measure, (shares) => {
      const point = cover.at(shares);
      return point && (isWhole ? this.contains(point) : this.isNear(point, ROUNDING)) ? { point } : undefined;
    });
  }

  surface(isChosen: (names: readonly string[]) => boolean): Locus {
    const chosen = this.#facets.filter(({ names }) => isChosen(names));
    const measure = chosen.reduce((sum, facet) => sum + facet.measure, 0);
    return this.#locus("A surface", measure, (all) => {
      const { index, shares } = partAt(chosen, all);
      return this.#onBoundary(chosen[index], shares, chosen.slice(0, index));
    });
  }

  surfaces(): { names: string[]; point: Vector }[] {
    const found = new Map<string, { names: string[]; point: Vector }>();
    for (const facet of this.#facets) {
      for (let row = 0; row < LOOKS; row++) {
        const point = this.#onBoundary(facet, this.#sharesAt(row), [])?.point;
        if (!point) continue;
        const names = this.#facets.flatMap((other) => (other.holds(point, this.#step / 2) ? other.names : []));
        found.set(`${names}`, { names, point });
      }
    }
    return [...found.values()];
  }

  #sharesAt(row: number): number[] {
    return this.#columns.map((column) => column[row]);
  }

  /** A part that no try hits stays in the draw, as in many dimensions it may still be a real share of the whole. */
  #locus(subject: string, measure: number, at: Locus["at"]): Locus {
    const dimensions = this.#columns.length;
    if (measure === 0) return { dimensions, acceptance: 0, at: () => undefined };
    const acceptance = range(TRIES).filter((row) => at(this.#sharesAt(row))).length / TRIES;
    if (acceptance >= LEAST_ACCEPTANCE) return { dimensions, acceptance, at };
    throw new AnsatzError(
      "limit-exceeded",
      `${subject} of ${PATH} is empty, or less than ${LEAST_ACCEPTANCE} of the balls and boxes that it is cut from, so no points can be drawn there. Use shapes that fit it more closely.`,
    );
  }

  #faces({ min, max }: Box, namesOf: (index: number) => readonly string[]): Facet[] {
    return box(min, max).patches.flatMap(({ holds }, index) => {
      const [axis, position] = [index >> 1, (index % 2 ? max : min)[index >> 1]];
      const face = common(withSide({ min, max }, axis, position, position), this.solid);
      if (!face) return [];
      // The face of a box may be far larger than its part in a ball.
      const cover = coverOf(this.#shape, face, range(min.length).toSpliced(axis, 1));
      const normal = min.map((_, other) => Number(other === axis));
      const at: Facet["at"] = (shares) => {
        const point = cover.at(shares);
        return point && holds(point, 0) ? { point, normal } : undefined;
      };
      return { names: namesOf(index), measure: cover.measure, at, holds };
    });
  }

  #facetsOf(shape: Shape, outer: readonly string[]): Facet[] {
    const names = shape.name ? [shape.name, ...outer] : outer;
    if (shape.box) return this.#faces(shape.box, () => names);
    if (!shape.ball) return partsOf(shape).flatMap((part) => this.#facetsOf(part, names));
    const { center, radius } = shape.ball;
    const [{ holds, clip }] = ball(center, radius).patches;
    if (!clip(this.solid)) return [];
    const at: Facet["at"] = (shares) => {
      const normal = directionOf(shares, center.length);
      return { point: center.map((x, axis) => x + radius * normal[axis]), normal };
    };
    return [{ names, measure: (ballVolume(center.length, radius) * center.length) / radius, at, holds }];
  }

  #onBoundary(facet: Facet, shares: Vector, earlier: readonly Facet[]): ReturnType<Locus["at"]> {
    return onBoundary(this.solid, facet.at(shares), earlier, this.#step);
  }
}
