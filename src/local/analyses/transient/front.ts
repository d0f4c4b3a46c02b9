// The mesh that a sweep stands on, with what is costly to make on it.
import { projection } from "../../../cells/projection.js";
import { type Mesh, Space } from "../../../cells/space.js";
import { setUpWork } from "../../adapt/budget.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import type { Evolving } from "./evolving.js";
import { type Steppers, steppersOn } from "./steppers.js";
import type { Front } from "./sweep.js";
import { tallier } from "./tally.js";

export type OpenMesh = Steppers & { readonly addToTally: ReturnType<typeof tallier> };

/** Keeps the steppers of the last mesh. Making them again from a state counts as no work, so that a resumed run counts the same. */
export class Meshes {
  readonly #evolving: Evolving;
  readonly #magnitudes: Magnitudes;
  #open: OpenMesh | undefined;

  constructor(evolving: Evolving, magnitudes: Magnitudes) {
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
      this.#open = { ...steppers, addToTally: tallier(this.#evolving, steppers.fine) };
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
