import { notCallable, resolveCall } from "./calls.js";
import { LIMITS } from "./limits.js";
import { type Component, type Fail, resolveName, type Scope } from "./names.js";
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
  // No tree holds more derivatives than it is deep, and most are shallow.
  if (depth(node) <= LIMITS.derivativeOrder) return undefined;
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
 *
 * A subclass says what names and operators mean, and may widen a rule.
 */
export abstract class Grammar<Compound> {
  protected position = 0;
  #nesting = 0;

  constructor(
    protected readonly source: Source,
    protected readonly tokens: readonly Token[],
  ) {}

  /** The value of a name that has just been read, or of the call that it begins. */
  protected abstract named(token: Token): Expression | Compound;
  protected abstract operate(name: FunctionName, args: (Expression | Compound)[], first: Token): Expression | Compound;
  protected abstract total(terms: Term<Expression | Compound>[], first: Token): Expression | Compound;
  protected abstract parts(value: Expression | Compound, first: Token): Expression[];

  expression(): Expression | Compound {
    const value = this.comparison();
    if (this.next.text === "=") this.fail({ what: 'Unexpected "="', why: "expected a value here, not an equation" });
    this.#finish();
    return value;
  }

  sides(): (Expression | Compound)[] {
    const left = this.comparison();
    if (this.next.kind === "end") {
      const why = 'write it as "left = right", with a single "="';
      this.fail({ what: 'Missing "="', why }, this.tokens.find(({ text }) => COMPARISONS.has(text)) ?? this.next);
    }
    if (!this.accept("=")) this.#unexpected();
    const right = this.comparison();
    if (this.next.text === "=") this.fail({ what: 'A second "="', why: "give each equation as its own entry" });
    this.#finish();
    return [left, right];
  }

