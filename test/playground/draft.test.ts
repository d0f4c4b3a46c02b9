import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNumber } from "../../src/playground/boxes.js";
import { withColumns } from "../../src/playground/columns.js";
import { assemble, checkDraft, draftOf } from "../../src/playground/draft.js";
import { EXAMPLES } from "../../src/playground/examples.js";
import { fragmentOf, problemIn } from "../../src/playground/link.js";
import { STEPS, stopsAround } from "../../src/playground/sliders.js";
import { inWords } from "../../src/playground/verdict.js";
import { checkFullProblem } from "../../src/problem/notation/problem.js";

function problemOf(draft) {
  checkDraft(draft);
  return assemble(draft);
}

const BURGERS = {
  domain: { x: [-1, 1], t: [0, 1] },
  fields: ["u"],
  constants: { nu: 0.02 },
  equations: ["u_t + u*u_x = nu*u_xx"],
  conditions: [
    { on: "t.min", equation: "u = -sin(pi*x)" },
    { on: ["x.min", "x.max"], equation: "u = 0" },
  ],
};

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

test("events and delays come back from the form and from a link, and a mistake is shown at its event", () => {
  const problem = {
    domain: { t: [0, 5] },
    fields: ["y"],
    equations: ["y'' = -y(t - 1)"],
    conditions: ["y(t <= 0) = 1"],
    events: [{ when: "y < 0" }, { name: "a; b", when: "t > 2", then: ["y = 0", "y' = 1"], stop: true }],
  };
  const draft = draftOf(problemIn(fragmentOf(problem)));
  assert.equal([problemOf(draft), draft.other], [problem, []]);
  draft.events[1].actions = "y'' = 0";
  assert.throws(
    () => checkDraft(draft),
    ({ line }) => line === draft.events[1],
  );
});

test("a problem comes back from the form as it went in", () => {
  const normal = (problem) => ({
    ...problem,
    conditions: problem.conditions.map((entry) => (entry.on ? { ...entry, on: [entry.on].flat() } : entry)),
  });
  for (const problem of [AWKWARD, BURGERS, ...EXAMPLES.map(({ problem }) => problem)]) {
    assert.equal(normal(problemOf(draftOf(problem))), normal(problem));
  }
});

test("every example has lines of its own, and what lines cannot hold is kept as JSON", () => {
  for (const { problem, title } of EXAMPLES) assert.equal(draftOf(problem).other, [], title);
  const rest = { observations: { t: 0.5, x: [0, 1], u: { data: [1, 2], shape: [2] } }, transform: { u: "x*u" } };
  const draft = draftOf({ ...BURGERS, ...rest });
  assert.equal(JSON.parse(draft.other[0].json), rest);
  assert.equal(assemble(draft), { ...BURGERS, ...rest });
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
    ["unknowns", 0, "guess", "x"],
    ["unknowns", 0, "guess", "1"],
    ["vectors", 0, "names", "w"],
    ["regions", 0, "shape", "x <"],
    ["regions", 0, "shape", '{ "ball": 1 }'],
    ["observations", 0, "values", "1, 2"],
    ["other", 0, "json", "{"],
    ["other", 0, "json", '{ "periodic": ["z"] }'],
    ["other", 0, "json", '{ "fields": ["v"] }'],
  ]) {
    const draft = draftOf(BURGERS);
    draft[section][index] = { ...(draft[section][index] ?? (key === "json" ? {} : { name: "k" })), [key]: text };
    const line = draft[section][index];
    draft.conditions.unshift({ on: "", equation: " " });
    assert.throws(
      () => problemOf(draft),
      (error) => error.line === line,
      text,
    );
  }
});

test("bounds and places take numbers as a book prints them", () => {
  const draft = draftOf(BURGERS);
  for (const [min, max, expected] of [
    ["−1", "1/2", [-1, 0.5]],
    ["-pi/2", "2π", [-Math.PI / 2, 2 * Math.PI]],
  ]) {
    Object.assign(draft.domain[0], { min, max });
    const x = checkFullProblem(problemOf(draft)).coordinates.find(({ name }) => name === "x");
    assert.equal([x.min, x.max], expected);
  }
  draft.conditions[1].on = "x = −1, x = 1/2";
  assert.equal(problemOf(draft).conditions[1].on, [{ x: -1 }, { x: 0.5 }]);
});

test("a slider runs from a tenth to ten times a number, however that is written", () => {
  for (const text of ["0.02", "−3", "1e-5", "0.01/pi", "2π", "1/2", "2^3", "2*3 + 1", "sqrt(2)", "pi", "10²"]) {
    const [low, middle, high] = [-STEPS, 0, STEPS].map(stopsAround(text));
    assert.is(middle, text);
    const ratios = [low, high].map((end) => readNumber(end) / readNumber(text));
    assert.ok(Math.abs(ratios[0] - 0.1) < 1e-12 && Math.abs(ratios[1] - 10) < 1e-12, `${text}: ${low}, ${high}`);
  }
  assert.equal([-STEPS, STEPS].map(stopsAround("0")), ["-1", "1"]);
  for (const text of ["2*L", "sin(x)", "", '{ "t": [0, 1] }', "2 spin"]) assert.is(stopsAround(text), undefined, text);
});

test("an error is put in plain words", () => {
  assert.equal([2, 0.96, 0.034, 0.0096, 1e-3, 9.6e-4, 2.4e-5, 3e-9, 0].map(inWords), [
    "as much as its own size or more",
    "as much as its own size or more",
    "about 3%",
    "about 1%",
    "about 1 part in a thousand",
    "about 1 part in a thousand",
    "about 20 parts in a million",
    "about 3 parts in a billion",
    "less than 1 part in a trillion",
  ]);
});

test("columns become observations or tables, by their names", () => {
  const after = (lists, use = undefined) => {
    const columns = Object.fromEntries(Object.entries(lists).map(([name, list]) => [name, Float64Array.from(list)]));
    const { draft, note } = withColumns(draftOf(BURGERS), columns, use);
    return { ...assemble(draft), note };
  };
  const measured = after({ Time: [0, 1], x: [0, 0], u: [2, 3], run: [1, 1] });
  assert.equal(measured.observations, { t: [0, 1], x: [0, 0], u: [2, 3] });
  assert.match(measured.note, /Left out.*run/);
  assert.match(after({ t: [0, 1], speed: [2, 3] }).note, "Rename speed");
  assert.equal(after({ t: [0, 1], nu: [2, 3] }).constants, { nu: { t: [0, 1], values: [2, 3] } });
  assert.equal(after({ u: [0, 1], nu: [2, 3] }).constants, { nu: { u: [0, 1], values: [2, 3] } });
  const grid = after({ x: [-1, 1, -1, 1], t: [1, 1, 0, 0], q: [1, 2, 3, 4] }, "tables").constants.q;
  assert.equal(grid.values.flat(), [3, 4, 1, 2]);
  assert.throws(() => after({ a: [0], b: [1] }, "tables"), /one or two of x, t, u/);
});

test("the form holds textbook notation, and a condition with no place is text", () => {
  const problem = {
    domain: { t: [0, "2π"] },
    fields: ["z"],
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
