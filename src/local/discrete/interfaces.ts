// Surfaces on which the known functions jump. One that follows an axis lies on faces of cells. A cell that a curved one
// cuts is there once for each material, and holds only that side.
import type { Machine } from "../../backends/machine.js";
import { range } from "../../core/array.js";
import { Random } from "../../core/random.js";
import { nodesInside, nodesOn } from "../../geometry/clipping.js";
import { spaceIn } from "../../geometry/places.js";
import { box, type Solid, stepAcross, type Vector } from "../../geometry/primitives.js";
import { asShares, type Node } from "../../geometry/sampling/gauss.js";
import { halton } from "../../geometry/sampling/sequences.js";
import { combine } from "../../geometry/shapes.js";
import type { Box } from "../../models/boxes.js";
import { columnTypes, toColumns, wrapped } from "../../problem/forms/columns.js";
import { Tracer } from "../../problem/forms/tracer.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import { invalidProblem } from "../../problem/statement/problem.js";
import { RowFunction } from "../../training/fitted/row-function.js";
import { closeness } from "./breakpoints.js";
import { Fluxes } from "./fluxes.js";
import { type Form, tracedForm } from "./forms.js";

export { unfollowedJumps } from "../../verdict/jumps.js";

/** Of the domain: a step that crosses a surface whatever the rounding, and no second one. */
const STEP = 1e-9;
/** Points on each patch, beside which materials are looked for. */
const LOOKS = 256;

/** The parts into which curved regions cut the geometry. Points and boxes are those of space. */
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

export interface Interfaces {
  readonly materials?: Materials;
  /** What the sides of a curved surface must agree on. */
  readonly curved?: Form;
  /** For each axis, the same on a breakpoint: the part of the cell below it, and of that above. */
  readonly faces: readonly (readonly Form[] | undefined)[];
  readonly hasThresholds: boolean;
  readonly remarks: readonly string[];
}

const OUTER_JUMP =
  "A coefficient that jumps stands outside a second derivative, as in k*u_xx, so the slope is continuous there and the flux is not. To conserve the flux, write diff(k*u_x, x).";

/** No face lies at an end of the domain, so a delta there would be lost. */
async function checkEnds(problem: CheckedProblem, machine: Machine): Promise<void> {
  const { coordinates, impulses, equations } = problem;
  if (impulses.length === 0) return;
  const around = coordinates.map((one) => [
    one.name,
    Float64Array.from([one.min, one.max].flatMap((end) => [-2, 2].map((sign) => end + sign * closeness(one)))),
  ]);
  const roots = await new RowFunction(columnTypes(problem, "f64"), 8, machine.tiling, (columns) => {
    const tile = new Tracer(problem, columns).tile();
    return impulses.map(({ root }) => tile.evaluate(root));
  }).on(machine)(toColumns(problem, Object.fromEntries(around)), 4);
  const lost = impulses[roots.findIndex(([a, b, c, d]) => a * b <= 0 || c * d <= 0)];
  if (lost)
    throw invalidProblem(
      `A delta in ${equations[lost.equation].name} lies at an end of ${coordinates[lost.axis].name}. Put its load or its blow into the condition there.`,
    );
}

export async function interfacesOf(problem: CheckedProblem, machine: Machine): Promise<Interfaces> {
  await checkEnds(problem, machine);
  const { coordinates, regions } = problem;
  const fluxes = new Fluxes(problem);
  const faceForm = (axis: number, side: number): Form =>
    tracedForm(problem, machine, (tracer, { own }) => {
      const [near, far] = [side, -side].map((sign) => {
        const x = tracer.columns[axis].add(2 * sign * closeness(coordinates[axis]));
        return { columns: tracer.columns.with(axis, wrapped(coordinates[axis], x)), regions: own };
      });
      const normal = coordinates.map((_, other) => (other === axis ? tracer.columns[0].filledWith(1) : undefined));
      return fluxes.on(tracer, near, far, normal, near.columns[axis].sub(far.columns[axis]).mul(side).greater(0));
    });
  const faces = coordinates.map((_, axis) => (fluxes.mayJump ? [faceForm(axis, -1), faceForm(axis, 1)] : undefined));
  const { hasThresholds } = fluxes;
  const remarks = fluxes.hasOuterJump ? [OUTER_JUMP] : [];
  if (regions.length === 0) return { faces, remarks, hasThresholds };
  const space = spaceIn(coordinates);
  const curved = tracedForm(problem, machine, (tracer, { own, opposite }) => {
    const { columns } = tracer;
    const normal = coordinates.map((axis) =>
      space.includes(axis) ? columns[2 * coordinates.length + space.indexOf(axis)] : undefined,
    );
    return fluxes.on(tracer, { columns, regions: own }, { columns, regions: opposite }, normal);
  });
  return { faces, remarks, hasThresholds, curved, materials: new Materials(problem) };
}
