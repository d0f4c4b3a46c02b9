// The answers of the runs against the constants: a chart for each, and which of them matters most.
import { range } from "../../core/array.js";
import { type Tag, tag } from "../../viz/markup.js";
import { type Axis, axisOver, type Chart, chartOf, padded, type Series, spreadIndices } from "../../viz/panels.js";
import { type Constants, type Design, drawnOf, listsOf } from "../design.js";
import { quantileOf } from "../statistics.js";
import { paragraph, showConstants, table } from "./parts.js";
import { binCountFor, binsOf, groupsOf, meanOf, varianceBetween, varianceOf } from "./sensitivity.js";

/** A run that converged, with a finite value at each of some places. */
export interface Answer {
  readonly index: number;
  readonly constants: Constants;
  readonly values: ArrayLike<number>;
}

interface Effect {
  readonly name: string;
  /** The first-order index, with both of its variances summed over the places. */
  readonly share: number;
  /** Where the constant has its largest effect. */
  readonly place: number;
}

export const MOST_STOPS = 100;
const MOST_DOTS = 256;
const MOST_CHARTS = 8;
const LEAST_DRAWS = 16;

export const BAND_NOTE = "The line is the median, and the band runs from the 5 % to the 95 % quantile.";

/** The median of each list of values, in a band of quantiles if any list has several. */
export function medianSeries(name: string, x: readonly number[], lists: readonly (readonly number[])[]): Series {
  const sorted = lists.map((list) => Float64Array.from(list).filter(Number.isFinite).sort());
  const quantiles = (share: number): number[] => sorted.map((list) => quantileOf(list, share));
  const hasSpread = lists.some((list) => list.length > 1);
  return { name, x, y: quantiles(0.5), band: hasSpread ? [quantiles(0.05), quantiles(0.95)] : undefined };
}

export const thinned = <Item>(items: readonly Item[], most: number): Item[] =>
  spreadIndices(items.length, most).map((index) => items[index]);

/** Some of the sets of answers that agree in these lists, each with its name, and a note if there are more. */
export function linesOf<Kind extends Answer>(
  design: Design,
  answers: readonly Kind[],
  names: readonly string[],
): { shown: [string, Kind[]][]; notes: string[] } {
  const lines = new Map<string, Kind[]>();
  for (const answer of answers) {
    const name = showConstants(Object.fromEntries(names.map((one) => [one, answer.constants[one]])), 15);
    if (!lines.get(name)?.push(answer)) lines.set(name, [answer]);
  }
  // Bands hide each other sooner than lines do.
  const shown = thinned([...lines], design.samples > 1 ? 4 : 8);
  const notes = shown.length < lines.size ? [`${shown.length} of ${lines.size} combinations are shown.`] : [];
  // A single line has no legend.
  if (shown.length === 1 && names.length > 0) notes.push(`Only ${shown[0][0]} has runs to show.`);
  return { shown, notes };
}

const columnOf = (answers: readonly Answer[], name: string): number[] =>
  answers.map(({ constants }) => constants[name]);
const valuesAt = (answers: readonly Answer[], place: number): number[] => answers.map(({ values }) => values[place]);

const spansDecades = ({ min, max }: Axis): boolean => min > 0 && max >= 50 * min;

function axisOf({ over }: Design, answers: readonly Answer[], name: string): Axis {
  const [variation, column] = [over[name], columnOf(answers, name)];
  const sorted = Array.isArray(variation) ? variation.toSorted((a, b) => a - b) : [];
  // An evenly spaced list may span decades too, but its middle value is far from its lowest.
  const isGeometric = sorted[(sorted.length - 1) >> 1] < sorted[sorted.length - 1] / 4;
  const isLog = (isGeometric || "logUniform" in variation) && spansDecades(axisOver(name, [column]));
  return padded(axisOver(name, [column], isLog));
}

function againstListed(
  design: Design,
  answers: readonly Answer[],
  { name, place }: Effect,
): Pick<Chart, "series" | "notes"> {
  const others = listsOf(design).flatMap(([other, values]) => (other === name || values.length < 2 ? [] : [other]));
  const { shown, notes } = linesOf(design, answers, others);
  const stops = thinned(
    [...new Set(design.over[name] as number[])].sort((a, b) => a - b),
    MOST_STOPS,
  );
  const series = shown.map(([label, own]): Series => {
    // A value whose runs were all left out breaks the line.
    const lists = stops.map((stop) =>
      valuesAt(
        own.filter(({ constants }) => constants[name] === stop),
        place,
      ),
    );
    return { ...medianSeries(label, stops, lists), showsPoints: stops.length <= 30 };
  });
  return { series, notes: [...(design.samples > 1 ? [BAND_NOTE] : []), ...notes] };
}

