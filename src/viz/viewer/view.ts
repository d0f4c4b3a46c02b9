// The whole view, from a snapshot and the reader's choices. The report writes it once, and a page patches it.
import { type Extras, figure, thumbnail } from "../figure.js";
import { type Tag, tag } from "../markup.js";
import { memoised } from "../memo.js";
import type { Panel, Snapshot } from "../panels.js";
import { showNumber } from "../scales.js";
import { factList, figures, statement, summary } from "../sections.js";
import { type Choices, type FlowStyle, isTime, positionOf, valueAt } from "./choices.js";
import { acts, group, sliderRow, toggle } from "./controls.js";
import { arrows, streamlines } from "./flow.js";
import { panelsAt, profileOf } from "./motion.js";
import { cellEdges, cursor, errorOf } from "./overlays.js";
import { readout } from "./readout.js";

/** Any further ones have only their buttons. */
const MOST_SMALL = 8;

/** One moment of the view. */
interface Scene {
  readonly snapshot: Snapshot;
  readonly choices: Choices;
  readonly positions: readonly number[];
  readonly panels: readonly Panel[];
  /** The value of each slider. */
  readonly setting: ReadonlyMap<string, number>;
}

function sceneOf(snapshot: Snapshot, choices: Choices): Scene {
  const positions = snapshot.sliders.map((slider) => positionOf(slider, choices));
  const setting = new Map(snapshot.sliders.map((slider, index) => [slider.name, valueAt(slider, positions[index])]));
  return { snapshot, choices, positions, panels: panelsAt(snapshot, positions), setting };
}

function flowStyleOf({ snapshot, choices }: Scene): FlowStyle | "none" {
  return choices.flow ?? (snapshot.sliders.some(isTime) ? "arrows" : "streamlines");
}

/** A panel with the time, and with the values under the pointer. */
function live(scene: Scene, panel: Panel, { isSmall, layers: overlays = [], note }: Extras = {}): Tag {
  const { snapshot, choices, panels, setting } = scene;
  const time = snapshot.sliders.find(({ kind }) => kind === "cursor");
  const spansTime = time && ("grid" in panel ? panel.x.coordinate === time.name : panel.clock);
  const layers = [
    tag("div", { class: "overlays" }, ...overlays, ...(spansTime ? [cursor(panel, setting.get(time.name) ?? 0)] : [])),
    readout(panel, panels, choices.pointer, choices.isPlaying && snapshot.sliders.some(isTime)),
  ];
  const reachable = isSmall ? acts("show", panel.title) : { tabindex: 0 };
  return figure(panel, {
    isSmall,
    layers,
    note,
    attributes: { role: "group", "data-title": panel.title, ...reachable },
  });
}

function large(scene: Scene, panel: Panel, residual?: Panel): Tag {
  const { snapshot, choices, setting } = scene;
  const flow = flowStyleOf(scene);
  const overlays: Tag[] = [];
  if ("grid" in panel && panel.flow && flow !== "none") overlays.push({ arrows, streamlines }[flow](panel));
  if (!panel.x.coordinate) return live(scene, panel);
  if (snapshot.cells && choices.overlays.has("cells")) overlays.push(cellEdges(panel, snapshot.cells, setting));
  if (!residual || !choices.overlays.has("error")) return live(scene, panel, { layers: overlays });
  const { marks, largest } = errorOf(residual);
  const note = `Pink marks the residual, which is at most ${showNumber(largest, 2)} here.`;
  return live(scene, panel, { layers: [...overlays, marks], note });
}

/** A map over time comes with the profile at the present time. */
function stage(scene: Scene, chosen: Panel): Tag {
  const { snapshot, panels, positions } = scene;
  const residual = panels.find(({ isResidual }) => isResidual);
  const time = snapshot.sliders.findIndex(isTime);
  const profile = (map?: Panel): Panel | undefined =>
    map && "grid" in map && map.profiles ? profileOf(map, panels, snapshot.sliders[time], positions[time]) : undefined;
  const beside = profile(chosen);
  const shown = [large(scene, chosen, residual), ...(beside ? [large(scene, beside, profile(residual))] : [])];
  return tag("div", { class: beside ? "stage pair" : "stage" }, ...shown);
}

function toolbar(scene: Scene, chosen: Panel): Tag {
  const { snapshot, choices, panels } = scene;
  const views = panels.map(({ title }) => toggle("show", title, title === chosen.title, title));
  const flow = flowStyleOf(scene);
  const hasFlow = "grid" in chosen && chosen.flow;
  const overlays = [
    hasFlow && toggle("flow", "streamlines", flow === "streamlines", "Streamlines"),
    hasFlow && toggle("flow", "arrows", flow === "arrows", "Arrows"),
    snapshot.cells && toggle("overlay", "cells", choices.overlays.has("cells"), "Cells"),
    panels.some(({ isResidual }) => isResidual) &&
      toggle("overlay", "error", choices.overlays.has("error"), "Where the error lies"),
  ].filter((button): button is Tag => Boolean(button));
  return tag(
    "div",
    { class: "toolbar" },
    group("views", "View", views),
    group("switches", "Overlays", chosen.x.coordinate ? overlays : []),
  );
}

function gallery({ snapshot, positions }: Scene, view: number): Tag {
  const index = snapshot.sliders.findIndex(({ kind }) => kind === "mode");
  const buttons = (snapshot.sliders[index]?.stops ?? []).map((eigenvalue, mode) => {
    const panel = panelsAt(snapshot, positions.map(Math.round).with(index, mode))[view];
    const caption = [tag("b", {}, `Mode ${mode}`), tag("span", {}, eigenvalue)];
    return toggle("mode", mode, mode === positions[index], thumbnail(panel), ...caption);
  });
  return group("gallery", "Modes", buttons);
}

function pictures(scene: Scene): Tag {
  const { snapshot, choices, panels, positions } = scene;
  const rows = snapshot.sliders.flatMap((slider, index) =>
    slider.kind === "mode" ? [] : sliderRow(slider, positions[index], choices.isPlaying),
  );
  const controls = tag("div", { class: "controls" }, ...rows);
  if (!snapshot.hasStage) {
    const equals = tag("div", { class: "figures" }, ...panels.map((panel) => live(scene, panel)));
    return tag("div", { class: "pictures" }, ...(panels.length > 0 ? [controls, equals] : []));
  }
  const chosen = panels.find(({ title }) => title === choices.title) ?? panels[0];
  const others = panels.filter((panel) => panel !== chosen).slice(0, MOST_SMALL);
  return tag(
    "div",
    { class: "pictures" },
    toolbar(scene, chosen),
    stage(scene, chosen),
    controls,
    gallery(scene, panels.indexOf(chosen)),
    tag("div", { class: "others" }, ...others.map((panel) => live(scene, panel, { isSmall: true }))),
  );
}

/** What no choice changes, above the pictures and below them. Curves are folded away unless there is nothing else. */
const surroundings = memoised((snapshot: Snapshot): Tag[] => {
  const { facts, charts, frames } = snapshot;
  const fold = {
    class: "training",
    open: frames.length === 0 ? "" : undefined,
    hidden: charts.length ? undefined : "",
  };
  return [
    summary({ ...snapshot, facts: [] }),
    factList(facts),
    statement(snapshot),
    tag("details", fold, tag("summary", {}, "Training curves"), figures(charts)),
  ];
});

export function view(snapshot: Snapshot, choices: Choices): Tag {
  const [above, ...below] = surroundings(snapshot);
  return tag("div", { class: "view" }, above, pictures(sceneOf(snapshot, choices)), ...below);
}
