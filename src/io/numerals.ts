// Numbers as people and programs spell them.

export type Mark = "." | ",";

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([,\s'’]\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([.\s'’]\d{3})+(,\d*)?$/,
};

/** East Asian keyboards type digits and brackets at full width. Unicode's own folding would make 102 of 10². */
export function narrowed(text: string): string {
  return text.replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0));
}

/** Undefined for a cell that is not a number when `mark` is the decimal mark. */
export function parseNumber(cell: string, mark: Mark): number | undefined {
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  let text = narrowed(cell).replace(/[−–]/g, "-");
  if (/^[+-]?nan$/i.test(text)) return Number.NaN;
  if (/^[+-]?(inf|infinity|∞)$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (GROUPED[mark].test(text)) text = text.replace(mark === "." ? /[,\s'’]/g : /[.\s'’]/g, "");
  if (mark === "," && text.includes(".")) return undefined;
  // Fortran writes D for E, and no letter at all before an exponent of three digits.
  text = text
    .replace(mark, ".")
    .replace(/d/i, "e")
    .replace(/(\.\d+)([+-]\d{3})$/, "$1e$2");
  return PLAIN.test(text) ? Number(text) : undefined;
}

export function isNumeral(cell: string): boolean {
  return (parseNumber(cell, ".") ?? parseNumber(cell, ",")) !== undefined;
}

/** The real and imaginary parts of COMSOL's 1-2i or NumPy's (1-2j), as they are written. */
export function complexParts(cell: string): [string, string] | undefined {
  if (!/[ij]/i.test(cell)) return undefined;
  const [, sum] = /^\(?([^()]*[\dnf.])[ij]\)?$/i.exec(cell) ?? [];
  if (!sum) return undefined;
  const sign = sum.search(/(?<=[^e+-])[+-]/i);
  const parts: [string, string] = sign < 0 ? ["0", sum] : [sum.slice(0, sign), sum.slice(sign).replace("+-", "-")];
  return parts.every(isNumeral) ? parts : undefined;
}

/** A real or a complex number. */
export const isValue = (cell: string): boolean => isNumeral(cell) || complexParts(cell) !== undefined;

/** The decimal mark that a cell proves, by being a number with that mark alone. */
export function markOf(cell: string): Mark | undefined {
  if (!/[.,]/.test(cell)) return undefined;
  const [point, comma] = [parseNumber(cell, "."), parseNumber(cell, ",")].map((value) => value !== undefined);
  return point === comma ? undefined : point ? "." : ",";
}

/** Such as 1.234 and 1,234. */
export function readsTwoWays(cell: string): boolean {
  return /^[+\-−–]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell);
}
