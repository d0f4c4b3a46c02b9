// What the reports of all studies are made of.
import { type Tag, tag } from "../../viz/markup.js";
import { page } from "../../viz/page.js";
import type { Fact } from "../../viz/panels.js";
import { showNumber } from "../../viz/scales.js";
import { statement, summary } from "../../viz/sections.js";
import { type Constants, type Design, drawnOf } from "../design.js";
import type { Run } from "../study.js";
import { Tally } from "../summary.js";

export const MOST_TABLE_ROWS = 20;
const MOST_LISTED = 8;
const MOST_MESSAGE_LENGTH = 400;

const STYLE = `
h2 { margin: 12px 0 0; font-size: 19px; overflow-wrap: anywhere; }
section { display: grid; gap: 12px; }
p { margin: 0; max-width: 75ch; overflow-wrap: anywhere; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; }
th, td { padding: 5px 24px 5px 0; border-bottom: 1px solid #8884; text-align: left; vertical-align: top; }
td .share { display: inline-block; height: 10px; margin-right: 8px; background: #2f7ed8; }`;

export const showConstants = (constants: Constants, digits = 6): string =>
  Object.entries(constants)
    .map(([name, value]) => `${name} = ${showNumber(value, digits)}`)
    .join(", ");

export const section = (title: string, ...parts: (Tag | string)[]): Tag =>
  tag("section", {}, tag("h2", {}, title), ...parts);

export const paragraph = (text: string): Tag => tag("p", {}, text);

export function table(header: readonly string[], rows: readonly (readonly (Tag | string)[])[]): Tag {
  const line = (cell: string, cells: readonly (Tag | string)[]): Tag =>
    tag("tr", {}, ...cells.map((content) => tag(cell, {}, content)));
  return tag("div", { class: "scroll" }, tag("table", {}, line("th", header), ...rows.map((row) => line("td", row))));
}

/** Counts the runs, and keeps the first of those that went wrong in each way. */
export class Outcomes {
  readonly tally = new Tally();
  readonly #rows: string[][] = [];

  add(run: Run): void {
    const index = this.tally.total;
    this.tally.add(run);
    const hasThrown = run.error !== undefined;
    if (run.converged || this.tally[hasThrown ? "failed" : "unconverged"] > MOST_TABLE_ROWS / 2) return;
    const message = run.error ?? run.warnings.join(" ");
    const shown = message.length > MOST_MESSAGE_LENGTH ? `${message.slice(0, MOST_MESSAGE_LENGTH)}…` : message;
    this.#rows.push([`${index}`, showConstants(run.constants), hasThrown ? "failed" : "did not converge", shown]);
  }

  section(): Tag | string {
    const count = this.tally.failed + this.tally.unconverged;
    if (count === 0) return "";
    return section(
      "Runs that were left out",
      count > this.#rows.length ? paragraph(`These are ${this.#rows.length} of ${count}. runs.csv has them all.`) : "",
      table(["Run", "Constants", "Outcome", "Reason"], this.#rows),
    );
  }
}

function variationsOf({ over }: Design): Fact[] {
  const show = (values: readonly number[]): string => values.map((value) => showNumber(value, 6)).join(", ");
  return Object.entries(over).map(([name, variation]) => {
    if (!Array.isArray(variation)) {
      const [[kind, parameters]] = Object.entries(variation);
      return [name, `${kind}(${show(parameters)})`];
    }
    if (variation.length <= MOST_LISTED) return [name, show(variation)];
    return [name, `${show(variation.slice(0, 3))}, …, ${show(variation.slice(-1))} (${variation.length} values)`];
  });
}

/** The whole page: the counts and what was varied, the sections, and then the runs that went wrong. */
export function studyPage(
  design: Design,
  outcomes: Outcomes,
  lines: readonly Fact[],
  sections: readonly Tag[],
): string {
  const { converged, unconverged, failed, total } = outcomes.tally;
  const facts: Fact[] = [
    ["did not converge", `${unconverged}`],
    ["failed", `${failed}`],
  ];
  if (drawnOf(design).length > 0) facts.push(["draws", `${design.samples}`], ["seed", `${design.seed}`]);
  const status = {
    text: `${converged} of ${total} runs converged`,
    tone: converged === total ? "good" : "bad",
  } as const;
  const parts = [
    summary({ status, facts, warnings: outcomes.tally.warnings() }),
    statement({ statement: [...lines, ...variationsOf(design)] }),
    ...sections,
    outcomes.section(),
  ];
  return page("Sweep", parts, { style: STYLE });
}
