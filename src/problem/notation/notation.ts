// Reads text in the full notation, and hands on real scalars alone.

import { AnsatzError } from "../../core/errors.js";
import { type Component, dependenciesOf, type Fail, type Notation, type Scope } from "../../expression/names.js";
import { errorAt, type Source } from "../../expression/source.js";
import type { Token } from "../../expression/tokens.js";
import { call, type Expression, fieldsIn, type IntegralField } from "../../expression/tree.js";
import { asComplex, realOf } from "./complex.js";
import { fromLatex, isLatex } from "./latex.js";
import { TextbookParser } from "./parser.js";
import { tokensOf } from "./tokens.js";
import { complex, isReal, isZero, kindOf, partsOf, type Scalar, type Value, ZERO, zip } from "./values.js";
import { type Compounds, Vocabulary } from "./vocabulary.js";

const failOn =
  (source: Source): Fail =>
  (complaint) => {
    throw errorAt(source, { start: 0, end: source.text.length }, { code: "invalid-problem", ...complaint });
  };

function residualOf(left: Scalar, right: Scalar): Scalar {
  const part = (a: Expression, b: Expression): Expression => (isZero(a) && isZero(b) ? ZERO : call("sub", a, b));
  if (isReal(left) && isReal(right)) return part(left, right);
  const [a, b] = [asComplex(left), asComplex(right)];
  return complex(part(a.re, b.re), part(a.im, b.im));
}

function componentsOf(value: Value, space: readonly string[], labels: readonly string[] = []): Component[] {
  if (isReal(value)) return [{ label: labels.join(", "), residual: value }];
  // In the order of the fields, which is alphabetical.
  if (value.kind === "complex")
    return (["im", "re"] as const).flatMap((part) => componentsOf(value[part], space, [...labels, part]));
  const labelOf = (index: number): string => (value.items.length === space.length ? space[index] : `${index + 1}`);
  return value.items.flatMap((item, index) => componentsOf(item, space, [...labels, labelOf(index)]));
}

export class FullNotation implements Notation {
  readonly #compounds: Compounds;

  constructor(compounds: Compounds = { values: new Map(), hasComplexFields: false, integrals: new Map() }) {
    this.#compounds = compounds;
  }

  get integrals(): ReadonlyMap<string, IntegralField> {
    return this.#compounds.integrals;
  }

  tokenize(source: Source, scope: Scope): Token[] {
    const words = new Vocabulary(scope, this.#compounds);
    const tokens = (one: Source): Token[] => tokensOf(one, scope.coordinates, (name) => words.isKnown(name));
    // LaTeX is refused when it is read, by which time the constants in it should be known.
    return isLatex(source.text) ? [] : tokens(source);
  }

  define(name: string, source: Source, scope: Scope): Expression | undefined {
    const value = this.#read(source, scope, (parser) => parser.expression());
    if (isReal(value)) return value;
    this.#compounds.values.set(name, value);
    return undefined;
  }

  expression(source: Source, scope: Scope): Expression {
    const value = this.#read(source, scope, (parser) => parser.expression());
    const real = value.kind === "list" ? undefined : realOf(value);
    const remedy = value.kind === "list" ? "one component, as in dot(U, [1, 0])" : "re(...), im(...) or abs(...)";
    return real ?? failOn(source)({ what: "Not a real scalar", why: `this is ${kindOf(value)}; take ${remedy}` });
  }

  equation(source: Source, scope: Scope): Component[] {
    const [left, right] = this.#read(source, scope, (parser) => parser.sides());
    const all = componentsOf(zip(left, right, failOn(source), residualOf), scope.space);
    // A component that reads 0 = 0 says nothing.
    const telling = all.filter(({ residual }) => residual !== ZERO);
    return telling.length > 0 ? telling : all;
  }

  /** The coordinates that the arguments in a condition fix. One on integrals alone holds anywhere, so at the `anchor`. */
  placeOf(source: Source, scope: Scope, anchor: readonly [string, number][]): [string, number][] {
    const [sides, place] = this.#read(
      source,
      { ...scope, hasNormal: true },
      (parser) => [parser.sides(), parser.place] as const,
    );
    const parts = sides.flatMap(partsOf);
    const varying = parts.flatMap((part) => dependenciesOf(part, scope));
    const held = parts.flatMap((part) => [...fieldsIn(part)]);
    if (held.length > 0 && held.every((name) => this.integrals.has(name)))
      for (const [name, value] of anchor) if (!varying.includes(name)) place.set(name, value);
    const fixed = [...place].filter(([, value]) => !Number.isNaN(value)).sort(([a], [b]) => (a < b ? -1 : 1));
    const why = 'give a field its arguments, as in "y(0) = 1" and "u(x, 0) = 1", or write { on, equation }';
    return fixed.length > 0 ? fixed : failOn(source)({ what: "No place", why });
  }

  #read<Result>(source: Source, scope: Scope, rule: (parser: TextbookParser) => Result): Result {
    const words = new Vocabulary(scope, this.#compounds);
    const read = (text: string): Result => rule(new TextbookParser({ ...source, text }, words));
    try {
      return read(source.text);
    } catch (error) {
      if (!isLatex(source.text)) throw error;
    }
    const guess = fromLatex(source.text, (name) => words.isDeclared(name));
    let why = `write it as "${guess}"`;
    try {
      read(guess);
    } catch (error) {
      if (!(error instanceof AnsatzError)) throw error;
      why = 'write it without backslashes and braces, as in "∂u/∂t = nu*u_xx + sin(pi*x)/2"';
    }
    return failOn(source)({ code: "syntax", what: "LaTeX", why });
  }
}
