// Equations in MathML Core, as the parser understood them. Each carries its own style, so it can stand in any page.
import { type Declarations, LineReader, type Written } from "../problem/notation/written.js";
import { type Tag, tag } from "./markup.js";
import { showNumber } from "./scales.js";
import { fenced, NABLA, numeral, phrase, raised, row, sign, spellingOf, symbol, upright } from "./symbols.js";

/** How tightly a formula holds together, from the loosest. An operator such as ∇ reaches over what follows it. */
const [RELATION, SUM, SIGNED, DOT, PRODUCT, OPERATOR, FRACTION, POWER, ATOM] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
type Formula = readonly [markup: Tag, tightness: number];

const RELATIONS = new Map(
  Object.entries({ less: "<", lessEqual: "≤", greater: ">", greaterEqual: "≥", equal: "=", notEqual: "≠" }),
);
const FUNCTION_NAMES = new Map(
  Object.entries({
    log: "ln",
    asin: "arcsin",
    acos: "arccos",
    atan: "arctan",
    re: "Re",
    im: "Im",
    trace: "tr",
    delta: "δ",
  }),
);
const BUILT_IN = new Map(Object.entries({ eye: "I", normal: "n" }));

/** As a flex box it breaks between terms, which MathML alone does not. */
const STYLE = `display:inline-flex;flex-wrap:wrap;align-items:baseline;row-gap:.3em;max-width:100%;overflow:auto hidden;
padding:.2em .1em;font-size:1.15em;font-family:"STIX Two Math","Cambria Math","Latin Modern Math",math,serif`;

const relation = (text: string): Tag => sign(text, 0.28);
const times = (): Tag => sign("\u2062", 0.08);
const fraction = (above: Tag, below: Tag): Tag => tag("mfrac", {}, above, below);
const power = (base: Tag, exponent: number): Tag => (exponent === 1 ? base : raised(base, numeral(exponent)));
const table = (rows: Tag[][], style?: string): Tag =>
  tag("mtable", {}, ...rows.map((cells) => tag("mtr", {}, ...cells.map((cell) => tag("mtd", { style }, cell)))));
const argsOf = (form: Written, name: string): Written[] | undefined =>
  form.kind === "call" && form.name === name ? form.args : undefined;
const call = (name: string, ...args: Written[]): Written => ({ kind: "call", name, args });

function numberOf(value: number): Formula {
  if (value < 0) return [row(sign("−"), numberOf(-value)[0]), SIGNED];
  const [digits, exponent] = showNumber(value, 17).split("e");
  if (!exponent) return [numeral(digits), ATOM];
  const scale = raised(numeral(10), numeral(exponent));
  return digits === "1" ? [scale, POWER] : [row(numeral(digits), sign("×", 0.15), scale), PRODUCT];
}

/** Set beside another factor, this would read as more digits, or as a mixed number. */
function startsWithDigit(form: Written): boolean {
  if (form.kind === "number") return true;
  if (form.kind !== "call") return false;
  return form.name === "div" ? form.args.every(startsWithDigit) : form.name === "pow" && startsWithDigit(form.args[0]);
}

/** A product or quotient that begins with a minus, without it. */
function unsigned(form: Written): Written | undefined {
  if (form.kind !== "call") return undefined;
  const [first, second] = form.args;
  if (form.name === "neg") return first;
  const rest = second && ["mul", "div"].includes(form.name) ? unsigned(first) : undefined;
  return rest && call(form.name, rest, second);
}

function factorsOf(form: Written): Written[] {
  const [left, right] = argsOf(form, "mul") ?? [];
  return left && !isChain(left, right) ? [...factorsOf(left), right] : [form];
}

/** As in 0 < x < 1, where two comparisons share one value. */
function isChain(left: Written, right: Written): boolean {
  return left.kind === "call" && right.kind === "call" && RELATIONS.has(left.name) && left.args[1] === right.args[0];
}

/** Sets the lines of one problem. Each method gives a `math` element, or nothing if its line has a mistake. */
export class Typesetter {
  readonly #reader: LineReader;
  /** How many of the declared names have each spelling. */
  readonly #spellings = new Map<string, number>();

  /** A problem will do. Mistakes in it are passed over. */
  constructor(declarations: Declarations) {
    this.#reader = new LineReader(declarations);
    const { scope, compounds } = this.#reader.words;
    const names = [...scope.coordinates, ...scope.fields.keys(), ...scope.constants.keys(), ...compounds.values.keys()];
    for (const name of new Set(names)) {
      const key = `${spellingOf(name)}`;
      this.#spellings.set(key, (this.#spellings.get(key) ?? 0) + 1);
    }
  }

