// The tree of a line as the parser understood it, before constants are put in and vectors are taken apart.
import { AnsatzError } from "../../core/errors.js";
import { resolveConstants } from "../../expression/constants.js";
import { derivativeReadings, type Fail, type Scope, TIME } from "../../expression/names.js";
import type { Source } from "../../expression/source.js";
import type { Token } from "../../expression/tokens.js";
import { type Expression, type FunctionName, sum, type Term } from "../../expression/tree.js";
import type { Problem } from "../statement/problem.js";
import { FullNotation } from "./notation.js";
import { TextbookParser } from "./parser.js";
import { Elsewhere } from "./time/elsewhere.js";
import { complex, list, number, type Value } from "./values.js";
import { type Compounds, Vocabulary } from "./vocabulary.js";

export type Written =
  | { kind: "number"; value: number }
  | { kind: "name"; name: string; isVector: boolean }
  /** `along` is empty for the outward normal. */
  | { kind: "derivative"; of: Written; along: readonly string[]; isPrimed?: boolean }
  | { kind: "sum"; terms: Term<Written>[] }
  /** An operator, a function, a "list", an "integral", or a value "at" its arguments. */
  | { kind: "call"; name: string; args: Written[] };

/** The parts of a problem that give names their meaning. Any may be missing or unfinished. */
export type Declarations = Partial<Omit<Problem, "equations" | "conditions">>;

const forms = new WeakMap<Value, Written>();

/** On a copy, as every use of a constant is the same node. */
function noted(value: Value, form: Written): Value {
  const copy = { ...value };
  forms.set(copy, form);
  return copy;
}

const formOf = (value: Value): Written => forms.get(value) ?? (value as Written & { kind: "number" });
const callOf = (name: string, args: readonly Value[]): Written => ({ kind: "call", name, args: args.map(formOf) });

class NotingVocabulary extends Vocabulary {
  override name(name: string, fail: Fail): Value {
    const value = super.name(name, fail);
    if (this.isDeclared(name) || !this.isKnown(name))
      return noted(value, { kind: "name", name, isVector: value.kind === "list" });
    const { coordinates } = this.scope;
    const [reading] = derivativeReadings(
      name,
      coordinates,
      (one) => this.isDeclared(one) && !coordinates.includes(one),
    );
    const { base, along } = reading ?? { base: name.slice(0, -"_n".length), along: [] };
    return noted(value, { kind: "derivative", of: formOf(this.name(base, fail)), along });
  }

  override call(name: string, args: readonly Value[], fail: Fail): Value {
    const value = super.call(name, args, fail);
    if (name !== "diff") return noted(value, callOf(name, args));
    const [of, coordinate, order] = args as [Value, { name: string }?, { value: number }?];
    return noted(value, { kind: "derivative", of: formOf(of), along: Array(order?.value ?? 1).fill(coordinate?.name) });
  }

  override derivative(value: Value, along: readonly string[], fail: Fail): Value {
    return noted(super.derivative(value, along, fail), {
      kind: "derivative",
      of: formOf(value),
      along,
      isPrimed: true,
    });
  }

  override suffixed(value: Value, suffix: string, fail: Fail): Value {
    const along = derivativeReadings(suffix, this.scope.coordinates, (base) => base === "")[0]?.along ?? [];
    return noted(super.suffixed(value, suffix, fail), { kind: "derivative", of: formOf(value), along });
  }
}

class NotingParser extends TextbookParser {
  protected override named(token: Token): Value {
    const value = super.named(token);
    // Only the variable of an integral is unknown to the vocabulary.
    return forms.has(value) ? value : noted(value, { kind: "name", name: token.text, isVector: false });
  }

  protected override operate(name: FunctionName, args: Value[], first: Token): Value {
    return noted(super.operate(name, args, first), callOf(name, args));
  }

  protected override total(terms: Term<Value>[], first: Token): Value {
    if (terms.length === 1) return terms[0].value;
    const written = terms.map((term) => ({ ...term, value: formOf(term.value) }));
    return noted(super.total(terms, first), { kind: "sum", terms: written });
  }

