// Tells a row of names from the title above it and from the units below it.

/** "either" is a unit that is also a common name, such as V or day. "word" is anything not known. */
type Kind = "unit" | "either" | "name" | "word";

const SYMBOL = /^([nuµμmckMG]?(m|s|g|K|Pa|N|J|W|V|A|T|Hz|mol|rad|eV|L|bar)|°[CF]?|deg[CF]?|C|h|min|sec|%)$/;
const MORE_SYMBOLS = /^([pfnuµμmdh](M|l|L|F|S|Pa|mol)|[pfd][msA]|[kM]?(Wh|Ω)|Nm|Å|‰|℃|[°º].*)$/;
const UNIT_WORD =
  /^((nano|micro|milli|centi|kilo|mega)?(met(er|re)|gram|lit(er|re)|sec(ond)?|volt|amp(ere)?|watt|joule|newton|pascal|mole?|ohm|bar)s?|kelvin|celsius|fahrenheit|hertz|deg(ree)?s?[ _]?[cfk]?|radians?|percent|pp[mbt]|ps[iu]|rpm|atm|torr|mmhg|k?cal|db|ft|feet|inch(es)?|lb[fs]?|mph|knots?|a\.?u\.?|arb\.?( units?)?|(unit|dimension)less|[kmc]m|kg|[kmh]?pa|k?hz|[-–—]+)$/i;
const CALENDAR = /^(min(ute)?|h(ou)?r|day|w(ee)?k|month|y(ea)?r)s?$/i;
const NO_UNIT = /^(|1|n\/?a|none|counts?|in|[dFM])$/i;

/** Quantities, each with those of its units that could pass for a name. */
const QUANTITIES: readonly (readonly [name: RegExp, unit?: RegExp])[] = [
  [/^(t|time|duration|period|age)$/i, new RegExp(`^[shd]$|${CALENDAR.source}`, "i")],
  [/^(t|temp|temperature)$/i, /^[KCF]$/i],
  [/^([xyzr]|pos(ition)?|dist(ance)?|disp(lacement)?|length|height|depth|width|radius)$/i, /^(m|in)$/i],
  [/^(mass|weight)$/i, /^[gN]$/],
  [/^(force|load|drag|lift)$/i, /^N$/],
  [/^(voltage|potential)$/i, /^V$/],
  [/^current$/i, /^A$/],
  [/^power$/i, /^W$/],
  [/^(energy|work|heat)$/i, /^J$/],
  [/^vol(ume)?$/i, /^L$/i],
  [/^(b|field|induction)$/i, /^T$/],
  [/^conc(entration)?$/i, /^M$/],
  [/^(pressure|velocity|speed|density|stress|strain|freq(uency)?|angle|flux|rate|value|error|index|step|max|mean)$/i],
  [/^\p{L}{3,}([ae]nce|ity|[st]ion|length|ture|\d+)$/iu],
  [/^(alpha|beta|gamma|delta|eps(ilon)?|theta|lambda|rho|sigma|tau|phi|psi|omega)$/i],
];

/** What begins a line that says what a file holds, as in "Sample,A". */
const HEADING = /^(sample|date|run|test|title|name|file|model|operator)$/i;

