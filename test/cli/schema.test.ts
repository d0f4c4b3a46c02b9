// The JSON Schema must accept exactly the forms that the library does.
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readFullProblem } from "../../src/problem/notation/problem.js";

const schema = JSON.parse(readFileSync("dist/problem.schema.json", "utf8"));
const typeOf = (value) => (Array.isArray(value) ? "array" : value === null ? "null" : typeof value);

/** The part of draft 7 that the schema uses. */
function matches(rule, value) {
  if (typeof rule === "boolean") return rule;
  if (rule.$ref) return matches(schema.definitions[rule.$ref.split("/").at(-1)], value);
  if (rule.anyOf) return rule.anyOf.some((form) => matches(form, value));
  if (rule.enum) return rule.enum.includes(value);
  if (!rule.type) return true;
  if (rule.type === "integer") return Number.isInteger(value) && value >= rule.minimum;
  if (rule.type !== typeOf(value) || value <= rule.exclusiveMinimum) return false;
  if (value.length < (rule.minItems ?? rule.minLength) || value.length > rule.maxItems) return false;
  if (rule.type === "array") return value.every((item) => matches(rule.items, item));
  if (rule.type !== "object") return true;
  const ruleOf = (key) => rule.properties?.[key] ?? rule.additionalProperties ?? true;
  return (
    (rule.required ?? []).every((key) => key in value) &&
    Object.keys(value).every((key) => matches(ruleOf(key), value[key]))
  );
}

function complaintAbout(problem) {
  try {
    readFullProblem(problem);
  } catch (error) {
    return error.message;
  }
}

/** Each copy that differs in one place. */
function* mutants(value) {
  yield* [null, true, 0, 1, "", "a", [1, 2, 3], { stray: 1 }];
  // In place of a shape, the library refuses an empty list only later, for having none of the forms.
  if (typeOf(value) !== "object") yield [];
  if (typeof value !== "object") return;
  const isList = Array.isArray(value);
  if (!isList) yield { ...value, stray: 1 };
  for (const key of Object.keys(value)) {
    if (!isList) yield Object.fromEntries(Object.entries(value).filter(([other]) => other !== key));
    for (const inner of mutants(value[key])) yield isList ? value.with(Number(key), inner) : { ...value, [key]: inner };
  }
}

const ball = { name: "a", ball: { center: [0, 0], radius: 1 } };
const EVERYTHING = {
  domain: { x: [0, 1] },
  fields: { u: ["x"] },
  vectors: { U: ["u"] },
  complex: ["u"],
  constants: { a: 1, b: "a" },
  equations: ["u = 0", { name: "a", equation: "u = 0" }],
  conditions: ["u(0) = 0", { on: ["x.min", { x: 0 }], equation: "u = 0", name: "a" }],
  parameters: { p: [0, "pi"] },
  inputs: { f: { along: ["x"], samples: [] } },
  geometry: {
    difference: [{ box: { min: [0], max: [1] } }, { union: [{ polygon: [[0]] }] }, { intersection: [ball] }],
  },
  regions: {
    core: ball,
    shell: { implicit: "x < 1" },
    part: { mesh: "part.stl" },
    cut: {
      slit: [
        [0, 0],
        [1, 0],
      ],
    },
  },
  events: [
    { name: "a", when: "u < 0", then: "u = 0", stop: true },
    { when: "u < 0", then: ["u = 0"] },
  ],
  periodic: ["x"],
  transform: { u: "u" },
  unknowns: { k: 1 },
  eigenvalue: { name: "e", count: 1, near: 0 },
  observations: { x: [0] },
  conserve: [{ name: "a", density: "u", tolerance: 1, value: 1 }],
  symmetry: [{ map: { x: "-x" }, parity: { u: "odd" } }],
};

test("agrees with the library on every small change to a problem that uses every key", () => {
  assert.is(complaintAbout(EVERYTHING), undefined);
  for (const problem of [EVERYTHING, ...mutants(EVERYTHING)])
    assert.is(matches(schema, problem), complaintAbout(problem) === undefined, JSON.stringify(problem));
});

test("that problem does use every key that the library lists, at any depth", () => {
  const used = new Set(JSON.stringify(EVERYTHING).match(/\w+(?=":)/g));
  const listed = [...mutants(EVERYTHING)].flatMap(
    (problem) =>
      complaintAbout(problem)
        ?.match(/The keys are (.*)\./)?.[1]
        .split(", ") ?? [],
  );
  assert.ok(listed.includes("radius"));
  for (const key of listed) assert.ok(used.has(key), key);
});

test("each example file is valid, and states the problem of its script", async () => {
  for (const name of readdirSync("examples").filter((name) => name.endsWith(".json"))) {
    const { $schema, ...problem } = JSON.parse(readFileSync(`examples/${name}`, "utf8"));
    assert.ok(matches(schema, { $schema, ...problem }), name);
    // A problem that names a file is for the command line alone.
    if (problem.geometry?.mesh) continue;
    assert.equal(problem, (await import(resolve("examples", name.replace(".json", ".js")))).problem);
  }
});

test.run();
