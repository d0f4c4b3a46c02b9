import { LIMITS } from "../../expression/limits.js";
import { type Fail, TIME, timeIn } from "../../expression/names.js";
import { NUMBER_RULE, numberOf } from "../../expression/numbers.js";
import { Grammar } from "../../expression/parse.js";
import type { Source } from "../../expression/source.js";
import type { Token } from "../../expression/tokens.js";
import { type Expression, type FunctionName, sum, type Term } from "../../expression/tree.js";
import { type Binding, INNER, integralOf, moved } from "./integrals.js";
import { operate } from "./tensors.js";
import { isRaised, PRIMES, tokensOf } from "./tokens.js";
import { derivative, isReal, list, mismatch, number, partsOf, shapeOf, type Value } from "./values.js";
import { holdsFields, type Vocabulary } from "./vocabulary.js";

const STARTS = ["(", "[", "∂", "∇", "√"];

/**
 * The grammar, with two of its rules widened:
 *
 *     product  = signed {["*" | "/" | "·" | "×"] signed}
 *     atom     = (primary {prime | suffix} | operator atom | leibniz) ["(" arguments ")"]
 *     primary  = plain atom | "[" comparison {"," comparison} "]" | "|" comparison "|"
 *     operator = "∇" | "∇²" | "∇·" | "∇×" | "(" name "·∇)" | "√" | "∂" suffix [order] | "∂" [order] "/" differentials
 *     leibniz  = "∂" [order] atom "/" differentials
 */
export class TextbookParser extends Grammar<Value> {
  /** What the arguments of fields say of each coordinate: its value, or NaN where it runs free. */
  readonly place = new Map<string, number>();
  readonly #words: Vocabulary;
  #isInBars = false;
  #binding: Binding | undefined;

  constructor(source: Source, words: Vocabulary) {
    super(
      source,
      tokensOf(source, words.scope.coordinates, (name) => words.isKnown(name)),
    );
    this.#words = words;
  }

  protected operate(name: FunctionName, args: Value[], first: Token): Value {
    return operate(name, args, this.failFrom(first));
  }

  protected total(terms: Term<Value>[], first: Token): Value {
    if (terms.every((term): term is Term => isReal(term.value))) return sum(terms);
    const join = (left: Value, { value, isSubtracted }: Term<Value>): Value =>
      this.bounded(this.operate(isSubtracted ? "sub" : "add", [left, value], first), first);
    return terms.slice(1).reduce(join, terms[0].value);
  }

  protected parts(value: Value, first: Token): Expression[] {
    const shape = shapeOf(value);
    if (shape.length <= 2 && (shape[0] ?? 1) * (shape[1] ?? 1) <= LIMITS.components) return partsOf(value);
    const why = `it may have two indices and ${LIMITS.components} components`;
    return this.failFrom(first)({ code: "limit-exceeded", what: "Too large a tensor", why });
  }

