import { notCallable, resolveCall } from "./calls.js";
import { LIMITS } from "./limits.js";
import { type Fail, resolveName, type Scope } from "./names.js";
import { type Complaint, errorAt, type Source, type Span } from "./source.js";
import { type Token, tokenize } from "./tokens.js";
import {
  call,
  depth,
  derivativeOrder,
  type Expression,
  type FunctionName,
  nestedDerivatives,
  sum,
  type Term,
} from "./tree.js";

const COMPARISONS = new Map<string, FunctionName>([
  ["<", "less"],
  ["<=", "lessEqual"],
  [">", "greater"],
  [">=", "greaterEqual"],
  ["==", "equal"],
  ["!=", "notEqual"],
]);

function excess(node: Expression): Omit<Complaint, "code"> | undefined {
  const what = "Too high a derivative";
  if (derivativeOrder(node) > LIMITS.derivativeOrder) {
    const remedy = "name a lower derivative as a field of its own, as in w = u_xx";
    return { what, why: `a field may be differentiated at most ${LIMITS.derivativeOrder} times; ${remedy}` };
  }
  if (nestedDerivatives(node) > LIMITS.nestedDerivatives) {
    return { what, why: `a known function may be differentiated at most ${LIMITS.nestedDerivatives} times` };
  }
  if (depth(node) <= LIMITS.depth) return undefined;
  const why = `at most ${LIMITS.depth} may build on one another, counting those in constants; regroup or simplify them`;
  return { what: "Too long a chain of operations", why };
}

/**
 * Recursive descent, with a method for each rule:
 *
 *     comparison = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
 *     sum        = product {("+" | "-") product}
 *     product    = signed {("*" | "/") signed}
 *     signed     = ("+" | "-") signed | atom ["^" signed]
 *     atom       = number | name | name "(" comparison {"," comparison} ")" | "(" comparison ")"
 */
class Parser {
  readonly #source: Source;
  readonly #scope: Scope;
  readonly #tokens: Token[];
  #position = 0;
  #nesting = 0;

  constructor(source: Source, scope: Scope) {
    this.#source = source;
    this.#scope = scope;
    this.#tokens = tokenize(source);
  }