const factorsOf = (text: string): string[] => text.split(/[-⁻\d\s/*·^¹²³()]+/).filter(Boolean);
const isBracketed = (text: string): boolean => /^(\(.*\)|\[.*\])$/.test(text);
const isShort = (text: string): boolean => /^\p{L}[\p{L}\d]?$/u.test(text);
const isQuantity = (text: string): boolean => QUANTITIES.some(([name]) => name.test(text));

/** Whether the text is made of SI symbols, which is sure enough to take it off the end of a name. */
export function isUnit(text: string): boolean {
  return isBracketed(text) || factorsOf(text).every((factor) => SYMBOL.test(factor));
}

function kindOf(cell: string): Kind {
  const isKnown = (text: string): boolean => [SYMBOL, MORE_SYMBOLS, UNIT_WORD, CALENDAR].some((is) => is.test(text));
  if (NO_UNIT.test(cell) || CALENDAR.test(cell)) return "either";
  // T1 and V2 are names more often than powers.
  if (isKnown(cell.replace(/\d$/, ""))) return /^[a-z]\d?$/i.test(cell) ? "either" : "unit";
  const factors = factorsOf(cell);
  if (isBracketed(cell) || isKnown(cell)) return "unit";
  if (/^[^/*]+[([]|[_@]/.test(cell) || isShort(cell) || isQuantity(factors[0] ?? "")) return "name";
  const isRate = cell.includes("/") && !isShort(factors[0] ?? "") && factors.slice(1).some(isKnown);
  return isRate || factors.every(isKnown) ? "unit" : "word";
}

/** Whether every cell could be a unit. */
export const couldBeUnits = (cells: readonly string[]): boolean =>
  cells.every((cell) => ["unit", "either"].includes(kindOf(cell)));

/** Whether the cells are units and could not be names. */
export const areUnits = (cells: readonly string[]): boolean =>
  couldBeUnits(cells) && cells.some((cell) => kindOf(cell) === "unit");

/** A setting, a number, a date or a whole sentence. */
const isRemark = (cells: readonly string[]): boolean =>
  cells.some((cell) => /^[^@]*[:=]|^\d[\d./-]*$/.test(cell)) || /\p{L}{4}[.!]$/u.test(cells.at(-1) ?? "");

/** A capital at the start and none after it. Names are spelled alike. */
const isPhrase = (cells: readonly string[]): boolean =>
  /^\p{Lu}\p{L}+( \p{Ll}[\p{Ll}-]*)+$/u.test(cells.join(" ")) && !cells.every(isShort);

export const isTitle = (cells: readonly string[]): boolean => isRemark(cells) || isPhrase(cells);

/** Which of two rows, one above the other, names the columns. Undefined where nothing decides. */
export function rowOfNames(
  upper: readonly string[],
  lower: readonly string[],
  { isSpaced, isComment }: { readonly isSpaced: boolean; readonly isComment: boolean },
): "upper" | "lower" | undefined {
  const has = (kind: Kind): boolean => lower.some((cell) => kindOf(cell) === kind);
  const named = upper.filter((cell) => kindOf(cell) === "name" || isShort(cell)).length;
  const isAllNamed = named === upper.length;
  const isProse = isSpaced && isPhrase(upper) && !isAllNamed;
  // Among comments, and in a single column, any line of a preamble may happen to fit.
  const byPlace = isComment || upper.length === 1 ? "lower" : undefined;
  if (isRemark(upper) || upper.join() === lower.join()) return "lower";

  if (has("name")) {
    const isSpelledOut = lower.every(isShort) && !upper.some(isShort);
    if (isProse || isSpelledOut || (!isAllNamed && !has("unit"))) return "lower";
    return byPlace;
  }
  const isPaired = upper.some((cell, i) => QUANTITIES.some(([name, unit]) => name.test(cell) && unit?.test(lower[i])));
  if (isPaired) return "upper";
  if (has("unit")) return isSpaced && !isAllNamed && has("word") ? undefined : "upper";
  if (HEADING.test(upper[0]) && upper.length === 2) return "lower";
  if (has("word")) return isProse ? "lower" : (byPlace ?? (isAllNamed && !upper.every(isShort) ? "upper" : undefined));

  // What is left could be either, as T V and m s are. A tesla is rarer than a temperature, a metre commoner than a mass.
  const leansToUnits = lower.some((cell) => /^[ms]?$/.test(cell)) || new Set(lower).size < lower.length;
  const leansToNames = lower.some((cell) => /^(T|\p{Lu}\d)$/u.test(cell) || (cell !== "min" && CALENDAR.test(cell)));
  if (isProse) return leansToUnits && !leansToNames ? undefined : "lower";
  if (leansToNames && !upper.some(isShort)) return isSpaced || isAllNamed ? "lower" : byPlace;
  return leansToUnits || named > 0 || !isSpaced ? "upper" : undefined;
}
