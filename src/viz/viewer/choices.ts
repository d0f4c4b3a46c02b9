// What the reader has chosen. It is kept by name and by value, so that it still applies to the next snapshot.
import type { Slider } from "../panels.js";

export type Overlay = "cells" | "error";
export type FlowStyle = "streamlines" | "arrows";

/** A place on a panel, as shares of its width and height from the lower left. */
export interface Pointer {
  readonly title: string;
  readonly x: number;
  readonly y: number;
}

export interface Choices {
  /** The title of the panel that is large. */
  title?: string;
  readonly values: Map<string, number>;
  isPlaying: boolean;
  readonly overlays: Set<Overlay>;
  /** By default streamlines, or arrows if the field changes in time, as streamlines would flicker. */
  flow?: FlowStyle | "none";
  pointer?: Pointer;
}

export const firstChoices = (isPlaying: boolean): Choices => ({ values: new Map(), isPlaying, overlays: new Set() });

export const isTime = ({ kind }: Slider): boolean => kind === "time" || kind === "cursor";

const rangeOf = ({ range, stops }: Slider): readonly [number, number] => range ?? [0, stops.length - 1];

export function valueAt(slider: Slider, position: number): number {
  const [min, max] = rangeOf(slider);
  return min + ((max - min) * position) / Math.max(1, slider.stops.length - 1);
}

/** Counted in stops. Only time that is playing lies between two. It starts in the middle, or at the lowest mode. */
export function positionOf(slider: Slider, { values, isPlaying }: Choices): number {
  const [[min, max], last] = [rangeOf(slider), slider.stops.length - 1];
  const value = values.get(slider.name);
  if (value === undefined || last === 0) return slider.kind === "mode" ? 0 : Math.floor(last / 2);
  const position = last * Math.min(1, Math.max(0, (value - min) / (max - min)));
  return isPlaying && isTime(slider) ? position : Math.round(position);
}
