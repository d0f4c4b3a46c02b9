// Events: when each fires, and what it assigns.
import * as v from "valibot";
import { describe, invalidProblem } from "../../../core/errors.js";
import { keys } from "../../../core/validate.js";
import { dependenciesOf } from "../../../expression/names.js";
import { numberOf } from "../../../expression/numbers.js";
import { parseEquation, parseExpression } from "../../../expression/parse.js";
import { errorAt, type Source } from "../../../expression/source.js";
import { columnIn, type Expression, fieldsIn, property } from "../../../expression/tree.js";
import type { CheckedProblem, Event } from "../../statement/check.js";
import { checkIntegral } from "../integrals.js";
import { isZero } from "../values.js";
import { type Elsewhere, primed, rateOf } from "./elsewhere.js";
import { type Orders, ordersOf } from "./orders.js";

const ASSIGNMENT = `an assignment such as "y' = -y'"`;

export const eventsSchema = v.array(
  keys({
    name: v.optional(v.pipe(v.string("a name"), v.nonEmpty("a name"))),
    when: v.string('a comparison as text, such as "y < 0"'),
    then: v.optional(v.union([v.string(), v.array(v.string(ASSIGNMENT))], `${ASSIGNMENT}, or a list of those`), []),
    stop: v.optional(v.boolean("true or false"), false),
  }),
  'a list such as [{ when: "y < 0", stop: true }]',
);

export type WrittenEvent = v.InferOutput<typeof eventsSchema>[number];

const COMPARISON = /^(less|greater|equal|notEqual)/;
const STEPS = ["sign", "floor", "ceil"];

function refuse(source: Source, what: string, why: string): never {
  throw errorAt(source, { start: 0, end: source.text.length }, { code: "invalid-problem", what, why });
}

export class EventReader {
  readonly #problem: CheckedProblem;
  readonly #elsewhere: Elsewhere;
  readonly #orders: Orders;
  readonly #axis: number;
  readonly #time: string;
  /** The fields that only events change, as with on' = 0. */
  readonly #switches = new Set<string>();

  constructor(problem: CheckedProblem, elsewhere: Elsewhere, orders: Orders, axis: number) {
    this.#problem = problem;
    this.#elsewhere = elsewhere;
    this.#orders = orders;
    this.#axis = axis;
    this.#time = problem.coordinates[axis].name;
    for (const { residual } of problem.equations) {
      const sides = typeof residual !== "function" && residual.kind === "call" ? residual.args : [];
      const rates = sides.some(isZero) ? sides.map((side) => rateOf(side, this.#time)) : [];
      for (const rate of rates) if (rate?.order === 1) this.#switches.add(rate.field);
    }
  }

  read({ name, when, then, stop }: WrittenEvent, index: number): Event {
    const subject = `event ${name === undefined ? index + 1 : describe(name)}`;
    const test = this.#test({ text: when, subject: `the "when" of ${subject}` });
    const assignments = [then]
      .flat()
      .flatMap((text) => this.#assignments({ text, subject: `the "then" of ${subject}` }));
    const twice = assignments.map(primed).find((target, at, all) => all.indexOf(target) < at);
    if (twice) throw invalidProblem(`The "then" of ${subject} assigns ${twice} twice. Assign it once.`);
    return { name: name ?? when.trim(), when: test, assignments, stop };
  }

  /** Whether a value stays the same between the moments at which it jumps. */
  readonly #isStepwise = property<boolean>((node, inner) => {
    if (node.kind === "call" && (COMPARISON.test(node.name) || STEPS.includes(node.name))) return true;
    if (node.kind === "field") return this.#switches.has(node.name);
    return node.kind === "number" || (node.kind === "call" && !inner.includes(false));
  });

  /** Whether a value is 0 for whole spans of time, which a comparison in it bounds. */
  readonly #isTest = property<boolean>((node, inner) => {
    if (node.kind !== "call") return false;
    if (COMPARISON.test(node.name)) return true;
    return inner.includes(true) && (node.name === "mul" || this.#isStepwise(node));
  });