  equation(text: string): Tag | undefined {
    return this.#line(this.#reader.sides(text));
  }

  /** With no `on`, a condition's arguments give its place, as in u(0) = 1. */
  condition(text: string, hasOn: boolean): Tag | undefined {
    return this.#line(this.#reader.sides(text, { hasNormal: true, isPlacedByText: !hasOn }));
  }

  constant(name: string, value: number | string): Tag | undefined {
    const form = this.#reader.expression(String(value));
    const isVector = this.#reader.words.compounds.values.get(name)?.kind === "list";
    return this.#line(form && [{ kind: "name", name, isVector }, form]);
  }

  event({
    when,
    then = [],
    stop,
  }: {
    when: string;
    then?: string | readonly string[];
    stop?: boolean;
  }): Tag | undefined {
    const test = this.#reader.expression(when);
    const assignments = [then].flat().map((text) => this.equation(text));
    if (!test || assignments.includes(undefined)) return undefined;
    const actions = [...assignments.map((one) => row(...(one as Tag).children)), ...(stop ? [upright("stop")] : [])];
    // A sign has its spaces only within a row.
    const rest = actions.map((action, index) => row(sign(index === 0 ? "then" : "and", 0.5), action));
    return tag("math", { displaystyle: "true", style: STYLE }, this.#set(test), ...rest);
  }

  #line(sides: Written[] | undefined): Tag | undefined {
    if (!sides) return undefined;
    const [left, [first, ...rest]] = sides.map((side) => this.#terms(side));
    return tag("math", { displaystyle: "true", style: STYLE }, ...left, row(relation("="), first), ...rest);
  }

  #terms(form: Written): Tag[] {
    if (form.kind !== "sum") return [this.#set(form, SUM)];
    return form.terms.map(({ value, isSubtracted }, index) =>
      index === 0 ? this.#set(value, SIGNED) : row(sign(isSubtracted ? "−" : "+", 0.22), this.#set(value, DOT)),
    );
  }

  /** In brackets if it is looser than `least`. */
  #set(form: Written, least = RELATION): Tag {
    const [markup, tightness] = this.#formula(form);
    return tightness < least ? fenced("()", markup) : markup;
  }