function againstDrawn(
  design: Design,
  answers: readonly Answer[],
  { name, place }: Effect,
): Pick<Chart, "series" | "notes"> {
  const { samples } = design;
  const column = columnOf(answers, name);
  // The first draws are evenly spread, while every so-manieth draw is not.
  const draws = Math.ceil((MOST_DOTS * samples) / answers.length);
  const dotted = thinned(
    answers.filter(({ index }) => index % samples < draws),
    MOST_DOTS,
  );
  const dots: Series = { name: "runs", x: columnOf(dotted, name), y: valuesAt(dotted, place), mark: "dots" };
  const notes = dotted.length < answers.length ? [`The dots are ${dotted.length} of ${answers.length} runs.`] : [];
  // Where nothing else varies, the dots are the curve.
  if (samples < LEAST_DRAWS || Object.keys(design.over).length === 1) return { series: [dots], notes };
  const bins = binsOf(column, Math.min(16, binCountFor(samples)));
  const middles = bins.map((bin) => meanOf(bin.map((position) => column[position])));
  return {
    series: [
      dots,
      medianSeries(
        "median",
        middles,
        bins.map((bin) => bin.map((position) => answers[position].values[place])),
      ),
    ],
    notes: [`The band holds the middle 90 % of the runs with a similar ${name}.`, ...notes],
  };
}

const byPlace = (answers: readonly Answer[]): number[][] =>
  range(answers[0].values.length).map((place) => valuesAt(answers, place));

/** Of each constant that varies, the largest first. */
export function effectsOf(design: Design, answers: readonly Answer[]): Effect[] {
  const lists = byPlace(answers);
  const variance = meanOf(lists.map(varianceOf));
  const effects = Object.entries(design.over).flatMap(([name, variation]) => {
    const column = columnOf(answers, name);
    const bins = Array.isArray(variation) ? groupsOf(column) : binsOf(column, Math.max(2, binCountFor(design.samples)));
    const parts = lists.map((list) => varianceBetween(list, bins));
    return bins.length > 1 ? { name, share: meanOf(parts) / variance, place: parts.indexOf(Math.max(...parts)) } : [];
  });
  return effects.sort((a, b) => b.share - a.share);
}

/** `subjects` has the name of the value at each place. */
export function chartsAgainst(design: Design, answers: readonly Answer[], subjects: readonly string[]): Chart[] {
  return effectsOf(design, answers)
    .slice(0, MOST_CHARTS)
    .map((effect) => {
      const { name, place } = effect;
      const { series, notes } = (Array.isArray(design.over[name]) ? againstListed : againstDrawn)(
        design,
        answers,
        effect,
      );
      return { ...chartOf(`${subjects[place]} against ${name}`, axisOf(design, answers, name), series), notes };
    });
}

const percent = (share: number): string => `${Math.round(100 * share)} %`;

/** `noise` is the size of a difference between answers that means nothing. */
export function importance(design: Design, answers: readonly Answer[], subject: string, noise: number): Tag[] {
  const { samples } = design;
  if (!byPlace(answers).some((list) => Math.sqrt(varianceOf(list)) > noise))
    return [paragraph(`No constant moves ${subject} by more than its own error.`)];
  const indices = effectsOf(design, answers).map(({ name, share }) => [name, share] as const);
  if (indices.length < 2) return [];
  const isDrawn = drawnOf(design).length > 0;
  const draws = new Set(answers.map(({ index }) => index % samples)).size;
  if (isDrawn && draws < Math.max(LEAST_DRAWS, 2 * binCountFor(samples)))
    return [paragraph("Too few draws converged to tell which constant matters most. Raise samples.")];

  // What independent draws would give, on average, for a constant with no effect.
  const resolution = Math.max(0.01, isDrawn ? (binCountFor(samples) - 1) / (draws - 1) : 0);
  const leaders = indices.filter(([, index]) => index > indices[0][1] - resolution).map(([name]) => name);
  const verdict =
    indices[0][1] <= resolution
      ? `No constant decides ${subject} by itself.`
      : `${leaders.join(" and ")} ${leaders.length > 1 ? "matter" : "matters"} most for ${subject}.`;
  const rest = 1 - indices.reduce((sum, [, index]) => sum + index, 0);
  const rows = [...indices, ...(rest > resolution ? [["(several together)", rest] as const] : [])].map(
    ([name, share]) => [
      name,
      tag("span", {}, tag("i", { class: "share", style: `width:${Math.round(160 * share)}px` }), percent(share)),
    ],
  );
  const caveat = isDrawn ? ` With ${draws} draws, a difference below ${percent(resolution)} may be chance.` : "";
  return [
    tag("strong", {}, verdict),
    table(["Constant", "Share of the variance"], rows),
    paragraph(
      `Each share is Sobol's first-order index: the part of the variance that this constant explains alone.${caveat}`,
    ),
  ];
}
