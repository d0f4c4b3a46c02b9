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

export const base64Of = (bytes: Uint8Array): string =>
  btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

export function toHtml(markup: Markup): string {
  if (typeof markup === "string") return escaped(markup);
  if ("palette" in markup) return `<img alt="" src="data:image/png;base64,${base64Of(pngOf(markup))}">`;
  const { name, attributes, children } = markup;
  const start = `<${[name, ...given(attributes).map(([key, value]) => `${key}="${escaped(value)}"`)].join(" ")}>`;
  return name === "input" ? start : `${start}${children.map(toHtml).join("")}</${name}>`;
}

export function paint(canvas: HTMLCanvasElement, { width, height, values, palette }: Raster): HTMLCanvasElement {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const opaque = new Uint8Array(4 * 256).fill(255, 4);
  for (let shade = 1; shade < 256; shade++) opaque.set(palette.subarray(3 * shade, 3 * shade + 3), 4 * shade);
  const image = new ImageData(width, height);
  const [colours, pixels] = [new Uint32Array(opaque.buffer), new Uint32Array(image.data.buffer)];
  for (let pixel = 0; pixel < values.length; pixel++) pixels[pixel] = colours[values[pixel]];
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

export function setAttribute(element: Element & ElementCSSInlineStyle, key: string, value?: string | number): void {
  if (key === "style") element.style.cssText = String(value ?? "");
  else if (value === undefined) element.removeAttribute(key);
  else element.setAttribute(key, String(value));
}

const NAMESPACES = new Map([
  ["svg", "http://www.w3.org/2000/svg"],
  ["math", "http://www.w3.org/1998/Math/MathML"],
]);

/** Uses no style attribute and no data URL, both of which a content security policy may forbid. */
export function toDom(markup: Markup, document: Document, outer = "http://www.w3.org/1999/xhtml"): Node {
  if (typeof markup === "string") return document.createTextNode(markup);
  if ("palette" in markup) return paint(document.createElement("canvas"), markup);
  const { name, attributes, children } = markup;
  const namespace = NAMESPACES.get(name) ?? outer;
  const element = document.createElementNS(namespace, name) as HTMLElement | SVGElement | MathMLElement;
  for (const [key, value] of given(attributes)) setAttribute(element, key, value);
  element.append(...children.map((child) => toDom(child, document, namespace)));
  return element;
}
