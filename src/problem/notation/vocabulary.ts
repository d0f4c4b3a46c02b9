// What names and calls mean once there are vectors and complex values.

import { nearest } from "../../core/nearest.js";
import { notCallable, resolveCall } from "../../expression/calls.js";
import {
  CALLABLE,
  dependenciesOf,
  derivativeReadings,
  type Fail,
  resolveName,
  type Scope,
} from "../../expression/names.js";
import type { Complaint } from "../../expression/source.js";
import { ARITY, type FunctionName, fieldsIn, type IntegralField } from "../../expression/tree.js";
import { E, I } from "./complex.js";
import { dot, eye, FUNCTIONS, normalVector, operate } from "./tensors.js";
import type { Elsewhere } from "./time/elsewhere.js";
import { derivative, isReal, list, mapParts, mismatch, partsOf, type Value, ZERO } from "./values.js";

/** What a problem declares that is no real scalar. */
export interface Compounds {
  readonly values: Map<string, Value>;
  readonly hasComplexFields: boolean;
  /** Those that have been read so far, by their text. */
  readonly integrals: Map<string, IntegralField>;
  /** Only while the problem itself is read. */
  elsewhere?: Elsewhere;
}

export const holdsFields = (value: Value): boolean => partsOf(value).some((part) => fieldsIn(part).size > 0);

export class Vocabulary {
  constructor(
    readonly scope: Scope,
    readonly compounds: Compounds,
  ) {}

  isDeclared(name: string): boolean {
    const { coordinates, fields, constants } = this.scope;
    return coordinates.includes(name) || fields.has(name) || constants.has(name) || this.compounds.values.has(name);
  }

  /** Declared, or a derivative of what is. */
  isKnown(name: string): boolean {
    return this.isDeclared(name) || this.#readings(name).length > 0;
  }

  /** Whether the name is that of a function, even if a declared name hides it. */
  isFunction(name: string): boolean {
    return FUNCTIONS.has(name) || name === "integral" || CALLABLE.includes(name);
  }

  /** Whether the name stands for a value, so that a bracket after it is no call. */
  isValue(name: string): boolean {
    return this.isKnown(name) || ["pi", "π", "e", "eye", "inf"].includes(name) || this.#isImaginaryUnit(name);
  }

