import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { checkProblem } from "../../src/problem/statement/check.js";

const heat = {
  domain: { x: [-1, 1], t: [0, 2], Y: [0, 3] },
  fields: { u: ["x", "t", "Y"], k: ["x"] },
  constants: { a: "2*b_x", b: "c*x", c: 3 },
  equations: ["u_t = k*u_xx", { name: "conductivity", equation: "k = a" }],
  conditions: [{ on: "t.min", equation: "u = 0" }],
};
const on = (place, equation = "u = 0") => ({ conditions: [{ on: place, equation }] });
const placesOf = (place) => checkProblem({ ...heat, ...on(place) }).conditions[0].places;

test("sorts what is declared and names the relations", () => {
  const { coordinates, fields, equations, conditions } = checkProblem(heat);
  assert.equal(coordinates, [
    { name: "Y", min: 0, max: 3, role: "space", isPeriodic: false },
    { name: "t", min: 0, max: 2, role: "time", isPeriodic: false },
    { name: "x", min: -1, max: 1, role: "space", isPeriodic: false },
  ]);
  assert.equal(
    fields.map(({ name, dependsOn }) => ({ name, dependsOn })),
    [
      { name: "k", dependsOn: ["x"] },
      { name: "u", dependsOn: ["Y", "t", "x"] },
    ],
  );
  assert.equal(
    [...equations, ...conditions].map(({ name }) => name),
    ["equation 1", "conductivity", "condition 1"],
  );
});

test("the order of keys changes nothing", () => {
  const reverse = (value) => {
    if (Array.isArray(value)) return value.map(reverse);
    if (typeof value !== "object") return value;
    return Object.fromEntries(
      Object.entries(value)
        .map(([key, inner]) => [key, reverse(inner)])
        .reverse(),
    );
  };
  const print = (checked) => JSON.stringify([checked, [...checked.constants]]);
  const problem = { ...heat, ...on({ x: 0, Y: 1 }) };
  assert.is(print(checkProblem(reverse(problem))), print(checkProblem(problem)));
});

test("faces in space have an outward normal, and other places none", () => {
  assert.equal(placesOf(["x.min", "Y.max", "t.max", { x: 0, Y: 0 }]), [
    { label: "x.min", fixed: { x: -1 }, normal: { along: "x", sign: -1 } },
    { label: "Y.max", fixed: { Y: 3 }, normal: { along: "Y", sign: 1 } },
    { label: "t.max", fixed: { t: 2 } },
    { label: "Y = 0, x = 0", fixed: { Y: 0, x: 0 } },
  ]);
});

test("the boundary is every face in space, each counted once", () => {
  assert.equal(
    placesOf(["boundary", "x.min", { x: 1 }]).map(({ label }) => label),
    ["Y.min", "Y.max", "x.min", "x.max"],
  );
});

test("a function stands in for text and may use any field", () => {
  const equation = ({ u }) => u;
  const { equations, conditions } = checkProblem({ domain: { t: [0, 1] }, fields: ["u", "v"], equations: [equation] });
  assert.is(equations[0].residual, equation);
  assert.equal(conditions, []);
});

const ode = { domain: { t: [0, 1] }, fields: ["u"], constants: {}, equations: ["u_t = u"] };

