// The parts of the page that the dashboard and the report share.
import { figure } from "./figure.js";
import { type Tag, tag } from "./markup.js";
import type { Panel, Slider, Snapshot } from "./panels.js";

function list(name: string, facts: Snapshot["statement"]): Tag {
  const rows = facts.map(([term, value]) => tag("div", {}, tag("dt", {}, term), tag("dd", {}, value)));
  return tag("dl", { class: name }, ...rows);
}

export function summary({ status, facts, warnings }: Pick<Snapshot, "status" | "facts" | "warnings">): Tag {
  return tag(
    "div",
    { class: "summary" },
    tag("strong", { class: `status ${status.tone}` }, status.text),
    list("facts", facts),
    tag("ul", { class: "warnings" }, ...warnings.map((warning) => tag("li", {}, warning))),
  );
}

export const statement = (snapshot: Pick<Snapshot, "statement">): Tag => list("statement", snapshot.statement);

/** Where a slider starts. Of modes, the lowest matters most. */
export const middleOf = ({ name, stops }: Slider): number => (name === "mode" ? 0 : Math.floor((stops.length - 1) / 2));

export function frameAt(sliders: readonly Slider[], positions: readonly number[]): number {
  return sliders.reduce((frame, { stops }, index) => frame * stops.length + positions[index], 0);
}

export function controls(sliders: readonly Slider[]): Tag {
  const labels = sliders.map((slider) => {
    const { name, stops } = slider;
    const value = middleOf(slider);
    const input = { type: "range", min: 0, max: stops.length - 1, value, "aria-label": name };
    return tag(
      "label",
      {},
      name,
      tag("input", { ...input, "aria-valuetext": stops[value], "data-stops": stops.join(" "), autocomplete: "off" }),
      tag("output", {}, stops[value]),
    );
  });
  return tag("div", { class: "controls" }, ...labels);
}

export function figures(panels: readonly Panel[], attributes: Tag["attributes"] = {}): Tag {
  return tag("div", { class: "figures", ...attributes }, ...panels.map(figure));
}
