// One tree for both outputs. A string in it is always text, so nothing that a user wrote is ever parsed.
import { pngOf } from "./png.js";
import type { Raster } from "./raster.js";

type Attributes = Readonly<Record<string, string | number | undefined>>;

export interface Tag {
  readonly name: string;
  readonly attributes: Attributes;
  readonly children: readonly Markup[];
}

export type Markup = Tag | Raster | string;

export function tag(name: string, attributes: Attributes = {}, ...children: Markup[]): Tag {
  return { name, attributes, children };
}

const given = (attributes: Attributes): [string, string][] =>
  Object.entries(attributes).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]]));
const escaped = (text: string): string => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

export function toHtml(markup: Markup): string {
  if (typeof markup === "string") return escaped(markup);
  if ("palette" in markup) {
    const bytes = Array.from(pngOf(markup), (byte) => String.fromCharCode(byte)).join("");
    return `<img alt="" src="data:image/png;base64,${btoa(bytes)}">`;
  }
  const { name, attributes, children } = markup;
  const start = `<${[name, ...given(attributes).map(([key, value]) => `${key}="${escaped(value)}"`)].join(" ")}>`;
  return name === "input" ? start : `${start}${children.map(toHtml).join("")}</${name}>`;
}

function canvasOf({ width, height, values, palette }: Raster, document: Document): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const image = new ImageData(width, height);
  for (let pixel = 0; pixel < values.length; pixel++) {
    for (let part = 0; part < 3; part++) image.data[4 * pixel + part] = palette[3 * values[pixel] + part];
    image.data[4 * pixel + 3] = values[pixel] === 0 ? 0 : 255;
  }
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

const NAMESPACES = new Map([
  ["svg", "http://www.w3.org/2000/svg"],
  ["math", "http://www.w3.org/1998/Math/MathML"],
]);

/** Uses no style attribute and no data URL, both of which a content security policy may forbid. */
export function toDom(markup: Markup, document: Document, outer = "http://www.w3.org/1999/xhtml"): Node {
  if (typeof markup === "string") return document.createTextNode(markup);
  if ("palette" in markup) return canvasOf(markup, document);
  const { name, attributes, children } = markup;
  const namespace = NAMESPACES.get(name) ?? outer;
  const element = document.createElementNS(namespace, name) as HTMLElement | SVGElement | MathMLElement;
  for (const [key, value] of given(attributes)) {
    if (key === "style") element.style.cssText = value;
    else element.setAttribute(key, value);
  }
  element.append(...children.map((child) => toDom(child, document, namespace)));
  return element;
}
