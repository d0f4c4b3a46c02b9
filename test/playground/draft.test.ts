import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkFullProblem } from "../../src/physics/notation/problem.js";
import { draftOf, problemOf } from "../../src/playground/draft.js";
import { EXAMPLES } from "../../src/playground/examples.js";
import { fragmentOf, problemIn } from "../../src/playground/link.js";

const AWKWARD = {
  domain: { x: [0, 1], y: [0, 1] },
  fields: { u: ["x", "y"], k: ["x"] },
  constants: { f: "sin(x)", g: { x: [0, 1], values: [2, 3] } },
  geometry: { name: "rim, a = b", ball: { center: [0.5, 0.5], radius: 0.4 } },
  equations: [{ name: "balance", equation: "k*laplace(u) = f" }],
  conditions: [
    { on: "rim, a = b", equation: "u = 0" },
    { on: { x: 0.5, y: 0.5 }, name: "pin", equation: "k = 1" },
  ],
};

test("a problem comes back from the form as it went in", () => {
  const normal = (problem) => ({
    constants: {},
    ...problem,
    conditions: (problem.conditions ?? []).map((condition) => ({ ...condition, on: [condition.on].flat() })),
  });
  for (const problem of [AWKWARD, ...EXAMPLES.map(({ problem }) => problem)]) {
    assert.equal(normal(problemOf(draftOf(problem))), normal(problem));
  }
});

test("a mistake is traced to the line that holds it, past blank lines", () => {
  for (const [section, index, key, text] of [
    ["equations", 0, "equation", "u_t = (u"],
    ["conditions", 1, "on", "x.mn"],
    ["conditions", 1, "on", "x = 7"],
    ["constants", 0, "value", "1/"],
    ["constants", 0, "name", "sin"],
    ["domain", 1, "max", "-1"],
    ["domain", 0, "min", "one"],
    ["fields", 0, "names", "u, v"],
    ["other", 0, "json", "{"],
    ["other", 0, "json", '{ "periodic": ["z"] }'],
    ["other", 0, "json", '{ "fields": ["v"] }'],
  ]) {
    const draft = draftOf(EXAMPLES[0].problem);
    const line = [draft[section]].flat()[index];
    line[key] = text;
    draft.conditions.unshift({ on: "", equation: " " });
    assert.throws(
      () => problemOf(draft),
      (error) => error.line === line,
      text,
    );
  }
});

test("an interval may end at a multiple of pi", () => {
  const draft = draftOf(EXAMPLES[0].problem);
  Object.assign(draft.domain[0], { min: "-pi/2", max: "2 * pi" });
  const { min, max } = checkFullProblem(problemOf(draft)).coordinates.find(({ name }) => name === "x");
  assert.equal([min, max], [-Math.PI / 2, 2 * Math.PI]);
});

test("the form holds textbook notation, and a condition with no place is text", () => {
  const problem = {
    domain: { t: [0, "2π"] },
    fields: ["z"],
    constants: {},
    equations: ["z' = i z"],
    conditions: ["z(0) = 1"],
    complex: ["z"],
  };
  assert.equal(problemOf(draftOf(problem)), problem);
});

test("a link carries any text", () => {
  const survives = (name) => problemIn(new URL(fragmentOf({ name }), "http://localhost").hash).name === name;
  fc.assert(fc.property(fc.string({ unit: "grapheme" }), survives), { seed: 1 });
});

test.run();
