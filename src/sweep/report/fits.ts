// The report of a study of fits.
import { showNumber } from "../../viz/scales.js";
import { figures } from "../../viz/sections.js";
import type { Design } from "../design.js";
import type { Run } from "../study.js";
import { type Answer, chartsAgainst, importance } from "./dependence.js";
import { MOST_TABLE_ROWS, Outcomes, paragraph, section, studyPage, table } from "./parts.js";

const SUBJECT = "the validation error";

/** Ranks the runs by their validation error, which is their `errorEstimate`. */
export async function fitsReport(study: Design, runs: Iterable<Run> | AsyncIterable<Run>): Promise<string> {
  const [outcomes, answers] = [new Outcomes(), [] as Answer[]];
  for await (const run of runs) {
    if (run.converged)
      answers.push({ index: outcomes.tally.total, constants: run.constants, values: [run.errorEstimate] });
    outcomes.add(run);
  }
  if (answers.length === 0) return studyPage(study, outcomes, [], []);

  const best = answers.toSorted((a, b) => a.values[0] - b.values[0]).slice(0, MOST_TABLE_ROWS);
  const rows = best.map(({ index, constants, values }, rank) => [
    `${rank + 1}`,
    `${index}`,
    ...Object.values(constants).map((one) =>
      showNumber(one, Number.isInteger(one) ? 16 : 4, Math.min(1, Math.abs(one))),
    ),
    showNumber(values[0]),
  ]);
  const ranking = section(
    "Ranking",
    paragraph(
      `${best.length < answers.length ? `The best ${best.length}` : "The"} fits, by their relative L2 error on the validation samples. The first was chosen on those samples, so test it on others.`,
    ),
    table(["Rank", "Run", ...Object.keys(study.over), "Validation error"], rows),
  );
  const dependence = section(
    "Validation error",
    figures(chartsAgainst(study, answers, ["Error"])),
    ...importance(study, answers, SUBJECT, 0),
  );
  return studyPage(study, outcomes, [], answers.length > 1 ? [ranking, dependence] : [ranking]);
}
