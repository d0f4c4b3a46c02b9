// What the runs of a study come to.
import { mapColumns } from "../geometry/sampling/points.js";
import { type Constants, combinationAt, drawnOf } from "./design.js";
import { type ProblemStudy, pointsOf, type SolvedRun } from "./solving.js";
import { blockOf, certain, type Statistics, statisticsOf } from "./statistics.js";
import type { FailedRun, Run } from "./study.js";

/** Runs by how they ended. */
export class Tally {
  converged = 0;
  unconverged = 0;
  failed = 0;

  get total(): number {
    return this.converged + this.unconverged + this.failed;
  }

  add(run: Run): void {
    this[run.error !== undefined ? "failed" : run.converged ? "converged" : "unconverged"]++;
  }

  /** A warning, if any runs were left out. */
  warnings(): string[] {
    const { failed, unconverged, total } = this;
    if (failed + unconverged === 0) return [];
    return [
      `Of ${total} runs, ${failed} failed and ${unconverged} did not converge. The summary leaves them out, and so may be biased.`,
    ];
  }
}

/** One expression at one point, for one combination of the lists. */
export interface SummaryRow extends Statistics {
  /** The value from each list. */
  readonly constants: Constants;
  readonly expression: string;
  readonly point: Readonly<Record<string, number>>;
  /** The runs that converged. The statistics are of these alone. */
  readonly count: number;
  readonly unconverged: number;
  /** The runs that threw. */
  readonly failed: number;
}

type Runs = Iterable<SolvedRun | FailedRun> | AsyncIterable<SolvedRun | FailedRun>;

/** Takes all the runs in order, and holds the values of only one combination at a time. */
export async function* summarise(study: ProblemStudy, runs: Runs): AsyncGenerator<SummaryRow> {
  const { samples, expressions } = study;
  const { points, rows } = pointsOf(study);
  const isDrawn = drawnOf(study).length > 0;
  // For each expression and point in turn, a place for each draw.
  const table = expressions.map(() => new Float64Array(rows * samples));
  let [combination, tally, blocks] = [0, new Tally(), [] as number[]];
  for await (const run of runs) {
    if (run.converged) {
      for (const [column, text] of expressions.entries())
        for (let row = 0; row < rows; row++) table[column][row * samples + blocks.length] = run.values[text][row];
      blocks.push(blockOf(tally.total, samples));
    }
    tally.add(run);
    if (tally.total < samples) continue;

    const constants = combinationAt(study, combination++);
    const { converged: count, unconverged, failed } = tally;
    for (const [column, expression] of expressions.entries()) {
      for (let row = 0; row < rows; row++) {
        const values = table[column].subarray(row * samples, row * samples + count);
        const statistics = isDrawn ? statisticsOf(values, blocks) : certain(values[0] ?? Number.NaN);
        const point = mapColumns(points, (coordinate) => coordinate[row]);
        yield { constants, expression, point, ...statistics, count, unconverged, failed };
      }
    }
    [tally, blocks] = [new Tally(), []];
  }
}