  #formula(form: Written): Formula {
    switch (form.kind) {
      case "number":
        return numberOf(form.value);
      case "name":
        return [this.#name(form.name, form.isVector), ATOM];
      case "sum":
        return [row(...this.#terms(form)), SUM];
      case "derivative":
        return this.#derivative(form);
      case "call": {
        const rest = unsigned(form);
        return rest ? [row(sign("−"), this.#set(rest, DOT)), SIGNED] : this.#call(form.name, form.args);
      }
    }
  }

  #name(name: string, isVector = false): Tag {
    if (!this.#reader.words.isDeclared(name)) {
      if (name === "e" || name === "i") return upright(name);
      return symbol(spellingOf(BUILT_IN.get(name) ?? name), isVector);
    }
    // Two names must not look alike, as nu and ν would.
    const spelling = spellingOf(name);
    return symbol(this.#spellings.get(`${spelling}`) === 1 ? spelling : [name], isVector);
  }

  #derivative({ of, along, isPrimed }: Written & { kind: "derivative" }): Formula {
    if (isPrimed && of.kind === "derivative" && of.isPrimed)
      return this.#derivative({ ...of, along: [...of.along, ...along] });
    if (isPrimed) return [row(this.#set(of, ATOM), sign("′".repeat(along.length))), POWER];
    const d = upright(along.length > 0 && this.#reader.words.scope.coordinates.length === 1 ? "d" : "∂");
    const below = [...new Set(along)].flatMap((name) => [
      d,
      power(this.#name(name), along.filter((other) => other === name).length),
    ]);
    const [top, bottom] = [power(d, along.length || 1), along.length > 0 ? row(...below) : row(d, symbol(["n"], true))];
    if (of.kind === "name") return [fraction(row(top, this.#set(of)), bottom), FRACTION];
    return [row(fraction(top, bottom), fenced("()", this.#set(of))), OPERATOR];
  }

  #product(factors: Written[]): Formula {
    const parts = factors.flatMap((factor, index) => {
      const isLast = index === factors.length - 1;
      const least = index === 0 && factor.kind === "number" ? PRODUCT : isLast ? OPERATOR : FRACTION;
      const markup = this.#set(factor, least);
      return index === 0 ? [markup] : [startsWithDigit(factor) ? sign("·", 0.15) : times(), markup];
    });
    return [row(...parts), PRODUCT];
  }

  #arguments(args: Written[]): Tag {
    return fenced("()", ...args.flatMap((arg) => [sign(",", 0, 0.17), this.#set(arg)]).slice(1));
  }

  #cases([test, value, other]: Written[]): Tag[][] {
    const [markup, tightness] = this.#formula(test);
    const condition = tightness === RELATION ? markup : row(markup, relation("≠"), numeral(0));
    const further = argsOf(other, "if");
    return [
      [this.#set(value), row(phrase("if "), condition)],
      ...(further ? this.#cases(further) : [[this.#set(other), phrase("otherwise")]]),
    ];
  }

  #integral([integrand, variable, ...limits]: Written[]): Tag {
    const stroke = tag("mo", { largeop: "false", lspace: "0em", rspace: "0em", style: "font-size:1.5em" }, "∫");
    const ends = variable ? limits.map((limit) => this.#set(limit)) : [upright("Ω")];
    const measure = variable ? this.#set(variable) : upright("Ω");
    const operator = tag(variable ? "msubsup" : "msub", {}, stroke, ...ends);
    return row(operator, times(), this.#set(integrand, DOT), times(), upright("d"), measure);
  }

  #call(name: string, args: Written[]): Formula {
    const [a, b] = args;
    const nabla = (...signs: Tag[]): Formula => {
      const [operand, tightness] = this.#formula(a);
      // Books differ on whether ∇u² is the square of the gradient.
      const isClear = tightness >= OPERATOR && tightness !== POWER;
      return [row(...signs, isClear ? operand : fenced("()", operand)), OPERATOR];
    };
    const comparison = RELATIONS.get(name);
    if (comparison) return [row(this.#set(a, SUM), relation(comparison), this.#set(b, SUM)), RELATION];
    switch (name) {
      case "mul":
        if (!isChain(a, b)) return this.#product([...factorsOf(a), b]);
        return [row(this.#set(a), ...this.#set(b).children.slice(1)), RELATION];
      case "div":
        // With one operand, it is the divergence.
        return b ? [fraction(this.#set(a), this.#set(b)), FRACTION] : nabla(NABLA, sign("·", 0.15));
      case "grad":
        return nabla(NABLA);
      case "curl":
        return nabla(NABLA, sign("×", 0.15));
      case "laplace":
        return nabla(power(NABLA, 2));
      case "dot":
      case "cross": {
        const side = (form: Written): Tag => this.#set(form, argsOf(form, "grad") ? OPERATOR : FRACTION);
        const [left, operator] = [side(a), sign(name === "dot" ? "·" : "×", 0.15)];
        const [carried] = (name === "dot" && argsOf(b, "grad")) || [];
        if (carried?.kind === "name" && carried.isVector)
          return [row(fenced("()", left, operator, NABLA), this.#set(carried)), OPERATOR];
        return [row(left, operator, side(b)), DOT];
      }
      case "pow":
        return [raised(this.#set(a, ATOM), this.#set(b)), POWER];
      case "transpose":
        return [raised(this.#set(a, ATOM), upright("T")), POWER];
      case "conj":
        return [raised(this.#set(a, ATOM), sign("*")), POWER];
      case "sqrt":
        return [tag("msqrt", {}, this.#set(a)), POWER];
      case "cbrt":
        return [tag("mroot", {}, this.#set(a), numeral(3)), POWER];
      case "abs":
        return [fenced("||", this.#set(a)), ATOM];
      case "if":
        return [fenced("{", table(this.#cases(args), "text-align:left;padding:.15em .4em")), OPERATOR];
      case "list":
        return [
          fenced("()", table(args.map((item) => (argsOf(item, "list") ?? [item]).map((one) => this.#set(one))))),
          ATOM,
        ];
      case "integral":
        return [this.#integral(args), OPERATOR];
      case "normal":
        return [tag("msub", {}, symbol(["n"]), this.#set(a)), ATOM];
      case "at":
        return [
          row(this.#set(a, FRACTION), sign("\u2061"), this.#arguments(args.slice(1))),
          a.kind === "name" ? ATOM : FRACTION,
        ];
      default:
        return [row(upright(FUNCTION_NAMES.get(name) ?? name), sign("\u2061"), this.#arguments(args)), ATOM];
    }
  }
}
