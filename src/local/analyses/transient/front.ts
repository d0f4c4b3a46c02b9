// The mesh that a sweep stands on, with what is costly to make on it.

import { projection } from "../../../cells/projection.js";
import { cellsOf, type Mesh, Space } from "../../../cells/space.js";
import { setUpWork } from "../../adapt/budget.js";
import { splitCells } from "../../adapt/follow.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import type { Watch } from "./events.js";
import type { Evolving } from "./evolving.js";
import { type Stepper, type Steppers, steppersOn } from "./steppers.js";
import type { Front } from "./sweep.js";
import { tallier } from "./tally.js";

export type OpenMesh = Steppers & { readonly addToTally: ReturnType<typeof tallier>; readonly watch?: Watch };

/** What the functions of a sweep work with. `open` is the mesh of its front. */
export type Parts = {
  readonly evolving: Evolving;
  readonly magnitudes: Magnitudes;
  readonly meshes: Meshes;
  readonly open: OpenMesh;
};

/** Keeps the steppers of the last mesh. Making them again from a state counts as no work, so that a resumed run counts the same. */
export class Meshes {
  readonly #evolving: Evolving;
  readonly #magnitudes: Magnitudes;
  readonly #watcher: ((stepper: Stepper) => Watch) | undefined;
  #open: OpenMesh | undefined;

  constructor(evolving: Evolving, magnitudes: Magnitudes, watcher?: (stepper: Stepper) => Watch) {
    this.#watcher = watcher;
    this.#evolving = evolving;
    this.#magnitudes = magnitudes;
  }

  async open({ mesh, factors }: Pick<Front, "mesh" | "factors">): Promise<OpenMesh> {
    const { workspace } = this.#evolving.context;
    const { work } = workspace;
    if (this.#open?.mesh !== mesh) {
      this.#open?.release();
      this.#open = undefined;
      const steppers = await steppersOn(this.#evolving, mesh, this.#magnitudes.floors);
      this.#open = {
        ...steppers,
        addToTally: tallier(this.#evolving, steppers.fine),
        watch: this.#watcher?.(steppers.fine),
      };
    }
    if (factors) for (const which of ["coarse", "fine"] as const) await this.#open[which].system.factor(factors[which]);
    workspace.work = work;
    return this.#open;
  }
}

export function movedTo(
  { context, degrees }: Evolving,
  { coarse, fine }: Steppers,
  { starts, trend }: Front,
  mesh: Mesh,
): Front {
  context.workspace.spend(2 * setUpWork(mesh));
  const [toCoarse, toFine] = [
    projection(coarse.space, new Space(mesh, degrees.coarse)),
    projection(fine.space, new Space(mesh, degrees.fine)),
  ];
  return {
    mesh,
    starts: { coarse: starts.coarse.map(toCoarse), fine: starts.fine.map(toFine) },
    trend: trend && { ...trend, terms: trend.terms.map(toFine) },
  };
}

/** Whether the memory allows so many times the cells. Factors grow faster than their number. */
export function hasRoom({ context }: Evolving, growth: number): boolean {
  const { bytes, mostBytes } = context.workspace;
  return bytes * growth * Math.sqrt(growth) < mostBytes;
}

/** Splits the cells with the largest `squares` along the axes in which a vector is rough, if they can be split and there is room. */
export async function finerMesh(
  { evolving, open }: Pick<Parts, "evolving" | "open">,
  vector: Float64Array,
  sizes: readonly number[],
  squares: Float64Array,
  allowed: number,
): Promise<Mesh | undefined> {
  const mesh = await splitCells(evolving.context, open.fine.space, { vector, sizes }, squares, allowed);
  return mesh && hasRoom(evolving, cellsOf(mesh).length / squares.length) ? mesh : undefined;
}
