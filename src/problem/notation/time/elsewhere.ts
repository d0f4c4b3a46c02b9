// A field that is taken somewhere other than here and now: earlier, as in y(t - 1), before the start, as in
// y(t <= 0), or at a point, as in T(0.5, t).
import { type Fail, type Scope, TIME, timeIn } from "../../../expression/names.js";
import { NUMBER_RULE, numberOf } from "../../../expression/numbers.js";
import { coordinatesIn, type Expression } from "../../../expression/tree.js";
import type { CheckedProblem, Rate } from "../../statement/check.js";
import { isReal, mapParts, type Value } from "../values.js";

/** Rounding may put a place such as 3*0.1 just beside a bound of 0.3. */
export const ROUNDING = 1e-14;

/** The times that a history covers. */
export type Period = { readonly from: number; readonly to: number };

type Probe = CheckedProblem["probes"][number];

/** Nothing unless this is a bare field, or a derivative of one in time. */
export function rateOf(node: Expression, time: string): Rate | undefined {
  if (node.kind === "field") return { field: node.name, order: 0 };
  const inner = node.kind === "derivative" && node.along === time ? rateOf(node.of, time) : undefined;
  return inner && { ...inner, order: inner.order + 1 };
}

export const primed = ({ field, order }: Rate): string => field + "'".repeat(order);

/** The c of time + c, or NaN. */
function shiftOf(node: Expression, time: string): number {
  if (node.kind === "coordinate" && node.name === time) return 0;
  if (node.kind !== "call" || (node.name !== "add" && node.name !== "sub")) return Number.NaN;
  const [a, b] = node.args;
  if (node.name === "sub") return shiftOf(a, time) - numberOf(b);
  return coordinatesIn(a).has(time) ? shiftOf(a, time) + numberOf(b) : numberOf(a) + shiftOf(b, time);
}

/** Nothing unless this is a comparison or a chain of them. A bound that cannot be read is NaN. */
function periodOf(node: Value, time: string): Period | undefined {
  if (node.kind !== "call") return undefined;
  if (node.name === "mul") {
    const [a, b] = node.args.map((one) => periodOf(one, time));
    return a && b && { from: Math.max(a.from, b.from), to: Math.min(a.to, b.to) };
  }
  if (!/^(less|greater)/.test(node.name)) return undefined;
  const [low, high] = node.name.startsWith("less") ? node.args : node.args.toReversed();
  if (shiftOf(low, time) === 0) return { from: -Infinity, to: numberOf(high) };
  return { from: shiftOf(high, time) === 0 ? numberOf(low) : Number.NaN, to: Infinity };
}

/** A value with its arguments, one for each of `axes`. */
export interface Application {
  readonly text: string;
  readonly value: Value;
  readonly args: readonly Value[];
  readonly axes: readonly string[];
}

/** Collects what the texts of one problem read elsewhere. Each method gives nothing for arguments of another kind. */
export class Elsewhere {
  readonly delays = new Map<string, CheckedProblem["delays"][number]>();
  readonly probes = new Map<string, Probe>();
  /** By the node that stands for the field in its condition. */
  readonly periods = new Map<Expression, Period>();

  /** `start` is that of the first coordinate. */
  constructor(readonly has: { readonly events: boolean; readonly histories: boolean; readonly start?: number }) {}

  history({ value, args, axes }: Application, scope: Scope, fail: Fail): { value: Value; end: number } | undefined {
    const time = timeIn(scope);
    const period = axes.includes(time) ? periodOf(args[axes.indexOf(time)], time) : undefined;
    if (!period) return undefined;
    const refuse = (why: string): never => fail({ code: "invalid-problem", what: "Wrong history", why });
    if (scope.coordinates.length > 1) refuse("histories and delays need a problem whose only coordinate is time");
    if (Number.isNaN(period.from) || !Number.isFinite(period.to))
      refuse(`write it as in y(${time} <= 0) or y(-1 <= ${time} <= 0), where each bound is ${NUMBER_RULE}`);
    const { start = period.to } = this.has;
    if (Math.abs(period.to - start) > ROUNDING * Math.abs(start)) {
      const fault = period.to < start ? "does not reach" : "goes past";
      refuse(`it ends at ${period.to}, so it ${fault} the start; write ${time} <= ${start}`);
    }
    const marked = mapParts(value, (part) => {
      if (part.kind !== "field") refuse("give that of the field itself, from which those of its derivatives follow");
      const copy = { ...part };
      this.periods.set(copy, period);
      return copy;
    });
    return { value: marked, end: period.to };
  }

  delayed({ value, args, axes }: Application, scope: Scope, fail: Fail): Value | undefined {
    const time = timeIn(scope);
    const argument = args[axes.indexOf(time)];
    if (!argument || !isReal(argument) || argument.kind === "coordinate" || !coordinatesIn(argument).has(time))
      return undefined;
    const refuse = (why: string): never => fail({ code: "invalid-problem", what: "Wrong delay", why });
    if (scope.coordinates.length > 1)
      refuse(
        'delays need a problem whose only coordinate is time, with no space or parameters; to multiply, write "*"',
      );
    const delay = -shiftOf(argument, time);
    if (!Number.isFinite(delay))
      refuse(`a delay must be fixed, as in y(${time} - tau), where tau is ${NUMBER_RULE}; to multiply, write "*"`);
    if (delay <= 0) refuse(`a delay must be positive, but this one ${delay < 0 ? "looks ahead" : "is 0"}`);
    return mapParts(value, (part) => {
      const rate = rateOf(part, time) ?? refuse("only a field or one of its derivatives can be delayed");
      const column = `${primed(rate)}(${time} - ${delay})`;
      this.delays.set(column, { ...rate, column, delay });
      return { kind: "column", name: column };
    });
  }

  probed({ text, value, args, axes }: Application, scope: Scope, fail: Fail): Value | undefined {
    if (!this.has.events || scope.coordinates.length === 1) return undefined;
    const refuse = (why: string): never => fail({ code: "invalid-problem", what: "Wrong point", why });
    const at: Record<string, number> = {};
    for (const [index, name] of axes.entries()) {
      const argument = args[index];
      if (name !== TIME) at[name] = isReal(argument) ? numberOf(argument) + 0 : Number.NaN;
      else if (argument.kind !== "coordinate" || argument.name !== TIME)
        refuse(`arguments come in the order ${axes.join(", ")}, and an event reads only the present, ${TIME}`);
      if (name !== TIME && !Number.isFinite(at[name]))
        refuse(`arguments come in the order ${axes.join(", ")}, and that for ${name} must be ${NUMBER_RULE}`);
    }
    let count = 0;
    return mapParts(value, (of) => this.probe({ column: count++ === 0 ? text : `${text} (${count})`, of, at }));
  }

  probe(probe: Probe): Expression {
    this.probes.set(probe.column, probe);
    return { kind: "column", name: probe.column };
  }
}