  expression(): Expression {
    const value = this.#comparison();
    if (this.#next.text === "=") this.#fail({ what: 'Unexpected "="', why: "expected a value here, not an equation" });
    this.#finish();
    return value;
  }

  equation(): Expression {
    const left = this.#comparison();
    if (this.#next.kind === "end") {
      const why = 'write it as "left = right", with a single "="';
      this.#fail({ what: 'Missing "="', why }, this.#tokens.find(({ text }) => COMPARISONS.has(text)) ?? this.#next);
    }
    if (!this.#accept("=")) this.#unexpected();
    const right = this.#comparison();
    if (this.#next.text === "=") this.#fail({ what: 'A second "="', why: "give each equation as its own entry" });
    this.#finish();
    return call("sub", left, right);
  }

  #comparison(): Expression {
    const first = this.#next;
    const left = this.#sum();
    const name = COMPARISONS.get(this.#next.text);
    if (name === undefined) return left;
    this.#position++;
    const right = this.#sum();
    if (COMPARISONS.has(this.#next.text)) {
      this.#fail({ what: "Chained comparison", why: "multiply the two, as in (0 < x)*(x < 1)" });
    }
    return this.#bounded(call(name, left, right), first);
  }

  #sum(): Expression {
    const first = this.#next;
    const terms: Term[] = [{ value: this.#product() }];
    for (let sign = this.#accept("+", "-"); sign; sign = this.#accept("+", "-")) {
      terms.push({ value: this.#product(), isSubtracted: sign === "-" });
    }
    return this.#bounded(sum(terms), first);
  }

  #product(): Expression {
    const first = this.#next;
    let value = this.#signed();
    for (let operator = this.#accept("*", "/"); operator; operator = this.#accept("*", "/")) {
      value = this.#bounded(call(operator === "*" ? "mul" : "div", value, this.#signed()), first);
    }
    return value;
  }

  /** Every cycle in the grammar passes through here, so this is where nesting is counted. */
  #signed(): Expression {
    if (this.#nesting++ > LIMITS.nesting) {
      const why = `brackets, signs and powers may nest ${LIMITS.nesting} deep; move a part into a constant`;
      this.#fail({ code: "limit-exceeded", what: "Too much nesting", why });
    }
    const first = this.#next;
    const sign = this.#accept("+", "-");
    let value = sign ? this.#signed() : this.#atom();
    if (sign === "-") value = value.kind === "number" ? { kind: "number", value: -value.value } : call("neg", value);
    if (this.#accept("^")) value = call("pow", value, this.#signed());
    this.#nesting--;
    return this.#bounded(value, first);
  }

  #atom(): Expression {
    const token = this.#next;
    if (token.kind !== "number" && token.kind !== "name" && token.text !== "(") {
      const what = token.kind === "end" ? "Missing value" : `Unexpected "${token.text}"`;
      this.#fail({ what, why: 'expected a number, a name or "("' });
    }
    this.#position++;
    const fail: Fail = (complaint) => this.#fail(complaint, this.#since(token));
    if (token.kind === "number") {
      const value = Number(token.text);
      if (!Number.isFinite(value)) fail({ what: "Too large a number", why: "the largest is about 1.8e308" });
      return { kind: "number", value };
    }
    if (token.kind === "symbol") return this.#closing(token, this.#comparison());
    if (this.#next.text !== "(") return resolveName(token.text, this.#scope, fail);
    const complaint = notCallable(token.text, this.#scope);
    return complaint ? fail(complaint) : resolveCall(token.text, this.#argumentList(), this.#scope, fail);
  }

  #argumentList(): Expression[] {
    const opening = this.#tokens[this.#position++];
    const args = this.#next.text === ")" ? [] : [this.#comparison()];
    while (this.#accept(",")) args.push(this.#comparison());
    return this.#closing(opening, args);
  }

  #closing<Content>(opening: Token, content: Content): Content {
    if (this.#accept(")")) return content;
    if (this.#next.text === "=" || this.#next.kind === "end") {
      const remedy = this.#next.text === "=" ? ' before the "=", or write "==" to compare' : "";
      this.#fail({ what: 'Unclosed "("', why: `add a ")"${remedy}` }, opening);
    }
    return this.#unexpected();
  }

  #finish(): void {
    if (this.#next.kind !== "end") this.#unexpected();
  }

  /** Explains a token that follows a complete value and cannot continue it. */
  #unexpected(): never {
    const { text, kind } = this.#next;
    if (text === ")") this.#fail({ what: 'Unmatched ")"', why: 'remove it or add a "("' });
    if (text === ",") {
      this.#fail({ what: 'Unexpected ","', why: "commas only separate arguments; write decimals with a point" });
    }
    const isTwoNumbers = kind === "number" && this.#last.kind === "number";
    const meant =
      this.#last.kind === "symbol" || kind === "symbol" || isTwoNumbers ? undefined : `${this.#last.text}*${text}`;
    return this.#fail({ what: "Missing operator", why: 'a product needs its "*"', meant });
  }

  get #next(): Token {
    return this.#tokens[this.#position];
  }

  get #last(): Token {
    return this.#tokens[this.#position - 1];
  }

  #accept(...symbols: string[]): string | undefined {
    return symbols.includes(this.#next.text) ? this.#tokens[this.#position++].text : undefined;
  }

  #since(first: Token): Span {
    return { start: first.start, end: this.#last.end };
  }

  /** Checking each node as it is made keeps every walk of the tree, this one too, within the stack. */
  #bounded(node: Expression, first: Token): Expression {
    const complaint = excess(node);
    return complaint ? this.#fail({ code: "limit-exceeded", ...complaint }, this.#since(first)) : node;
  }

  #fail(complaint: Complaint, span: Span = this.#next): never {
    throw errorAt(this.#source, span, complaint);
  }
}

export function parseExpression(source: Source, scope: Scope): Expression {
  return new Parser(source, scope).expression();
}

/** The residual of "left = right", which is left - right. */
export function parseEquation(source: Source, scope: Scope): Expression {
  return new Parser(source, scope).equation();
}