for (const [change, code, advice] of [
  [{ condition: [] }, "unknown-key", 'Did you mean "conditions"?'],
  [{ equations: [{ equaton: "u = k" }] }, "unknown-key", 'Did you mean "equation"?'],
  [{ domain: {} }, "invalid-problem", "domain is empty"],
  [{ domain: [[0, 1]] }, "invalid-problem", "problem.domain must be an object"],
  [{ domain: { x: [1, 0] } }, "invalid-problem", "reversed"],
  [{ domain: { x: [1, 1] } }, "invalid-problem", "is empty"],
  [{ domain: { x: [0, Infinity] } }, "invalid-problem", "problem.domain.x[1] must be a finite number"],
  [{ domain: { x: [-1e308, 1e308] } }, "invalid-problem", "too wide"],
  [{ domain: { x: [0, 1, 2] } }, "invalid-problem", "[min, max]"],
  [{ fields: [] }, "invalid-problem", "fields is empty"],
  [{ fields: "u" }, "invalid-problem", "a list of names"],
  [{ fields: ["u", "k", "w"] }, "invalid-problem", 'No equation uses the field "w"'],
  [{ fields: ["u", "u"] }, "invalid-problem", "already declared as a field"],
  [{ fields: ["u", "x"] }, "invalid-problem", "already declared as a coordinate"],
  [{ fields: ["u v"] }, "invalid-problem", "letters, digits"],
  [{ fields: { u: [] } }, "invalid-problem", "one or more coordinates"],
  [{ fields: { u: ["x", "x"] } }, "invalid-problem", "twice"],
  [{ fields: { u: ["y"] } }, "unknown-name", 'Did you mean "Y"?'],
  [{ constants: { pi: 3 } }, "invalid-problem", "built into"],
  [{ constants: { constructor: 3 } }, "invalid-problem", "reserves"],
  [{ constants: JSON.parse('{"__proto__": 3}') }, "invalid-problem", "reserves"],
  [{ constants: { a: Number.NaN } }, "invalid-problem", "problem.constants.a must be a finite number"],
  [{ constants: { a: "b", b: "1 + c_x", c: "b" } }, "invalid-problem", "b -> c -> b"],
  [{ constants: { a: "2*u" } }, "invalid-problem", "uses a field (u)"],
  [{ constants: { a: "zeat", zeta: 1 } }, "unknown-name", "did you mean zeta?"],
  [{ equations: [] }, "invalid-problem", "one or more equations"],
  [{ equations: "u = k" }, "invalid-problem", "a list of one or more equations"],
  [{ equations: ["u = k_t"] }, "invalid-problem", "k does not depend on t"],
  [{ equations: ["u = k", "x = 1"] }, "invalid-problem", "no field in equation 2"],
  [{ equations: [{ name: "condition 1", equation: "u = k" }] }, "invalid-problem", "Rename one"],
  [on("x.min", "x = 0"), "invalid-problem", "no field in condition 1"],
  [on("x.mni"), "unknown-name", 'Did you mean "x.min"?'],
  [on("initial"), "unknown-name", 'Did you mean "t.min"?'],
  [on([]), "invalid-problem", "is empty"],
  [on({}), "invalid-problem", "fixes no coordinate"],
  [on({ x: 2 }), "invalid-problem", "outside the domain"],
  [on({ x: "0" }), "invalid-problem", "on.x must be a finite number"],
  [on({ z: 0 }), "unknown-name", 'Unknown coordinate "z"'],
  [on(["x.min", "t.min"], "u_n = 0"), "invalid-problem", "No outward normal"],
  [on("x.min", "u = normal(t)"), "syntax", "coordinate of space"],
  [{ ...ode, ...on("boundary") }, "invalid-problem", 'Use "t.min"'],
  [{ ...ode, ...on("t.min", "u_n = 0") }, "invalid-problem", "No outward normal"],
  [{ ...ode, equations: ["laplace(u) = 0"] }, "invalid-problem", "t is time"],
  [{ equations: Array(1e6).fill("u = k") }, "limit-exceeded", "1000000 entries"],
  [on(Array(1e3).fill("x.min")), "limit-exceeded", "1000 entries"],
  [{ conserve: Array(20).fill({ density: "u".padEnd(15_000) }) }, "limit-exceeded", "characters in all"],
  [{ equations: Array(20).fill("u = k".padEnd(15_000)) }, "limit-exceeded", "characters in all"],
]) {
  test(`refuses with: ${advice}`, () => {
    assert.throws(
      () => checkProblem({ ...heat, ...change }),
      (error) => {
        assert.ok(error.message.includes(advice), error.message);
        return error instanceof AnsatzError && error.code === code;
      },
    );
  });
}

test("any value in any key is accepted or refused with an AnsatzError", () => {
  const survives = (problem) => {
    try {
      return checkProblem(problem).fields.length > 0;
    } catch (error) {
      return error instanceof AnsatzError;
    }
  };
  const anything = fc.anything({ withBigInt: true, withMap: true, withNullPrototype: true, withSparseArray: true });
  const changed = fc
    .tuple(fc.constantFrom(...Object.keys(heat)), anything)
    .map(([key, value]) => ({ ...heat, [key]: value }));
  const placed = anything.map((place) => ({ ...heat, ...on(place) }));
  fc.assert(fc.property(fc.oneof(anything, changed, placed), survives), { seed: 1, numRuns: 1000 });
});

test.run();
