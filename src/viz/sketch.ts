// The marks of an outline, in units of the page. Signs and names are placed last, where they cover least.
import { distance, type Vector } from "../geometry/primitives.js";
import { badge, type Key, stroke } from "./legend.js";
import { type Tag, tag } from "./markup.js";

/** About that of a phone, on which text then has its own size. */
export const WIDTH = 360;

type Line = readonly Vector[];
type Anchor = "start" | "middle" | "end";

/** The width and opacity of each kind of line, from the lowest layer up. */
const WEIGHTS = { back: [1.2, 0.4], front: [1.7, 1], edge: [3, 1] } as const;
type Weight = keyof typeof WEIGHTS;

const TINTS = ["#e8a02e", "#8b6bdc", "#29a9c4", "#7fb33a"];
/** The least distance between two signs, and between two that are the same. */
const [CLEARANCE, REPEAT] = [20, 90];
const LONGEST_NAME = 14;

const lengthOf = (line: Line): number =>
  line.slice(1).reduce((sum, point, index) => sum + distance(point, line[index]), 0);
const between = (a: Vector, b: Vector, share: number): Vector => a.map((x, axis) => x + share * (b[axis] - x));

function along(line: Line, share: number): Vector {
  const position = share * (line.length - 1);
  return between(line[Math.floor(position)], line[Math.ceil(position)], position % 1);
}

/** Leaves out the points of a straight stretch. */
function corners(line: Line): Line {
  const kept = [line[0]];
  for (let index = 1; index < line.length - 1; index++) {
    const [[x0, y0], [x, y], [x1, y1]] = [kept[kept.length - 1], line[index], line[index + 1]];
    if (Math.abs((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)) > 0.03 * Math.hypot(x1 - x0, y1 - y0))
      kept.push(line[index]);
  }
  return [...kept, line[line.length - 1]];
}

const pathOf = (lines: readonly Line[]): string =>
  lines
    .map(
      (line) =>
        `M${corners(line)
          .map((point) => point.map((x) => Number(x.toFixed(1))).join(" "))
          .join("L")}`,
    )
    .join("");

function plain(lines: readonly Line[], colour: string, width: number, opacity: number): Tag {
  const style = `fill:none;stroke:${colour};stroke-width:${width};stroke-linecap:butt;vector-effect:none`;
  return tag("path", { d: pathOf(lines), style, opacity });
}

function text(words: string, [x, y]: Vector, anchor: Anchor, style: string): Tag {
  const shown =
    [...words].length > LONGEST_NAME && !words.includes(" ") ? `${[...words].slice(0, LONGEST_NAME).join("")}…` : words;
  return tag(
    "text",
    { x: x.toFixed(1), y: y.toFixed(1), "text-anchor": anchor, style: `fill:currentColor;${style}` },
    shown,
  );
}

export class Sketch {
  readonly #below: Tag[] = [];
  readonly #above: Tag[] = [];
  readonly #lines: { key: Key; line: Line; weight: Weight }[] = [];
  readonly #points: { key: Key; point: Vector }[] = [];
  readonly #regions: { name: string; spots: Vector[] }[] = [];

  constructor(readonly height: number) {}

  guide(line: Line): void {
    this.#below.push(plain([line], "currentColor", 1, 0.4));
  }

  /** An area, as rows that are `width` thick. */
  fill(rows: readonly Line[], width: number): void {
    this.#below.push(plain(rows, "currentColor", width, 0.08));
  }

  number(words: string, at: Vector, anchor: Anchor = "middle"): void {
    this.#above.push(text(words, at, anchor, "font:11px system-ui,sans-serif;opacity:.75"));
  }

  name(words: string, at: Vector, anchor: Anchor): void {
    this.#above.push(text(words, at, anchor, "font:italic 13px system-ui,sans-serif"));
  }

  line(key: Key | undefined, line: Line, weight: Weight): void {
    if (key) this.#lines.push({ key, line, weight });
    else this.guide(line);
  }

  point(key: Key | undefined, point: Vector): void {
    const style = `fill:${key?.colour ?? "currentColor"}`;
    this.#above.push(tag("circle", { cx: point[0].toFixed(1), cy: point[1].toFixed(1), r: key ? 4.5 : 2, style }));
    if (key) this.#points.push({ key, point });
  }

