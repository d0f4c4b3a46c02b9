// The controls of the pictures. Each says in `data-action` what it does, and mount.ts does it.
import { type Markup, type Tag, tag } from "../markup.js";
import type { Slider } from "../panels.js";
import { isTime } from "./choices.js";

export type Action = "show" | "play" | "overlay" | "flow" | "mode";

const ICONS = { Play: "M4 2l10 6l-10 6z", Pause: "M3 2h4v12h-4zM9 2h4v12h-4z" };

export const acts = (action: Action, value: string | number = ""): Tag["attributes"] => ({
  "data-action": action,
  "data-value": value,
});

export function toggle(action: Action, value: string | number, isOn: boolean, ...label: Markup[]): Tag {
  return tag("button", { type: "button", "aria-pressed": String(isOn), ...acts(action, value) }, ...label);
}

export const group = (name: string, label: string, buttons: readonly Tag[]): Tag =>
  tag("div", { class: name, role: "group", "aria-label": label }, ...buttons);

function playButton(isPlaying: boolean): Tag {
  const label = isPlaying ? "Pause" : "Play";
  const icon = tag("svg", { viewBox: "0 0 16 16" }, tag("path", { d: ICONS[label] }));
  return tag("button", { type: "button", class: "play", "aria-label": label, title: label, ...acts("play") }, icon);
}

export function sliderRow(slider: Slider, position: number, isPlaying: boolean): Tag {
  const { name, stops } = slider;
  const value = Math.round(position);
  const input = { type: "range", min: 0, max: stops.length - 1, value, autocomplete: "off" };
  return tag(
    "div",
    { class: isTime(slider) ? "slider time" : "slider" },
    isTime(slider) ? playButton(isPlaying) : "",
    tag("b", {}, name),
    tag("input", { ...input, "aria-label": name, "aria-valuetext": stops[value] }),
    tag("output", { "aria-live": "off" }, stops[value]),
  );
}
