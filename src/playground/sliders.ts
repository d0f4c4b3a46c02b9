// A slider for each constant that is a number. It rewrites the constant's text, so the form always says what is solved.
import { create } from "./dom.js";
import type { Line } from "./draft.js";

/** Steps from the middle to either end. */
export const STEPS = 40;
const NUMERAL = /[-−+]?(?:\d+\.?\d*|\.\d+)(?:e[-−+]?\d+)?/i.source;
const LEADING = new RegExp(`^(${NUMERAL})\\s*((?:[*/·×π]|pi).*)?$`, "i");
const NUMERIC = /^(?:[\d.]e|[\d.\s+\-−*/^()·×π√²³]|\b(?:pi|sqrt|exp|log|sin|cos|tan)\b)+$/;

function showNumber(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5);
  return isPlain ? `${rounded}` : rounded.toExponential().replace("+", "");
}

/**
 * The text at each step from the given one, unless that is no number. The ends are a tenth and ten times the value,
 * which suits any units and keeps the sign. From zero they are -1 and 1.
 */
export function stopsAround(given: string): ((step: number) => string) | undefined {
  const text = given.trim();
  if (!NUMERIC.test(text)) return undefined;
  const leading = text.match(LEADING);
  // In a sum, the first number is no factor of the whole.
  const isProduct = leading && !/[^e][-−+]/.test(leading[2] ?? "");
  const [factor, rest] = isProduct ? [Number(leading[1].replaceAll("−", "-")), leading[2] ?? ""] : [1, `*(${text})`];
  if (!Number.isFinite(factor)) return undefined;
  return (step) => (step === 0 ? given : showNumber(factor ? factor * 10 ** (step / STEPS) : step / STEPS) + rest);
}

export function slidersFor(constants: readonly Line[], onMove: (line: Line, text: string) => void): HTMLElement[] {
  return constants.flatMap((line) => {
    const [name, textAt] = [line.name.trim(), stopsAround(line.value)];
    if (!name || !textAt) return [];
    const output = create("span", { className: "value", ariaHidden: "true" }, line.value);
    const range = { min: `${-STEPS}`, max: `${STEPS}`, value: "0", ariaLabel: name, ariaValueText: line.value };
    const input = create("input", { type: "range", ...range });
    input.oninput = () => {
      const text = textAt(input.valueAsNumber);
      output.textContent = input.ariaValueText = text;
      onMove(line, text);
    };
    return create("label", {}, create("span", { className: "name" }, name), input, output);
  });
}