  protected named(token: Token): Value {
    const [words, name, fail] = [this.#words, token.text, this.failFrom(token)];
    if (name === this.#binding?.name) return { kind: "column", name: INNER };
    if (words.isValue(name)) return words.name(name, fail);
    if (name === "integral" && this.next.text === "(") return this.#integral(token);
    // As in sin²(x).
    const isPower = this.#peek(0) === "^" && /^[1-9]\d*$/.test(this.#peek(1)) && this.#peek(2) === "(";
    const power = isPower && words.isFunction(name) ? this.#order() : 1;
    if (this.next.text !== "(") return words.name(name, fail);
    words.checkCallable(name, fail);
    const value = this.bounded(words.call(name, this.argumentList(), fail), token);
    return power === 1 ? value : this.operate("pow", [value, number(power)], token);
  }

  /** Sees each value that neither `operate` nor the vocabulary makes, for a reader that keeps the written form. */
  protected made(value: Value, _name: string, _operands: Value[], _along?: string[]): Value {
    return value;
  }

  /** As in 0 < x <= 1. */
  protected override chains(...names: FunctionName[]): boolean {
    return ["less", "greater"].some((way) => names.every((name) => name.startsWith(way)));
  }

  protected override product(): Value {
    const first = this.next;
    const fail = this.failFrom(first);
    let value = this.signed();
    let divisor: Token | undefined;
    for (;;) {
      const sign = this.source.text[this.next.start];
      const operator = this.accept("*", "/");
      if (!operator && !this.#startsFactor()) return value;
      if (!operator) this.#checkJuxtaposition(first, divisor);
      divisor = operator === "/" ? this.next : undefined;
      const factor = this.signed();
      const lists = [value, factor].filter(({ kind }) => kind === "list");
      if (lists.length === 2 && "·⋅×".includes(sign))
        value = this.#words.call(sign === "×" ? "cross" : "dot", [value, factor], fail);
      else {
        const scalar = lists[0] === value ? factor : value;
        if (sign === "×" && lists.length === 1 && `${shapeOf(lists[0])}` === "2" && holdsFields(scalar))
          fail({ what: 'Ambiguous "×"', why: 'write "*" to scale the vector, or cross(a, b) for a cross product' });
        value = this.operate(divisor ? "div" : "mul", [value, factor], first);
      }
      this.bounded(value, first);
    }
  }

  protected override atom(): Value {
    const first = this.next;
    const fail = this.failFrom(first);
    if (this.accept("∂")) return this.#leibniz(first);
    if (this.accept("∇")) return this.#words.call(this.#nabla(), [this.#operand(first)], fail);
    if (this.accept("√")) return this.operate("sqrt", [this.#operand(first)], first);
    if ([0, 2, 3, 4].map((ahead) => this.#peek(ahead)).join("") === "(*∇)" && this.#words.isKnown(this.#peek(1))) {
      const velocity = this.#words.name(this.#peek(1), fail);
      this.position += 5;
      return this.#words.call("dot", [velocity, this.#words.call("grad", [this.#operand(first)], fail)], fail);
    }
    let value = this.#primary();
    for (;;) {
      const { text, kind, start } = this.next;
      const isSuffix = kind === "name" && text[0] === "_" && this.last.text === ")" && start === this.last.end;
      if (!PRIMES.has(text) && !(isSuffix && !this.#words.isKnown(text))) break;
      this.position++;
      this.bounded(value, first);
      value = isSuffix ? this.#words.suffixed(value, text, fail) : this.#primed(value, text, fail);
    }
    const isNamed = first.kind === "name" && this.#words.isValue(first.text);
    return isNamed || PRIMES.has(this.last.text) ? this.#withArguments(value, first) : value;
  }

  /** The variable comes after the integrand, but must be known while that is read. */
  #integral(first: Token): Value {
    const [{ scope, compounds }, fail, outer] = [this.#words, this.failFrom(first), this.#binding];
    const { inside, comma } = this.#bracket();
    const name = comma && inside[comma]?.kind === "name" ? inside[comma].text : undefined;
    const binding = name && !this.#words.isKnown(name) ? { name, moved: [] } : undefined;
    this.#binding = binding;
    const [value, variable, ...limits] = this.argumentList();
    this.#binding = outer;
    const over = variable?.kind === "coordinate" ? variable.name : variable?.kind === "column" ? binding : undefined;
    const isFormed = value && (!variable || (over && limits.length === 2));
    if (!isFormed || !limits.every(isReal))
      return fail({
        what: "Wrong arguments",
        why: "write integral(u) or integral(u, s, from, to), where s is a coordinate or a new name",
      });
    const text = this.#text(first.start, this.last.end);
    const integral = integralOf(text, value, { over, limits }, scope, compounds.integrals, fail);
    return this.made(integral, "integral", variable ? [value, variable, ...limits] : [value]);
  }

  #primary(): Value {
    const first = this.next;
    const wasInBars = this.#isInBars;
    this.#isInBars = first.text === "|" || (wasInBars && !"([".includes(first.text) && this.#peek(1) !== "(");
    let value: Value;
    if (this.accept("|")) {
      const inner = this.comparison();
      if (!this.accept("|")) this.fail({ what: 'Unclosed "|"', why: 'add a "|", or write abs(...)' }, first);
      value = this.operate("abs", [inner], first);
    } else if (this.accept("[")) {
      const items = [this.comparison()];
      while (this.accept(",")) items.push(this.comparison());
      if (!this.accept("]")) this.fail({ what: 'Unclosed "["', why: 'add a "]"' }, first);
      const odd = items.find((item) => `${shapeOf(item)}` !== `${shapeOf(items[0])}`);
      if (odd) mismatch(this.failFrom(first), "the entries must be alike", items[0], odd);
      // One entry in square brackets is a group, except where vectors have one component.
      value =
        items.length > 1 || this.#words.scope.space.length === 1 ? this.made(list(items), "list", items) : items[0];
    } else value = super.atom();
    this.#isInBars = wasInBars;
    return value;
  }

  #primed(value: Value, prime: string, fail: Fail): Value {
    const axes = this.#axes();
    if (axes.length === 1) return this.#words.derivative(value, Array(PRIMES.get(prime)).fill(axes[0]), fail);
    return fail({ what: "Ambiguous prime", why: `name the coordinate, as in u_${axes[0]} or u_${axes[0]}${axes[0]}` });
  }

  #nabla(): string {
    if (this.#peek(0) === "^" && this.#peek(1) === "2") {
      this.position += 2;
      return "laplace";
    }
    if (!this.accept("*")) return "grad";
    return this.source.text[this.last.start] === "×" ? "curl" : "div";
  }

  #leibniz(first: Token): Value {
    const fail = this.failFrom(first);
    if (this.next.kind === "name" && this.next.text[0] === "_") {
      const { text } = this.tokens[this.position++];
      const suffix = `_${text.slice(1).repeat(this.#order())}`;
      return this.#words.suffixed(this.#operand(first), suffix, fail);
    }
    const incomplete = (): never => {
      const clash = this.#words.isDeclared("d") ? ", and as d is declared here, with ∂" : "";
      return fail({ what: "Incomplete derivative", why: `write it as in ∂u/∂x, ∂²u/∂x² or ∂²u/∂x∂y${clash}` });
    };
    const order = this.#order();
    const value = this.next.text === "/" ? undefined : this.#nested(first);
    if (!this.accept("/")) incomplete();
    const along: string[] = [];
    while (along.length < order) {
      if (!this.accept("∂") || !this.#words.scope.coordinates.includes(this.next.text)) incomplete();
      const { text } = this.tokens[this.position++];
      along.push(...Array(this.#order()).fill(text));
    }
    if (along.length > order) incomplete();
    const operand = value ?? this.#operand(first);
    const result = this.made(derivative(operand, along.sort()), "derivative", [operand], along);
    return value ? this.#withArguments(result, first) : result;
  }

  #order(): number {
    if (!this.accept("^")) return 1;
    if (/^[1-9]$/.test(this.next.text)) return Number(this.tokens[this.position++].text);
    return this.fail({ what: "Wrong order", why: "expected a whole number from 1 to 9" });
  }

  #nested(first: Token): Value {
    return this.bounded(
      this.nested(() => this.atom()),
      first,
    );
  }

  /** What an operator such as ∇ acts on. Books differ on how far that reaches. */
  #operand(first: Token): Value {
    const operand = this.next;
    const value = this.#nested(first);
    const { end } = this.last;
    if (this.next.text !== "^" && !this.#startsFactor()) return value;
    this.accept("^");
    this.signed();
    const [operator, inner] = [this.#text(first.start, operand.start), this.#text(operand.start, end)];
    const rest = this.source.text.slice(end, this.last.end);
    return this.#ambiguous(first, `(${this.#text(first.start, end)})${rest}`, `${operator}(${inner}${rest})`);
  }

  #startsFactor(): boolean {
    const { kind, text } = this.next;
    return kind === "name" || STARTS.includes(text) || (text === "|" && !this.#isInBars);
  }

  /** Refuses 1/2x and e^2x. */
  #checkJuxtaposition(first: Token, divisor: Token | undefined): void {
    const { last, next } = this;
    const exponent = this.position - (["-", "+"].includes(this.#peek(-2)) ? 2 : 1);
    const isBare = last.kind !== "symbol" && last.end === next.start && !isRaised(this.source, last);
    const open = isBare && this.tokens[exponent - 1]?.text === "^" ? this.tokens[exponent] : divisor;
    if (!open) return;
    this.signed();
    const [before, inner] = [this.#text(first.start, open.start), this.#text(open.start, last.end)];
    const factor = this.#text(next.start, this.last.end);
    this.#ambiguous(first, `(${before}${inner})*${factor}`, `${before}(${inner}*${factor})`);
  }

  /** A bracket after a value holds its arguments, as in u(x, 0), or is a factor, as in u(1 - u), which is left unread. */
  #withArguments(value: Value, first: Token): Value {
    if (this.next.text !== "(") return value;
    const words = this.#words;
    const { inside, comma } = this.#bracket();
    const [isSpaced, isField] = [this.next.start > this.last.end, holdsFields(value)];
    const axes = this.#axes().filter((name) => words.dependencies(value).includes(name));
    const isCoordinate = words.scope.coordinates.includes(first.text);
    const isPlacing = isField && words.scope.isPlacedByText;
    const isOfFields = inside.some(({ text }) => words.isField(text));
    // A constant that varies may be meant as a function, even of fields, as in k(T - 273).
    const isFixed = isCoordinate || (axes.length === 0 && !isField);
    const isBareField = isField && !words.scope.constants.has(first.text);
    const isFactor = isFixed || (isOfFields && (isBareField || isSpaced)) || (isSpaced && !isPlacing);
    const hidesFunction = !isSpaced && words.isFunction(first.text);
    const { elsewhere } = words.compounds;
    // Beside a history, y(t - y) is a delay that varies, and must not pass for a product.
    const isDelay = isField && elsewhere?.has.histories && inside[0]?.text === timeIn(words.scope);
    if (isFactor && !isDelay && inside.length !== 1 && !comma && !hidesFunction) return value;

    const name = this.#text(first.start, this.last.end);
    const args = this.argumentList();
    const fail = this.failFrom(first);
    const isOwn = (arg: Value, index: number): boolean => arg.kind === "coordinate" && arg.name === axes[index];
    const applied = (result: Value): Value => this.made(result, "at", [value, ...args]);
    const fits = !isCoordinate && axes.length > 0 && args.length === axes.length;
    const [binding, shifted] = [this.#binding, args.findIndex((arg) => arg.kind === "column" && arg.name === INNER)];
    if (binding && fits && args.every((arg, index) => index === shifted || isOwn(arg, index)) && shifted >= 0) {
      binding.axis ??= axes[shifted];
      if (binding.axis === axes[shifted]) return applied(moved(binding, value));
    }
    if (binding && inside.some(({ text }) => text === binding.name))
      fail({
        what: "Wrong argument",
        why: `${binding.name} may stand alone in the place of one coordinate, the same throughout; substitute to get that form, or write ${name}*(...)`,
      });
    const application = { text: this.#text(first.start, this.last.end), value, args, axes };
    const history = fits && isPlacing && elsewhere?.history(application, words.scope, fail);
    if (history) {
      this.#fix(axes[0], number(history.end), fail);
      return applied(history.value);
    }
    if (fits && isPlacing) {
      for (const [index, arg] of args.entries()) this.#fix(axes[index], isOwn(arg, index) ? undefined : arg, fail);
      return applied(value);
    }
    if (fits && args.every(isOwn)) return applied(value);
    const remote =
      fits &&
      isField &&
      (elsewhere?.delayed(application, words.scope, fail) ?? elsewhere?.probed(application, words.scope, fail));
    if (remote) return applied(remote);
    const usual = `${name}(${axes.join(", ")})`;
    if (isPlacing) return fail({ what: "Wrong number of arguments", why: `they are those of ${usual}` });
    const placing = isField ? ', and a condition such as "u(0) = 1" is plain text with no "on"' : "";
    const alone = isCoordinate || axes.length === 0 ? name : `${name} or ${usual}`;
    return fail({
      what: `"${name}" is not a function`,
      why: `write ${alone}, or to multiply, ${name}*(...)${placing}`,
    });
  }

  #fix(coordinate: string, argument: Value | undefined, fail: Fail): void {
    const value = argument && isReal(argument) ? numberOf(argument) + 0 : Number.NaN;
    if (argument && Number.isNaN(value)) {
      const order = `arguments come in the order ${this.#axes().join(", ")}`;
      fail({
        what: "Wrong argument",
        why: `${order}, and that for ${coordinate} must be ${coordinate} or ${NUMBER_RULE}`,
      });
    }
    if (!Object.is(this.place.get(coordinate) ?? value, value)) {
      const why = `a condition holds at one place; to join the two ends, write periodic: ["${coordinate}"]`;
      fail({ code: "invalid-problem", what: "Two places", why });
    }
    this.place.set(coordinate, value);
  }

  /** Looks into the bracket that comes next, without reading it. `comma` is the position after its first comma, or 0. */
  #bracket(): { inside: Token[]; comma: number } {
    let [depth, comma, end] = [1, 0, this.position + 1];
    for (; this.tokens[end].kind !== "end"; end++) {
      const { text } = this.tokens[end];
      depth += Number("([".includes(text)) - Number(")]".includes(text));
      if (depth === 0) break;
      if (depth === 1 && text === ",") comma ||= end - this.position;
    }
    return { inside: this.tokens.slice(this.position + 1, end), comma };
  }

  /** Space in alphabetical order, then time. */
  #axes(): string[] {
    const { space, coordinates } = this.#words.scope;
    return [...space, ...coordinates.filter((name) => name === TIME)];
  }

  #peek(ahead: number): string {
    return this.tokens[this.position + ahead]?.text ?? "";
  }

  #text(start: number, end: number): string {
    return this.source.text.slice(start, end).trim();
  }

  #ambiguous(first: Token, one: string, other: string): never {
    return this.failFrom(first)({ what: "Two readings", why: `write ${one} or ${other}` });
  }
}