  /** No step would ever land on the one instant at which these hold. */
  readonly #equatesSmoothValues = property<boolean>(
    (node, inner) =>
      inner.includes(true) ||
      (node.kind === "call" && /^(equal|notEqual)$/.test(node.name) && !node.args.every(this.#isStepwise)),
  );

  #test(source: Source): Expression {
    const usual = 'write one with < or >, such as "y < 0", and multiply those that must all hold';
    if (/(^|[^<>=!])=([^=]|$)/.test(source.text)) refuse(source, "No comparison", usual);
    const when = this.#value(parseExpression(source, this.#problem.scope), source);
    if (!this.#isTest(when)) refuse(source, "No comparison", usual);
    if (this.#equatesSmoothValues(when))
      refuse(source, "An exact equality", "a value that changes smoothly passes it in an instant; compare with < or >");
    const along = dependenciesOf(when, this.#problem.scope);
    if (along.some((name) => name !== this.#time)) {
      const why = `it may hold values at points, as in ${this.#examplePoint(when)}, integrals over space and fields of ${this.#time} alone`;
      refuse(source, "A comparison that varies in space", why);
    }
    if (along.length === 0 && !columnIn(when))
      refuse(source, "A comparison that never changes", `it must hold a field or ${this.#time}`);
    return when;
  }

  #examplePoint(when: Expression): string {
    const { coordinates, fields } = this.#problem;
    const middle = coordinates.flatMap(({ role, min, max }) => (role === "space" ? (min + max) / 2 : []));
    return `${[...fieldsIn(when)][0] ?? fields[0].name}(${[...middle, this.#time].join(", ")})`;
  }

  #assignments(source: Source): Event["assignments"] {
    const { scope, fields } = this.#problem;
    const wrong = (why: string): never => refuse(source, "Wrong assignment", why);
    return parseEquation(source, scope).map(({ residual }) => {
      const [left, right] = residual.kind === "call" ? residual.args : [];
      const rate =
        (left && rateOf(left, this.#time)) ??
        wrong(`its left side must be a field, or a derivative of one in ${this.#time}, with no arguments`);
      const [order, field] = [this.#orders.get(rate.field) ?? 0, fields.find(({ name }) => name === rate.field)];
      if (rate.order >= order) {
        const states = Array.from({ length: order }, (_, lower) => primed({ ...rate, order: lower })).join(" and ");
        const remedy =
          order > 0 ? `assign ${states}` : `for a switch, add the equation ${rate.field}_${this.#time} = 0`;
        wrong(`${primed(rate)} is no state, as the equations fix it at every instant; ${remedy}`);
      }
      if (field?.transform)
        wrong(`${rate.field} has a transform, which an event cannot undo; write conditions instead`);
      if (field?.images[1]) wrong(`${rate.field} has a symmetry, which an event might break; leave the symmetry out`);
      const value = this.#value(right, source);
      const foreign = dependenciesOf(value, scope).find((name) => !field?.dependsOn.includes(name));
      if (foreign) wrong(`the right side varies with ${foreign}, on which ${rate.field} does not depend`);
      return { ...rate, value };
    });
  }

  /** With each integral as a probe. */
  #value(written: Expression, source: Source): Expression {
    for (const [field, order] of ordersOf(this.#problem, [{ name: "", residual: written }], this.#axis)) {
      const most = this.#orders.get(field) ?? 0;
      if (order > most)
        refuse(
          source,
          "Too high a derivative",
          `the equations give none of ${field} above ${primed({ field, order: most })}`,
        );
    }
    return property<Expression>((node, inner) => {
      if (node.kind === "integral") return this.#probeOf(node, source);
      if (node.kind === "delta") refuse(source, "A delta", "an event may hold only finite values");
      if (node.kind === "derivative") return inner[0] === node.of ? node : { ...node, of: inner[0] };
      return "args" in node && inner.some((one, at) => one !== node.args[at]) ? { ...node, args: inner } : node;
    })(written);
  }

  #probeOf(integral: Expression & { kind: "integral" }, source: Source): Expression {
    const { name, axis, limits, integrand, moved } = integral;
    const space = this.#problem.coordinates.filter((_, at) => at !== this.#axis);
    const isWholeLine =
      space.length === 1 && axis === space[0].name && `${limits.map(numberOf)}` === `${space[0].min},${space[0].max}`;
    if (space.length === 0 || integrand.kind !== "column" || (limits.length > 0 && !isWholeLine)) {
      const why = `an event takes those over all of space, as in integral(u); for one over time, add a field with the equation s_${this.#time} = u`;
      refuse(source, "Unsupported integral", why);
    }
    checkIntegral(integral, this.#problem);
    return this.#elsewhere.probe({ column: `${name} over space`, of: moved[0] });
  }
}
