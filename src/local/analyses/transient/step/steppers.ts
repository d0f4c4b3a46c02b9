// The two solutions on one mesh: their rows and factors, and one step of each. All of it can be made again from a state.

import type { Arena } from "../../../../algebra/workspace.js";
import { projection } from "../../../../cells/projection.js";
import { Space } from "../../../../cells/space.js";
import { concatenate } from "../../../../geometry/sampling/points.js";
import { closeness } from "../../../discrete/breakpoints.js";
import { Discretisation } from "../../../discrete/discretisation.js";
import { rowsOf } from "../../../discrete/rows.js";
import { CellNorms } from "../../../discrete/stages/cell-norms.js";
import { type Jet, plus } from "../../../discrete/stages/jets.js";
import { type Linearisation, multiplyRows, StageSystem } from "../../../discrete/stages/stage-system.js";
import { type Stages, solveStages } from "../../../solvers/radau-stages.js";
import { radauTableau } from "../../../solvers/radau-tableau.js";
import type { Evolving, Pair } from "../evolving.js";
import type { Grid } from "../grid.js";

/** `length` is negative backward in time. `stop` is the next breakpoint, or the end. */
export type Step = { readonly from: number; readonly to: number; readonly length: number; readonly stop: number };

/** For each order in time and each output, what its errors are measured against. */
export type Units = readonly (readonly number[])[];

export class Stepper {
  readonly system: StageSystem;
  readonly space: Space;
  readonly norms: CellNorms;
  readonly stages: number;
  /** For each column, its output's order in time. */
  readonly orders: Float64Array;
  readonly #evolving: Evolving;

  constructor(evolving: Evolving, discretisation: Discretisation, stages: number, floors: readonly number[]) {
    this.#evolving = evolving;
    this.stages = stages;
    this.space = discretisation.space;
    this.system = new StageSystem(discretisation, evolving.time, stages, floors);
    this.norms = new CellNorms(discretisation);
    this.orders = this.space.byOutput(evolving.orders);
  }

  /** A time on the breakpoint that ends the step is taken just before it, where the known functions have not yet jumped. */
  timesOf({ from, length, stop }: Step, shares = radauTableau(this.stages).times): number[] {
    const { context, time } = this.#evolving;
    const gap = Math.min(closeness(context.outline.coordinates[time.axis]), Math.abs(stop - from)) / 4;
    return shares.map((share) =>
      length > 0 ? Math.min(from + share * length, stop - gap) : Math.max(from + share * length, stop + gap),
    );
  }

  async solve(
    step: Step,
    jets: readonly [start: Jet, guess: Jet],
    linearisation: Linearisation,
    units: Units,
    precision: number,
  ): Promise<Stages> {
    const { system, norms, stages } = this;
    await system.factor(linearisation);
    const { orders } = this.#evolving;
    const weights = units.map((own, order) =>
      Float64Array.from(norms.outputs, (output) =>
        order < Math.max(1, orders[output]) ? 1 / (own[output] * Math.sqrt(stages)) : 0,
      ),
    );
    const measure = async (change: Jet): Promise<Float64Array> => {
      const parts: Float64Array[] = [];
      for (const [order, block] of change.entries()) {
        const embedded = await norms.embed(block);
        parts.push(multiplyRows(embedded, weights[order], embedded));
      }
      system.discretisation.context.workspace.spend(ITERATION_WORK + ENTRY_WORK * change.length * parts[0].length);
      return parts.length > 1 ? concatenate(parts) : parts[0];
    };
    const equations = { tau: linearisation.tau, correct: system.correctorAt(this.timesOf(step)), measure };
    return solveStages(equations, radauTableau(stages), step.length, jets, precision);
  }
}

/** What JavaScript spends on an iteration, and on each entry of its vectors. */
const [ITERATION_WORK, ENTRY_WORK] = [5e5, 300];

export interface Steppers extends Pair<Stepper> {
  readonly grid: Grid;
  /** From the coarse space to the fine one, and back. */
  raise(block: Float64Array): Float64Array;
  lower(jet: Jet): Promise<Jet>;
}

export async function steppersOn(
  evolving: Evolving,
  arena: Arena,
  grid: Grid,
  floors: readonly number[],
): Promise<Steppers> {
  const open = async (which: keyof Pair<unknown>): Promise<Stepper> => {
    const space = new Space(grid.mesh, grid.degrees[which]);
    const discretisation = new Discretisation(
      evolving.context,
      space,
      await rowsOf(evolving.context, space),
      arena.branch(),
    );
    return new Stepper(evolving, discretisation, grid.stages[which], floors);
  };
  const [coarse, fine] = [await open("coarse"), await open("fine")];
  const truncate = projection(fine.space, coarse.space);
  return {
    grid,
    coarse,
    fine,
    raise: projection(coarse.space, fine.space),
    async lower(jet) {
      const lowered: Float64Array[] = [];
      for (const block of jet) lowered.push(await fine.norms.mendCutCells(block, coarse.space, truncate(block)));
      return lowered;
    },
  };
}

/** The stages that lie these changes away from a start. */
export const stagesFrom = (start: Jet, changes: Jet): Jet => start.map((row, order) => plus(changes[order], 1, row));