  protected override made(value: Value, name: string, operands: Value[], along?: string[]): Value {
    return noted(value, along ? { kind: "derivative", of: formOf(operands[0]), along } : callOf(name, operands));
  }
}

function unlessMistaken<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof AnsatzError) return undefined;
    throw error;
  }
}

/** Stands for a constant that cannot be read, so that the lines which use it still can. */
const UNREAD = number(1);

class LenientNotation extends FullNotation {
  override tokenize(source: Source, scope: Scope): Token[] {
    return unlessMistaken(() => super.tokenize(source, scope)) ?? [];
  }

  override define(name: string, source: Source, scope: Scope): Expression | undefined {
    return (unlessMistaken(() => [super.define(name, source, scope)]) ?? [UNREAD])[0];
  }
}

const keysOf = (part: unknown): string[] => (typeof part === "object" && part ? Object.keys(part).sort() : []);
const namesIn = (part: unknown): string[] => (Array.isArray(part) ? part.map(String) : []);

function vocabularyOf(given: Declarations): Vocabulary {
  const coordinates = [...keysOf(given.domain), ...keysOf(given.parameters)].sort();
  const space = keysOf(given.domain).filter((name) => name !== TIME);
  const fields = new Map(
    Array.isArray(given.fields)
      ? namesIn(given.fields).map((name) => [name, coordinates])
      : Object.entries(given.fields ?? {}).map(([name, along]) => [name, namesIn(along)]),
  );
  const field = (name: string): Expression => ({ kind: "field", name });
  const values = new Map<string, Value>(
    namesIn(given.complex).map((name) => [name, complex(field(name), field(name))]),
  );
  const compounds: Compounds = {
    values,
    hasComplexFields: values.size > 0,
    integrals: new Map(),
    elsewhere: new Elsewhere({ events: keysOf(given.events).length > 0, histories: false }),
  };
  for (const name of keysOf(given.vectors)) {
    const parts = namesIn(given.vectors?.[name]).map((part) => values.get(part) ?? field(part));
    if (parts.length > 0) values.set(name, list(parts));
  }

  // Of what is not text, it matters only with what it varies.
  const known = new Map<string, Expression>();
  const varying = (name: string, along: readonly string[]): void => {
    const used = along.filter((one) => fields.has(one)).map(field);
    known.set(name, sum([{ kind: "input", name, along } as const, ...used].map((value) => ({ value }))));
  };
  for (const name of [...keysOf(given.unknowns), given.eigenvalue?.name ?? []].flat())
    known.set(name, { kind: "unknown", name });
  for (const name of keysOf(given.regions)) varying(name, space);
  for (const name of keysOf(given.inputs)) varying(name, namesIn(given.inputs?.[name]?.along));
  const constants = new Map<string, unknown>(Object.entries(given.constants ?? {}));
  for (const [name, value] of constants)
    if (typeof value !== "string" && typeof value !== "number") varying(name, keysOf(value));

  const variables = { coordinates, space, fields, notation: new LenientNotation(compounds) };
  // Only a circular definition is still a mistake here.
  const resolved =
    unlessMistaken(() => resolveConstants(constants, variables, known)) ??
    new Map([...[...constants.keys()].map((name) => [name, UNREAD] as const), ...known]);
  return new Vocabulary({ ...variables, constants: resolved, hasNormal: false }, compounds);
}

/** Reads lines one at a time. A line with a mistake gives nothing, and does not affect the others. */
export class LineReader {
  readonly words: Vocabulary;

  constructor(declarations: Declarations) {
    this.words = vocabularyOf(declarations);
  }

  expression(text: string): Written | undefined {
    return unlessMistaken(() => formOf(this.#parser(text, {}).expression()));
  }

  sides(text: string, where: Partial<Pick<Scope, "hasNormal" | "isPlacedByText">> = {}): Written[] | undefined {
    return unlessMistaken(() => this.#parser(text, where).sides().map(formOf));
  }

  #parser(text: string, where: Partial<Scope>): NotingParser {
    const { scope, compounds } = this.words;
    return new NotingParser({ text, subject: "the line" }, new NotingVocabulary({ ...scope, ...where }, compounds));
  }
}