  isField(name: string): boolean {
    const bases = this.isDeclared(name) ? [name] : this.#readings(name).map(({ base }) => base);
    return bases.some((base) => holdsFields(this.#declared(base) ?? ZERO));
  }

  /** The coordinates with which a value varies. */
  dependencies(value: Value): string[] {
    const used = new Set(partsOf(value).flatMap((part) => dependenciesOf(part, this.scope)));
    return this.scope.coordinates.filter((name) => used.has(name));
  }

  /** A derivative that could only be zero is more likely a slip. */
  derivative(value: Value, along: readonly string[], fail: Fail): Value {
    const used = this.dependencies(value);
    const idle = along.find((coordinate) => !used.includes(coordinate));
    if (idle === undefined) return derivative(value, along.toSorted());
    const why = `this does not depend on ${idle}; leave the term out, or write diff(..., ${idle}) to keep it`;
    return fail({ code: "invalid-problem", what: "A derivative that is always zero", why });
  }

  /** A suffix such as `_xx` or `_n`, on any value. */
  suffixed(value: Value, suffix: string, fail: Fail): Value {
    const readings = derivativeReadings(suffix, this.scope.coordinates, (base) => base === "");
    const isNormal = suffix === "_n" && (readings.length === 0 || this.scope.hasNormal);
    if (readings.length + Number(isNormal) !== 1)
      return fail({ what: `Unclear suffix "${suffix}"`, why: "it must spell coordinates in just one way; write diff" });
    if (!isNormal) return this.derivative(value, readings[0].along, fail);
    return dot(normalVector(this.scope, fail), list(this.scope.space.map((along) => derivative(value, [along]))), fail);
  }

  name(name: string, fail: Fail): Value {
    const { scope, compounds } = this;
    if (this.isDeclared(name)) return compounds.values.get(name) ?? resolveName(name, scope, fail);
    const bases = [...new Set(this.#readings(name).map(({ base }) => base))];
    if (bases.some((base) => compounds.values.has(base))) {
      if (bases.length > 1) fail({ what: `Ambiguous name "${name}"`, why: `write diff of ${bases.join(" or of ")}` });
      return this.suffixed(compounds.values.get(bases[0]) as Value, name.slice(bases[0].length), fail);
    }
    if (name === "e") return E;
    if (name === "inf" && scope.isPlacedByText) return { kind: "number", value: Infinity };
    if (name === "eye") return eye(scope, fail);
    if (name === "normal") return normalVector(scope, fail);
    if (this.#isImaginaryUnit(name)) return I;
    if (name === "delta" || name === "δ")
      fail({
        what: `No arguments for ${name}`,
        why: "it has no derivative here; for a couple, write diff(EI*w_xx - M*step(x - a), x, 2)",
      });
    if (FUNCTIONS.has(name)) fail({ what: `No arguments for ${name}`, why: `it is a function, so write ${name}(...)` });
    return resolveName(name, scope, (complaint) => fail(this.#advised(name, complaint)));
  }

  /** Fails unless the name can be called. */
  checkCallable(name: string, fail: Fail): void {
    const complaint = FUNCTIONS.has(name) ? undefined : notCallable(name, this.scope);
    if (!complaint) return;
    const added = [...FUNCTIONS.keys(), "integral"];
    const meant = this.#asTwoNames(name) ?? nearest(name.replace(/^arc/, "a"), [...CALLABLE, ...added]);
    fail({ ...complaint, why: `${complaint.why}, ${added.join(", ")}`, meant });
  }

  call(name: string, args: readonly Value[], fail: Fail): Value {
    const [arity, added] = FUNCTIONS.get(name) ?? [];
    if (added) {
      if (args.length === arity) return added(args, this.scope, fail);
      return fail({ what: "Wrong number of arguments", why: `${name} takes ${arity}, but is given ${args.length}` });
    }
    if (args.every(isReal) && name !== "pow") return resolveCall(name, [...args], this.scope, fail);
    const [first, ...rest] = args;
    if ((name === "diff" || name === "laplace") && rest.every(isReal))
      return mapParts(first, (part) => resolveCall(name, [part, ...rest], this.scope, fail));
    const usual = name === "ln" ? "log" : name;
    if (!(usual in ARITY) || name === "min" || name === "max")
      return mismatch(fail, `${name} takes real scalars`, ...args);
    // This checks the number of arguments.
    resolveCall(name, Array(args.length).fill(ZERO), this.scope, fail);
    return operate(usual as FunctionName, args, fail);
  }

  #isImaginaryUnit(name: string): boolean {
    return name === "i" && this.compounds.hasComplexFields;
  }

  #declared(name: string): Value | undefined {
    if (this.scope.fields.has(name)) return { kind: "field", name };
    return this.compounds.values.get(name) ?? this.scope.constants.get(name);
  }

  #readings(name: string): { base: string }[] {
    const isBase = (base: string): boolean => this.#declared(base) !== undefined;
    const normal = name.endsWith("_n") && isBase(name.slice(0, -2)) ? [{ base: name.slice(0, -2) }] : [];
    return [...derivativeReadings(name, this.scope.coordinates, isBase), ...normal];
  }

  /** Letters that run together are one name, but were perhaps meant as two. */
  #asTwoNames(name: string): string | undefined {
    const pairs = [...name].map((_, at) => [name.slice(0, at), name.slice(at)]);
    const called = pairs.find(([a, b]) => this.isFunction(a) && this.isKnown(b));
    if (called) return `${called[0]}(${called[1]})`;
    return pairs.find(([a, b]) => this.isValue(a) && (this.isValue(b) || this.isFunction(b)))?.join("*");
  }

  #advised(name: string, complaint: Complaint): Complaint {
    if (complaint.code !== "unknown-name") return complaint;
    if (name === "i")
      return { ...complaint, why: 'it is the imaginary unit once "complex" lists a field', meant: undefined };
    const others = [...this.compounds.values.keys()];
    // A field and a coordinate that run together are more often a derivative.
    const isDerivative = complaint.meant?.replace("_", "") === name;
    return {
      ...complaint,
      why: others.length > 0 ? `${complaint.why}; there are also ${others.join(", ")}` : complaint.why,
      meant: (isDerivative ? undefined : this.#asTwoNames(name)) ?? complaint.meant ?? nearest(name, others),
    };
  }
}
