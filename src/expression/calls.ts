import { nearest } from "../core/nearest.js";
import { LIMITS } from "./limits.js";
import { CALLABLE, type Fail, isBuiltIn, listed, normal, type Scope } from "./names.js";
import type { Complaint } from "./source.js";
import { ARITY, call, differentiate, type Expression, sum } from "./tree.js";

/** The complaint about calling `name`, unless it is a function. */
export function notCallable(name: string, scope: Scope): Complaint | undefined {
  if (CALLABLE.includes(name)) return undefined;
  const what = `"${name}" is not a function`;
  const product = `to multiply, write ${name}*(...)`;
  if ([...scope.fields.keys()].some((field) => name === field || name.startsWith(`${field}_`))) {
    return { what, why: `a field takes no arguments, and a condition says where it holds with "on"; ${product}` };
  }
  if (scope.constants.has(name) || scope.coordinates.includes(name) || isBuiltIn(name)) {
    return { what, why: `write it without arguments, or ${product}` };
  }
  return {
    code: "unknown-name",
    what: `Unknown function "${name}"`,
    why: `the functions are ${CALLABLE.join(", ")}`,
    meant: nearest(name.replace(/^arc/, "a"), CALLABLE),
  };
}

function coordinateIn(argument: Expression, allowed: readonly string[], rule: string, fail: Fail): string {
  if (argument.kind === "coordinate" && allowed.includes(argument.name)) return argument.name;
  return fail({ what: "Wrong argument", why: `${rule} (${listed(allowed) || "the domain has none"})` });
}

function diff([value, coordinate, order]: Expression[], scope: Scope, fail: Fail): Expression {
  const along = coordinateIn(coordinate, scope.coordinates, "the second argument of diff must be a coordinate", fail);
  if (order === undefined) return differentiate(value, [along]);
  if (order.kind !== "number" || !Number.isInteger(order.value) || order.value < 1) {
    const why = "the third argument of diff must be a whole number of at least 1; nest diff for a mixed derivative";
    return fail({ what: "Wrong order of derivative", why });
  }
  // One past the limit is enough for the parser to refuse it.
  return differentiate(value, Array(Math.min(order.value, LIMITS.nestedDerivatives + 1)).fill(along));
}

function laplace(value: Expression, scope: Scope, fail: Fail): Expression {
  const { space } = scope;
  if (space.length > 0) return sum(space.map((along) => ({ value: differentiate(value, [along, along]) })));
  const why = "it sums over space, and t is time; write u_tt for a second derivative in time";
  return fail({ code: "invalid-problem", what: "Nothing for laplace to sum", why });
}

/** By halves, so that a long list stays shallow. */
function extreme(name: "min" | "max", args: Expression[]): Expression {
  const half = Math.ceil(args.length / 2);
  return args.length === 1 ? args[0] : call(name, extreme(name, args.slice(0, half)), extreme(name, args.slice(half)));
}

/** The tree for a call of one of `CALLABLE`. */
export function resolveCall(name: string, args: Expression[], scope: Scope, fail: Fail): Expression {
  const expect = (least: number, most = least, wording = String(least)): void => {
    if (args.length >= least && args.length <= most) return;
    fail({ what: "Wrong number of arguments", why: `${name} takes ${wording}, but is given ${args.length}` });
  };
  switch (name) {
    case "diff":
      expect(2, 3, "2 or 3, as in diff(u, x) and diff(u, x, 2)");
      return diff(args, scope, fail);
    case "laplace":
      expect(1);
      return laplace(args[0], scope, fail);
    case "normal": {
      expect(1);
      const rule = "the argument of normal must be a coordinate of space";
      return normal(coordinateIn(args[0], scope.space, rule, fail), scope, fail);
    }
    case "min":
    case "max":
      expect(2, Number.POSITIVE_INFINITY, "2 or more");
      return extreme(name, args);
    default: {
      const usual = (name === "ln" ? "log" : name) as keyof typeof ARITY;
      expect(ARITY[usual]);
      return call(usual, ...args);
    }
  }
}
