// The smallest parts of a formula in MathML: names, signs and brackets.
import { GREEK } from "../problem/notation/latex.js";
import { type Markup, type Tag, tag } from "./markup.js";

const LETTERS = new Map([
  ...GREEK,
  ...Object.entries({ iota: "ι", upsilon: "υ", Delta: "Δ", Xi: "Ξ", Pi: "Π", eps: "ε", inf: "∞" }),
]);

export const row = (...parts: Markup[]): Tag => tag("mrow", {}, ...parts);
export const numeral = (value: number | string): Tag => tag("mn", {}, String(value));
export const raised = (base: Tag, exponent: Tag): Tag => tag("msup", {}, base, exponent);
export const upright = (text: string, style?: string): Tag => tag("mi", { mathvariant: "normal", style }, text);
export const phrase = (text: string): Tag => tag("mtext", {}, text.replaceAll(" ", "\u00a0"));

/** The spaces are in ems. Left to itself, a browser spaces a sign by its place in a row. */
export function sign(text: string, before = 0, after = before): Tag {
  return tag("mo", { lspace: `${before}em`, rspace: `${after}em`, stretchy: "false" }, text);
}

/** For screen readers, beside a drawing of the sign. */
const hidden = (text: string): Tag => tag("mo", { stretchy: "false", style: "font-size:0" }, text);

/** Many text fonts lack the sign, but have the letter that it is made from. */
export const NABLA = row(
  hidden("∇"),
  tag("mtext", { "aria-hidden": "true", style: "transform:scaleY(-1);user-select:none" }, "Δ"),
);

const isTall = (part: Markup): boolean =>
  typeof part === "object" && "name" in part && (["mfrac", "mtable"].includes(part.name) || part.children.some(isTall));

/** Only a maths font can stretch a bracket, so a tall one is drawn as a border. */
export function fenced([open, close]: string, ...parts: Tag[]): Tag {
  if (!parts.some(isTall)) return row(sign(open), ...parts, ...(close ? [sign(close)] : []));
  const sides = close ? "0 .07em" : "0 0 0 .07em";
  const radius = open === "|" ? "0" : open === "(" ? ".4em/50%" : ".35em";
  const style = `border:solid;border-width:${sides};border-radius:${radius};padding:.1em .3em;margin:0 .1em`;
  return tag("mrow", { style }, hidden(open), ...parts, ...(close ? [hidden(close)] : []));
}

/** A name's letter and its subscript, as in nu_0 and T1. */
export function spellingOf(name: string): string[] {
  const [, base = name, ...below] = name.match(/^([^_]+)_(.+)$/) ?? name.match(/^(\p{L}+)(\d+)$/u) ?? [];
  return [base, ...below].map((part) => LETTERS.get(part) ?? part);
}

/** A browser's own italic letters are characters that only a maths font has, so these are slanted by style. */
export function symbol(spelling: readonly string[], isVector = false): Tag {
  const [base, below] = spelling.map((text, index) => {
    if (/^\d+$/.test(text)) return numeral(text);
    if (isVector && index === 0) return upright(text, "font-weight:bold");
    return upright(text, /^\p{L}\p{M}*$/u.test(text) ? "font-style:italic;padding-right:.05em" : undefined);
  });
  return below ? tag("msub", {}, base, below) : base;
}
