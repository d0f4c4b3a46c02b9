// Which conditions hold on each part of a boundary, and how an outline tells them apart.

import type { Place } from "../geometry/places.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Problem } from "../problem/statement/problem.js";
import { type Markup, type Tag, tag } from "./markup.js";
import { Typesetter } from "./mathml.js";

/** One line of the legend. Its sign and its dashes tell it from the others where colour does not. */
export interface Key {
  readonly sign: string;
  readonly colour: string;
  readonly dashes?: string;
  readonly meaning: readonly Markup[];
}

/** A condition as it was written, which may have several components. */
interface Stated {
  readonly places: readonly Place[];
  /** The names of the faces and shapes on which it holds. */
  readonly walls: readonly string[];
  readonly shown: Markup;
}

/** Red is kept for what has no condition. */
const COLOURS = ["#2f7ed8", "#1fa37c", "#c29a12", "#8b6bdc", "#29a9c4", "#cf6db0"];
const MISSING = "#e5484d";
const PERIODIC: Key = { sign: "≈", colour: "#8a93a3", dashes: "9 4 1 4", meaning: ["periodic"] };

const letterOf = (index: number): string =>
  String.fromCharCode(65 + (index % 26)) + (index < 26 ? "" : Math.floor(index / 26));

export function badge({ sign, colour }: Key, [x, y]: readonly number[]): Tag {
  const style = "fill:#10141b;font:700 11px system-ui,sans-serif";
  return tag(
    "g",
    { "data-key": sign, transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})` },
    tag("circle", { r: 8, style: `fill:color-mix(in srgb,${colour} 45%,#fff);stroke:${colour};stroke-width:1.5` }),
    tag("text", { y: 4, "text-anchor": "middle", style }, sign),
  );
}

export function stroke({ sign, colour, dashes }: Key, d: string, width: number, opacity = 1): Tag {
  const style = `fill:none;stroke:${colour};stroke-width:${width};stroke-linecap:round;stroke-linejoin:round;vector-effect:none`;
  return tag("path", { "data-key": sign, d, style, "stroke-dasharray": dashes, opacity });
}

/** Hands out keys as a drawing asks for them, so that it lists only those in use. */
export class Legend {
  readonly conditions: readonly Stated[];
  readonly #keys = new Map<string, Key>();
  readonly #problem: CheckedProblem;
  #letters = 0;

  constructor(problem: CheckedProblem) {
    this.#problem = problem;
    const given = problem.source as unknown as Problem;
    const typesetter = new Typesetter(given);
    const faces = problem.coordinates.flatMap(({ name }) => [`${name}.min`, `${name}.max`]);
    // The components of one condition share their list of places.
    this.conditions = [...new Set(problem.conditions.map(({ places }) => places))].map((places, index) => {
      const entry = given.conditions?.[index] ?? "";
      const { on = [], equation, name } = typeof entry === "string" ? { equation: entry, name: undefined } : entry;
      const labels = places.flatMap(({ label }) => label.split(", ")).filter((label) => faces.includes(label));
      const math = typeof equation === "string" && (typesetter.condition(equation, entry !== equation) ?? equation);
      return {
        places,
        walls: [...labels, ...[on].flat().filter((where) => typeof where === "string")],
        shown: math || (name ?? `condition ${index + 1}`),
      };
    });
  }

  /** For a part of the boundary with these names. The end of time needs no condition, so it may have no key. */
  onWall(names: readonly string[]): Key | undefined {
    const on = this.#problem.coordinates.filter(
      ({ name }) => names.includes(`${name}.min`) || names.includes(`${name}.max`),
    );
    const [isSeam, isTime] = [on.some(({ isPeriodic }) => isPeriodic), on.some(({ role }) => role === "time")];
    const held = this.conditions.filter(({ walls }) =>
      walls.some((wall) => names.includes(wall) || (wall === "boundary" && !isSeam && !isTime)),
    );
    if (held.length > 0) return this.#lettered(held);
    if (isSeam) return this.#kept("periodic", () => PERIODIC);
    return isTime && names.includes("t.max") ? undefined : this.missing("");
  }

  /** For a place that is no part of the boundary in the drawing. */
  at({ label }: Place, remark: string): Key {
    return this.#lettered(
      this.conditions.filter(({ places }) => places.some((place) => place.label === label)),
      remark,
    );
  }

  missing(where: string): Key {
    const hasTransform = (this.#problem.source as unknown as Problem).transform !== undefined;
    const meaning = [`no condition${where}${hasTransform ? ", unless the transform builds one in" : ""}`];
    return this.#kept(`missing${where}`, () => ({ sign: "?", colour: MISSING, dashes: "1 6", meaning }));
  }

  list(): Tag {
    const order = (key: Key): string => (/^[A-Z]/.test(key.sign) ? `0${key.sign.slice(1)}${key.sign}` : `1${key.sign}`);
    const entries = [...this.#keys.values()]
      .sort((a, b) => (order(a) < order(b) ? -1 : 1))
      .map((key) =>
        tag(
          "li",
          { style: "display:flex;align-items:center;gap:8px;min-width:0" },
          tag("svg", { width: 46, height: 20, style: "flex:none" }, stroke(key, "M2 10H44", 3), badge(key, [23, 10])),
          tag(
            "span",
            { style: "display:flex;flex-wrap:wrap;align-items:baseline;gap:0 12px;min-width:0" },
            ...key.meaning.map((part) => (typeof part === "string" ? tag("span", {}, part) : part)),
          ),
        ),
      );
    const style = "display:grid;gap:4px;flex:1 1 200px;min-width:0;margin:0;padding:0;list-style:none";
    return tag("ul", { style }, ...entries);
  }

  #lettered(held: readonly Stated[], remark = ""): Key {
    return this.#kept(`${held.map((one) => this.conditions.indexOf(one))}${remark}`, () => ({
      sign: letterOf(this.#letters),
      colour: COLOURS[this.#letters++ % COLOURS.length],
      meaning: [...held.map(({ shown }) => shown), ...(remark ? [remark] : [])],
    }));
  }

  #kept(id: string, make: () => Key): Key {
    const key = this.#keys.get(id) ?? make();
    this.#keys.set(id, key);
    return key;
  }
}
