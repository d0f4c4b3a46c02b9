// The parts of the page that the dashboard and the report share.
import { figure } from "./figure.js";
import { type Tag, tag } from "./markup.js";
import type { Fact, Panel, Snapshot } from "./panels.js";

function list(name: string, facts: Snapshot["statement"]): Tag {
  const rows = facts.map(([term, value]) => tag("div", {}, tag("dt", {}, term), tag("dd", {}, value)));
  return tag("dl", { class: name }, ...rows);
}

export const factList = (facts: readonly Fact[]): Tag => list("facts", facts);

export function summary({ status, facts, warnings }: Pick<Snapshot, "status" | "facts" | "warnings">): Tag {
  return tag(
    "div",
    { class: "summary" },
    tag("strong", { class: `status ${status.tone}` }, status.text),
    factList(facts),
    tag("ul", { class: "warnings" }, ...warnings.map((warning) => tag("li", {}, warning))),
  );
}

export const statement = (snapshot: Pick<Snapshot, "statement">): Tag => list("statement", snapshot.statement);

export const figures = (panels: readonly Panel[]): Tag =>
  tag("div", { class: "figures" }, ...panels.map((panel) => figure(panel)));
