// The parts into which curved regions cut the geometry. A cell that a surface cuts is there once for each of them.
import { range } from "../core/array.js";
import { Random } from "../core/random.js";
import { nodesInside, nodesOn } from "../geometry/clipping.js";
import { spaceIn } from "../geometry/places.js";
import { box, type Solid, stepAcross, type Vector } from "../geometry/primitives.js";
import { asShares, type Node } from "../geometry/sampling/gauss.js";
import { halton } from "../geometry/sampling/sequences.js";
import { combine } from "../geometry/shapes.js";
import type { Box } from "../models/boxes.js";
import type { CheckedProblem } from "../problem/statement/check.js";

/** Of the domain: a step that crosses a surface whatever the rounding, and no second one. */
const STEP = 1e-9;
/** Points on each patch, beside which materials are looked for. */
const LOOKS = 256;

/** Points and boxes are those of space. */
export class Materials {
  readonly numbers: readonly number[];
  readonly #regions: readonly Solid[];
  readonly #whole: Solid;
  readonly #solids = new Map<number, Solid>();
  readonly #step: number;

  constructor({ coordinates, geometry, regions }: CheckedProblem) {
    const space = spaceIn(coordinates);
    const [min, max] = (["min", "max"] as const).map((side) => space.map((axis) => axis[side]));
    this.#regions = regions.map(({ solid }) => solid);
    this.#whole = geometry?.solid ?? box(min, max);
    this.#step = stepAcross({ min, max }, STEP);
    const [firsts, seconds] = halton(LOOKS, 2, Random.seeded(0));
    const beside = [this.#whole, ...this.#regions]
      .flatMap(({ patches }) => patches)
      .flatMap((patch) => range(LOOKS).flatMap((row) => patch.at(firsts[row], seconds[row]) ?? []))
      .flatMap(({ point, normal }) => [-1, 1].map((sign) => this.#moved(point, normal, sign)));
    this.numbers = [...new Set(beside.filter(this.#whole.contains).map((point) => this.at(point)))].sort(
      (a, b) => a - b,
    );
  }

  /** With an outward normal, that on the inner side. */
  at(point: Vector, normal?: Vector): number {
    const inner = normal ? this.#moved(point, normal, -1) : point;
    return this.#regions.reduce((bits, region, index) => bits | (Number(region.contains(inner)) << index), 0);
  }

  nodesIn(material: number, within: Box, count: number): ReturnType<typeof nodesInside> {
    if (!this.#solids.has(material)) {
      const [outside, inside] = [0, 1].map((bit) =>
        this.#regions.filter((_, index) => ((material >> index) & 1) === bit),
      );
      this.#solids.set(
        material,
        combine("difference", [combine("intersection", [this.#whole, ...inside]), ...outside]),
      );
    }
    return nodesInside(this.#solids.get(material) as Solid, within, count, this.#step);
  }

  /** Where a material in a box meets others. Normals point at those, and `beyond` lies just within them. */
  borderOf(material: number, within: Box, count: number): Node[] {
    const nodes = this.#regions
      .flatMap(({ patches }) => patches)
      .flatMap((patch) => nodesOn(patch, within, count))
      .flatMap(({ point, normal, weight }) => {
        const sides = [1, -1].map((sign) => this.#moved(point, normal, sign));
        const own = sides.findIndex((side) => this.at(side) === material);
        const isOwn = sides[own]?.every((x, axis) => x >= within.min[axis] && x <= within.max[axis]);
        if (!isOwn || !sides.every(this.#whole.contains) || this.at(sides[1 - own]) === material) return [];
        const beyond = { point: sides[1 - own], material: this.at(sides[1 - own]) };
        return { point, weight, normal: own ? normal : normal.map((part) => -part), beyond };
      });
    return asShares(nodes);
  }

  #moved(point: Vector, normal: Vector, sign: number): number[] {
    return point.map((x, axis) => x + sign * this.#step * normal[axis]);
  }
}
