// The report of a study of a problem. It reads the runs twice: to choose the points to draw, and to gather their values.
import { range } from "../../core/array.js";
import { mapColumns, type Points } from "../../geometry/sampling/points.js";
import type { Tag } from "../../viz/markup.js";
import { axisOver, type Chart, chartOf } from "../../viz/panels.js";
import { figures } from "../../viz/sections.js";
import { relationsOf } from "../../viz/statement.js";
import { listsOf } from "../design.js";
import { type ProblemStudy, pointsOf, type SolvedRun } from "../solving.js";
import type { Run } from "../study.js";
import {
  type Answer,
  BAND_NOTE,
  chartsAgainst,
  importance,
  linesOf,
  MOST_STOPS,
  medianSeries,
  thinned,
} from "./dependence.js";
import { Outcomes, paragraph, section, showConstants, studyPage } from "./parts.js";
import { meanOf } from "./sensitivity.js";

const MOST_EXPRESSIONS = 6;
const MOST_PLACES = 64;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** The variance at each point by Welford's method, over the finite values. */
class Variation {
  readonly #counts: Float64Array;
  readonly #means: Float64Array;
  readonly #squares: Float64Array;

  constructor(rows: number) {
    [this.#counts, this.#means, this.#squares] = range(3).map(() => new Float64Array(rows));
  }

  add(values: Float64Array): void {
    for (let row = 0; row < values.length; row++) {
      if (!Number.isFinite(values[row])) continue;
      const excess = values[row] - this.#means[row];
      this.#means[row] += excess / ++this.#counts[row];
      this.#squares[row] += excess * (values[row] - this.#means[row]);
    }
  }

  /** Some evenly spread rows of those that are most often finite. The first is the one that varies most. */
  get places(): number[] {
    const most = this.#counts.reduce((a, b) => Math.max(a, b));
    const rows = range(this.#counts.length).filter((row) => this.#counts[row] === most);
    const widest = rows.reduce((best, row) => (this.#squares[row] > this.#squares[best] ? row : best));
    // A whole stride could keep to one edge of a grid.
    const spread = range(MOST_PLACES).map((step) => rows[Math.floor(((step * GOLDEN_RATIO) % 1) * rows.length)]);
    return [...new Set([widest, ...(rows.length > MOST_PLACES ? spread : rows)])];
  }

  get largestMean(): number {
    return this.#means.reduce((largest, mean) => Math.max(largest, Math.abs(mean)), 0);
  }
}

/** Rows that differ in one coordinate alone, in its order. */
interface Line {
  readonly along: string;
  readonly rows: readonly number[];
}

function longestLineThrough(points: Points, row: number): Line | undefined {
  const lines = Object.entries(points).map(([along, column]) => {
    const others = Object.values(points).filter((other) => other !== column);
    const rows = range(column.length).filter((one) => others.every((other) => other[one] === other[row]));
    return { along, rows: rows.sort((a, b) => column[a] - column[b]) };
  });
  const [longest] = lines.sort((a, b) => b.rows.length - a.rows.length);
  return longest?.rows.length > 1 ? { ...longest, rows: thinned(longest.rows, MOST_STOPS) } : undefined;
}

/** What is drawn of one expression. */
class Portrait {
  readonly #study: ProblemStudy;
  readonly #expression: string;
  readonly #size: number;
  readonly #places: readonly number[];
  readonly #line: Line | undefined;
  readonly #answers: (Answer & { readonly profile: Float64Array; readonly error: number })[] = [];
  #notFinite = 0;

  constructor(study: ProblemStudy, expression: string, { places, largestMean }: Variation) {
    [this.#study, this.#expression, this.#places, this.#size] = [study, expression, places, largestMean];
    this.#line = longestLineThrough(pointsOf(study).points, places[0]);
  }

  add(index: number, { constants, values, errorEstimate: error }: SolvedRun): void {
    const own = values[this.#expression];
    const profile = Float64Array.from(this.#line?.rows ?? [], (row) => own[row]);
    const placed = Float64Array.from(this.#places, (row) => own[row]);
    if (placed.every(Number.isFinite)) this.#answers.push({ index, constants, values: placed, profile, error });
    else this.#notFinite++;
  }

  #profile({ along, rows }: Line): Chart {
    const study = this.#study;
    const { [along]: column, ...others } = pointsOf(study).points;
    const x = rows.map((row) => column[row]);
    const names = listsOf(study).flatMap(([name, values]) => (values.length > 1 ? [name] : []));
    const { shown, notes } = linesOf(study, this.#answers, names);
    const series = shown.map(([name, own]) =>
      medianSeries(
        name,
        x,
        x.map((_, stop) => own.map(({ profile }) => profile[stop])),
      ),
    );
    const title = `${this.#nameAt(others)} along ${along}`;
    return {
      ...chartOf(title, axisOver(along, [x]), series),
      notes: [...(study.samples > 1 ? [BAND_NOTE] : []), ...notes],
    };
  }

  #nameAt(points: Points, row = this.#places[0]): string {
    const place = showConstants(
      mapColumns(points, (column) => column[row]),
      4,
    );
    return place ? `${this.#expression} at ${place}` : this.#expression;
  }

  section(): Tag {
    const [study, answers, expression] = [this.#study, this.#answers, this.#expression];
    const { points, rows } = pointsOf(study);
    const subjects = this.#places.map((row) => this.#nameAt(points, row));
    const subject = rows > 1 ? `${expression}, over ${subjects.length} points` : subjects[0];
    const notes =
      this.#notFinite > 0
        ? [paragraph(`In ${this.#notFinite} runs ${expression} is not finite. They are left out here.`)]
        : [];
    if (answers.length === 0) return section(expression, ...notes);
    if (rows > 1) notes.push(paragraph("Each constant is drawn at the point where its effect is largest."));
    const charts = [...(this.#line ? [this.#profile(this.#line)] : []), ...chartsAgainst(study, answers, subjects)];
    const noise = this.#size * meanOf(answers.map(({ error }) => error));
    const verdict = answers.length > 1 ? importance(study, answers, subject, noise) : [];
    return section(expression, ...notes, figures(charts), ...verdict);
  }
}

/** One HTML file that loads nothing, and whose size does not grow with the number of runs. */
export async function problemReport(
  study: ProblemStudy,
  runs: () => Iterable<Run> | AsyncIterable<Run>,
): Promise<string> {
  const expressions = study.expressions.slice(0, MOST_EXPRESSIONS);
  const outcomes = new Outcomes();
  const variations = expressions.map(() => new Variation(pointsOf(study).rows));
  for await (const run of runs()) {
    outcomes.add(run);
    if (run.converged) for (const [column, text] of expressions.entries()) variations[column].add(run.values[text]);
  }

  const portraits = expressions.map((text, column) => new Portrait(study, text, variations[column]));
  let index = 0;
  for await (const run of runs()) {
    if (run.converged) for (const portrait of portraits) portrait.add(index, run);
    index++;
  }
  const sections = outcomes.tally.converged > 0 ? portraits.map((portrait) => portrait.section()) : [];
  const rest = study.expressions.slice(MOST_EXPRESSIONS);
  if (rest.length > 0) sections.push(paragraph(`Not drawn, but in summary.csv: ${rest.join(", ")}.`));
  return studyPage(study, outcomes, relationsOf(study.problem), sections);
}
