// The mesh that a march stands on, with what is costly to make on it.

import { Arena } from "../../../algebra/workspace.js";
import { hasRoomFor } from "../../../cells/degrees.js";
import { projection } from "../../../cells/projection.js";
import { cellsOf, Space } from "../../../cells/space.js";
import { setUpWork } from "../../adapt/budget.js";
import { splitCells } from "../../adapt/follow.js";
import type { Rows } from "../../discrete/rows.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import type { Evolving } from "./evolving.js";
import { type Grid, raised } from "./grid.js";
import type { Present } from "./march.js";
import { tallier } from "./record/tally.js";
import type { Watch } from "./restarts/events.js";
import { total } from "./step/errors.js";
import { type Stepper, type Steppers, steppersOn } from "./step/steppers.js";

export type OpenMesh = Steppers & { readonly addToTally: ReturnType<typeof tallier>; readonly watch?: Watch };

/** What the functions of a march work with. `open` is the mesh of its present. */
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
  #arena: Arena | undefined;
  #open: OpenMesh | undefined;

  constructor(evolving: Evolving, magnitudes: Magnitudes, watcher?: (stepper: Stepper) => Watch) {
    this.#watcher = watcher;
    this.#evolving = evolving;
    this.#magnitudes = magnitudes;
  }

  /** Those of the finer solution on the last mesh. */
  get rows(): readonly Rows[] | undefined {
    return this.#open?.fine.system.discretisation.rows;
  }

  async open({ grid, factors }: Pick<Present, "grid" | "factors">): Promise<OpenMesh> {
    const { workspace } = this.#evolving.context;
    const { work } = workspace;
    if (this.#open?.grid !== grid) {
      this.#open = undefined;
      this.#arena?.release();
      this.#arena = new Arena(workspace);
      const steppers = await steppersOn(this.#evolving, this.#arena, grid, this.#magnitudes.floors);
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
  evolving: Evolving,
  { coarse, fine }: Steppers,
  { starts, trend }: Present,
  grid: Grid,
): Present {
  const { mesh, degrees } = grid;
  evolving.context.workspace.spend(2 * setUpWork(mesh));
  const toCoarse = projection(coarse.space, new Space(mesh, degrees.coarse));
  const toFine = projection(fine.space, new Space(mesh, degrees.fine));
  return {
    grid,
    starts: { coarse: starts.coarse.map(toCoarse), fine: starts.fine.map(toFine) },
    trend: trend && { ...trend, terms: trend.terms.map(toFine) },
  };
}

/** Whether the memory allows so many times the cells. Factors grow faster than their number. */
export function hasRoom({ context }: Evolving, growth: number): boolean {
  const { bytes, mostBytes } = context.workspace;
  return bytes * growth * Math.sqrt(growth) < mostBytes;
}

/** Where splitting would multiply the cells by this much, the error is spread evenly, and a higher degree is far cheaper. */
const EVEN_GROWTH = 2.5;
/** Two degrees gain about this much where a cell nearly resolves a function. */
const DEGREE_GAIN = 100;
/** The degree is that of every cell for the rest of the march, and beyond this its cube outweighs what it gains. */
const MOST_DEGREE = 13;

/** Finer cells where the `squares` are largest and a vector is rough, or a higher degree. Nothing if there can be neither. */
export async function finerGrid(
  { evolving, open }: Pick<Parts, "evolving" | "open">,
  vector: Float64Array,
  sizes: readonly number[],
  squares: Float64Array,
  aim: number,
): Promise<Grid | undefined> {
  const { grid, fine } = open;
  const mesh = await splitCells(evolving.context, fine.space, { vector, sizes }, squares, aim);
  if (!mesh) return undefined;
  const [growth, excess] = [cellsOf(mesh).length / squares.length, Math.sqrt(total(squares)) / aim];
  const higher = raised(grid, excess * excess > DEGREE_GAIN ? 2 : 1);
  const degree = higher.degrees.fine;
  if (
    growth > EVEN_GROWTH &&
    excess < DEGREE_GAIN &&
    degree <= MOST_DEGREE &&
    hasRoomFor(evolving.context.outline, degree) &&
    hasRoom(evolving, 2)
  )
    return higher;
  return hasRoom(evolving, growth) ? { ...grid, mesh } : undefined;
}
