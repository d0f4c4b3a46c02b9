// The events of a solution: their times as text, and as marks on the panels that span time.
import { timeIn } from "../expression/names.js";
import type { Solution } from "../solution/solution.js";
import type { Fact, Panel } from "./panels.js";
import { showNumber } from "./scales.js";

/** Of each event. The last is always among them. */
const MOST_TIMES = 6;
/** More marks than this would hide the plot. */
const MOST_MARKS = 100;

export function eventFacts({ events }: Solution): Fact[] {
  return [...new Set(events.map(({ name }) => name))].map((name) => {
    const times = events.flatMap((event) => (event.name === name ? showNumber(event.t, 6) : []));
    const shown = times.length > MOST_TIMES ? [...times.slice(0, MOST_TIMES - 1), "…", times.at(-1)] : times;
    return [`Event ${name}${times.length > 1 ? ` (${times.length} times)` : ""}`, `at ${shown.join(", ")}`];
  });
}

export function eventMarker({ events, problem }: Solution): (panel: Panel) => Panel {
  const name = timeIn(problem.scope);
  const moments = events.length <= MOST_MARKS ? events.map(({ t }) => t) : [];
  return (panel) => (moments.length > 0 && panel.x.coordinate === name ? { ...panel, moments } : panel);
}