  /** Its name goes on one of its rows, moved down by `shift`. */
  region(name: string, rows: readonly Line[], rims: readonly Line[], width: number, shift = 4): void {
    const tint = TINTS[this.#regions.length % TINTS.length];
    this.#below.push(plain(rows, tint, width, 0.3), plain(rims, tint, 1, 0.9));
    const middle = rows.length / 2;
    const spots = rows
      .map((row, index) => ({ row, merit: Math.min(60, lengthOf(row)) - Math.abs(index - middle) / 4 }))
      .sort((a, b) => b.merit - a.merit)
      .map(({ row }) => along(row, 0.5));
    this.#regions.push({ name, spots: spots.map(([x, y]) => [x, y + shift]) });
  }

  svg(description: string): Tag {
    const keys = [...new Set(this.#lines.map(({ key }) => key))];
    const strokes = (Object.keys(WEIGHTS) as Weight[]).flatMap((weight) =>
      keys.flatMap((key) => {
        const lines = this.#lines.filter((one) => one.key === key && one.weight === weight).map(({ line }) => line);
        const [width, opacity] = WEIGHTS[weight];
        // Dots are faint beside a line, and what is missing must not be.
        const isMissing = key.sign === "?";
        return lines.length > 0
          ? stroke(key, pathOf(lines), isMissing ? width + 1 : width, isMissing ? 1 : opacity)
          : [];
      }),
    );
    const style = `flex:0 1 ${1.15 * WIDTH}px;min-width:0;max-width:100%;overflow:visible`;
    const attributes = { viewBox: `0 0 ${WIDTH} ${this.height}`, role: "img", "aria-label": description, style };
    return tag("svg", attributes, ...this.#below, ...strokes, ...this.#above, ...this.#labels());
  }

  /** How far a spot is from the sections with other keys, up to what a sign needs. On an edge, a sign would fit either side. */
  #roomAt(spot: Vector, key: Key): number {
    let room = CLEARANCE;
    for (const other of this.#lines)
      if (other.key !== key && other.weight === "front")
        for (const point of other.line) room = Math.min(room, distance(spot, point));
    return room;
  }

  /** Every key gets a sign, and more of them where there is room. */
  #labels(): Tag[] {
    const placed: { key?: Key; at: Vector }[] = this.#points.map(({ point }) => ({ at: point }));
    const isFree = (spot: Vector, key?: Key, least = CLEARANCE): boolean =>
      placed.every((other) => distance(spot, other.at) >= (key && other.key === key ? REPEAT : least));
    const place = (key: Key, at: Vector): Tag => {
      placed.push({ key, at });
      return badge(key, at);
    };
    const beside = ([x, y]: Vector): Vector[] =>
      [
        [0, -17],
        [17, 0],
        [-17, 0],
        [0, 17],
      ].map(([right, down]) => [x + right, y + down]);
    const points = this.#points.map(({ key, point }) =>
      place(key, beside(point).find((spot) => isFree(spot, undefined, 16)) ?? beside(point)[0]),
    );
    const lines = this.#lines
      .map((one) => ({ ...one, length: lengthOf(one.line), room: this.#roomAt(along(one.line, 0.5), one.key) }))
      .sort(
        (a, b) => Number(a.weight === "back") - Number(b.weight === "back") || b.room - a.room || b.length - a.length,
      )
      .flatMap(({ key, line, length, weight }) => {
        const isFirst = !placed.some((other) => other.key === key);
        if (!isFirst && (weight !== "edge" || length < CLEARANCE)) return [];
        // On a short line, a sign would hide it.
        const isSmall = line.every((point) => distance(point, line[0]) < 1.5 * CLEARANCE);
        const spots = isSmall
          ? beside(along(line, 0.5))
          : (isFirst ? [0.5, 0.3, 0.7] : [0.5]).map((share) => along(line, share));
        const spot = spots.find((one) => isFree(one, key)) ?? (isFirst ? spots[0] : undefined);
        return spot ? place(key, spot) : [];
      });
    // Small regions have the least choice.
    const names = this.#regions
      .toSorted((a, b) => a.spots.length - b.spots.length)
      .flatMap(({ name, spots }) => {
        const at = spots.find((spot) => isFree(spot, undefined, 1.5 * CLEARANCE)) ?? spots[0];
        if (!at) return [];
        placed.push({ at });
        return text(name, at, "middle", "font:12px system-ui,sans-serif");
      });
    return [...names, ...lines, ...points];
  }
}