  protected comparison(): Expression | Compound {
    const first = this.next;
    const left = this.#sum();
    const name = COMPARISONS.get(this.next.text);
    if (name === undefined) return left;
    this.position++;
    const right = this.#sum();
    const value = this.operate(name, [left, right], first);
    const further = COMPARISONS.get(this.next.text);
    if (further === undefined) return this.bounded(value, first);
    if (!this.chains(name, further))
      this.fail({ what: "Chained comparison", why: "multiply the two, as in (0 < x)*(x < 1)" });
    this.position++;
    return this.bounded(this.operate("mul", [value, this.operate(further, [right, this.#sum()], first)], first), first);
  }

  /** Whether two comparisons may share the value between them. */
  protected chains(_first: FunctionName, _second: FunctionName): boolean {
    return false;
  }

  #sum(): Expression | Compound {
    const first = this.next;
    const terms: Term<Expression | Compound>[] = [{ value: this.product() }];
    for (let sign = this.accept("+", "-"); sign; sign = this.accept("+", "-")) {
      terms.push({ value: this.product(), isSubtracted: sign === "-" });
    }
    return this.bounded(this.total(terms, first), first);
  }

  protected product(): Expression | Compound {
    const first = this.next;
    let value = this.signed();
    for (let operator = this.accept("*", "/"); operator; operator = this.accept("*", "/")) {
      value = this.bounded(this.operate(operator === "*" ? "mul" : "div", [value, this.signed()], first), first);
    }
    return value;
  }

  /** Every cycle in the grammar passes through here, so this is where nesting is counted. */
  protected nested<Result>(rule: () => Result): Result {
    if (this.#nesting++ > LIMITS.nesting) {
      const why = `brackets, signs and powers may nest ${LIMITS.nesting} deep; move a part into a constant`;
      this.fail({ code: "limit-exceeded", what: "Too much nesting", why });
    }
    const result = rule();
    this.#nesting--;
    return result;
  }

  protected signed(): Expression | Compound {
    return this.nested(() => {
      const first = this.next;
      const sign = this.accept("+", "-");
      let value = sign ? this.signed() : this.atom();
      if (sign === "-") value = this.operate("neg", [value], first);
      if (this.accept("^")) value = this.operate("pow", [value, this.signed()], first);
      return this.bounded(value, first);
    });
  }

  protected atom(): Expression | Compound {
    const token = this.next;
    if (token.kind !== "number" && token.kind !== "name" && token.text !== "(") {
      const what = token.kind === "end" ? "Missing value" : `Unexpected "${token.text}"`;
      this.fail({ what, why: 'expected a number, a name or "("' });
    }
    this.position++;
    if (token.kind === "number") {
      const value = Number(token.text);
      if (!Number.isFinite(value))
        this.fail({ what: "Too large a number", why: "the largest is about 1.8e308" }, token);
      return { kind: "number", value };
    }
    return token.kind === "symbol" ? this.#closing(token, this.comparison()) : this.named(token);
  }

  protected argumentList(): (Expression | Compound)[] {
    const opening = this.tokens[this.position++];
    const args = this.next.text === ")" ? [] : [this.comparison()];
    while (this.accept(",")) args.push(this.comparison());
    return this.#closing(opening, args);
  }

  #closing<Content>(opening: Token, content: Content): Content {
    if (this.accept(")")) return content;
    if (this.next.text === "=" || this.next.kind === "end") {
      const remedy = this.next.text === "=" ? ' before the "=", or write "==" to compare' : "";
      this.fail({ what: 'Unclosed "("', why: `add a ")"${remedy}` }, opening);
    }
    return this.#unexpected();
  }

  #finish(): void {
    if (this.next.kind !== "end") this.#unexpected();
  }

  /** Explains a token that follows a complete value and cannot continue it. */
  #unexpected(): never {
    const { text, kind } = this.next;
    if (text === ")") this.fail({ what: 'Unmatched ")"', why: 'remove it or add a "("' });
    if (text === ",") {
      this.fail({ what: 'Unexpected ","', why: "commas only separate arguments; write decimals with a point" });
    }
    const isTwoNumbers = kind === "number" && this.last.kind === "number";
    const meant =
      this.last.kind === "symbol" || kind === "symbol" || isTwoNumbers ? undefined : `${this.last.text}*${text}`;
    return this.fail({ what: "Missing operator", why: 'a product needs its "*"', meant });
  }

  protected get next(): Token {
    return this.tokens[this.position];
  }

  protected get last(): Token {
    return this.tokens[this.position - 1];
  }

  protected accept(...symbols: string[]): string | undefined {
    return symbols.includes(this.next.text) ? this.tokens[this.position++].text : undefined;
  }

  /** Points at all that has been read from `first` on. */
  protected failFrom(first: Token): Fail {
    return (complaint) => this.fail(complaint, { start: first.start, end: this.last.end });
  }

  /** Checking each node as it is made keeps every walk of the tree, this one too, within the stack. */
  protected bounded(value: Expression | Compound, first: Token): Expression | Compound {
    const complaint = this.parts(value, first).map(excess).find(Boolean);
    return complaint ? this.failFrom(first)({ code: "limit-exceeded", ...complaint }) : value;
  }

  protected fail(complaint: Complaint, span: Span = this.next): never {
    throw errorAt(this.source, span, complaint);
  }
}

/** Real scalars, with every operator written out. */
class Parser extends Grammar<never> {
  readonly #scope: Scope;

  constructor(source: Source, scope: Scope) {
    super(source, tokenize(source));
    this.#scope = scope;
  }

  protected named(token: Token): Expression {
    const fail = this.failFrom(token);
    if (this.next.text !== "(") return resolveName(token.text, this.#scope, fail);
    const complaint = notCallable(token.text, this.#scope);
    return complaint ? fail(complaint) : resolveCall(token.text, this.argumentList(), this.#scope, fail);
  }

  protected operate(name: FunctionName, args: Expression[]): Expression {
    const [value] = args;
    return name === "neg" && value.kind === "number" ? { kind: "number", value: -value.value } : call(name, ...args);
  }

  protected total(terms: Term[]): Expression {
    return sum(terms);
  }

  protected parts(value: Expression): Expression[] {
    return [value];
  }
}

export function parseExpression(source: Source, scope: Scope): Expression {
  return scope.notation?.expression(source, scope) ?? new Parser(source, scope).expression();
}

/** The residual of "left = right", which is left - right, for each component. */
export function parseEquation(source: Source, scope: Scope): Component[] {
  return (
    scope.notation?.equation(source, scope) ?? [
      { label: "", residual: call("sub", ...new Parser(source, scope).sides()) },
    ]
  );
}
