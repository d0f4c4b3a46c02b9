import { test } from "uvu";
import { adam, mlp, solve } from "../../src/index.js";
import { neverTrains, refuses } from "../training/helpers.js";

const heat = {
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = u_xx"],
  conditions: [{ on: "t.min", equation: "u = x" }],
};
const is = (equation) => ({ equations: [equation] });
const relu = { model: mlp({ sizes: [2, 4, 1], activation: "relu" }) };
const wide = { domain: { ...heat.domain, ...Object.fromEntries([..."abcdfghijklm"].map((name) => [name, [0, 1]])) } };
const disc = { ball: { center: [0, 0], radius: 0.5 } };
const shaped = (geometry, on = "boundary") => ({
  domain: { x: [-1, 1], y: [-1, 1] },
  geometry,
  ...is("u_x = 0"),
  conditions: [{ on, equation: "u = 0" }],
});
const even = (x) => ({ symmetry: [{ map: { x }, parity: { u: "even" } }] });

for (const [name, change, options, code, pattern] of [
  ["bad syntax", is("u_t = * u"), {}, "syntax", /u_t = \* u\n +\^/],
  ["an unknown name", is("u_t = v_xx"), {}, "unknown-name", /did you mean u_xx/],
  ["an unknown name in a function", is(({ u, uu }) => uu.add(u)), {}, "unknown-name", /"uu".*u/],
  ["an unknown face", { conditions: [{ on: "x.mn", equation: "u = 0" }] }, {}, "unknown-name", /x\.min/],
  ["an unknown key", { condition: [] }, {}, "unknown-key", /conditions/],
  ["an empty interval", { domain: { x: [1, 1], t: [0, 1] } }, {}, "invalid-problem", /of x is empty/],
  ["a reversed interval", { domain: { x: [1, 0], t: [0, 1] } }, {}, "invalid-problem", /of x is reversed/],
  ["an unused field", { fields: ["u", "v"] }, {}, "invalid-problem", /field "v"/],
  [
    "a field that a function leaves out",
    { fields: ["u", "v"], ...is(({ u }) => u) },
    {},
    "invalid-problem",
    /field "v"/,
  ],
  ["a function that gives no tensor", is(() => 0), {}, "invalid-argument", /equation 1/],
  ["a function that gives one value", is(({ u }) => u.sum()), {}, "shape-mismatch", /each point/],
  ["relu under u_xx", {}, relu, "invalid-problem", /order 2.*relu/],
  ["relu under nested derivatives", is("diff(x*u_x, t) = 0"), relu, "invalid-problem", /order 2.*relu/],
  ["relu in a function", is(({ u, x, diff }) => diff(u, x, 2)), relu, "invalid-problem", /order 2.*relu/],
  ["a fifth derivative in a function", is(({ u, x, diff }) => diff(diff(u, x, 4), x)), {}, "limit-exceeded", /order 5/],
  ["an infinite constant", { constants: { k: "1/0" }, ...is("u_t = k*u_xx") }, {}, "invalid-problem", /finite/],
  ["a source that is not defined", is("u_t = log(x - 0.5)"), {}, "invalid-problem", /equation 1.*finite/],
  [
    "a condition that is infinite",
    { conditions: [{ on: "x.min", equation: "u = 1/x" }] },
    {},
    "invalid-problem",
    /condition 1.*x = 0/,
  ],
  ["a long expression", is(`u_t = ${"x+".repeat(1e6)}1`), {}, "limit-exceeded", /characters/],
  ["deep nesting", is(`u_t = ${"(".repeat(5000)}u${")".repeat(5000)}`), {}, "limit-exceeded", /64/],
  ["too many points", {}, { points: { interior: 1e9 } }, "limit-exceeded", /points/],
  ["too many points for their dimension", wide, { points: { interior: 5e6 } }, "limit-exceeded", /points/],
  ["too many weights", {}, { model: mlp({ sizes: [2, 1e5, 1e5, 1] }) }, "limit-exceeded", /weights/],
  ["a model with other inputs", {}, { model: mlp({ sizes: [1, 4, 1] }) }, "shape-mismatch", /2 inputs \(t, x\)/],
  ["a model with other outputs", {}, { model: mlp({ sizes: [2, 4, 2] }) }, "shape-mismatch", /1 outputs \(u\)/],
  ["an unknown option", {}, { tolerence: 1 }, "unknown-key", /tolerance/],
  ["an option in the problem", { epochs: 5 }, {}, "unknown-key", /"epochs"/],
  ["an unknown loss weight", {}, { lossWeights: { intial: 1 } }, "unknown-key", /initial/],
  ["both forms of stages", {}, { stages: [{}], optimizer: adam() }, "invalid-argument", /both/],
  ["a shape in one dimension", { geometry: disc }, {}, "invalid-problem", /two or more/],
  ["an empty region", shaped({ difference: [disc, disc] }), {}, "invalid-problem", /is empty/],
  ["a shape outside the domain", shaped({ ball: { center: [5, 5], radius: 1 } }), {}, "invalid-problem", /is empty/],
  [
    "a self-crossing polygon",
    shaped({
      polygon: [
        [0, 0],
        [1, 1],
        [1, 0],
        [0, 1],
      ],
    }),
    {},
    "invalid-problem",
    /crosses itself/,
  ],
  ["a shape of two forms", shaped({ ...disc, union: [disc] }), {}, "invalid-problem", /exactly one/],
  ["a vector of another length", shaped({ ball: { center: [0], radius: 1 } }), {}, "invalid-problem", /x, y/],
  ["a face that the shape misses", shaped(disc, "x.min"), {}, "invalid-problem", /selects no boundary/],
  ["a point outside the shape", shaped(disc, { x: 0.9, y: 0.9 }), {}, "invalid-problem", /selects no/],
  [
    "a buried shape",
    shaped({ union: [disc, { name: "core", ball: { center: [0, 0], radius: 0.1 } }] }, "core"),
    {},
    "invalid-problem",
    /selects no boundary/,
  ],
  ["an unknown shape", shaped({ ...disc, name: "disc" }, "disk"), {}, "unknown-name", /mean.*disc/],
  ["an unknown periodic coordinate", { periodic: ["y"] }, {}, "unknown-name", /periodic/],
  [
    "a boundary that is all periodic",
    { periodic: ["x"], conditions: [{ on: "boundary", equation: "u = 0" }] },
    {},
    "invalid-problem",
    /periodic/,
  ],
  [
    "a face of a parameter",
    { parameters: { a: [0, 1] }, conditions: [{ on: "a.min", equation: "u = 0" }] },
    {},
    "unknown-name",
    /a\.min/,
  ],
  ["a transform of no field", { transform: { v: "u" } }, {}, "unknown-name", /"v"/],
  ["a transform without the network", { transform: { u: "x" } }, {}, "invalid-problem", /nothing to learn/],
  [
    "a field that no transform brings in",
    { fields: ["u", "v"], transform: { u: "x*u" } },
    {},
    "invalid-problem",
    /field "v"/,
  ],
  ["an unused unknown", { unknowns: { k: 1 } }, {}, "invalid-problem", /unknown "k"/],
  ["ragged observations", { observations: { x: [0], t: [0], u: [1, 2] } }, {}, "shape-mismatch", /equal length/],
  ["observations of no field", { observations: { x: [0], t: [0] } }, {}, "invalid-problem", /no column for a field/],
  ["observations without a time", { observations: { x: [0], u: [0] } }, {}, "invalid-data", /"t"/],
  ["observations outside the domain", { observations: { x: [2], t: [0], u: [0] } }, {}, "invalid-data", /outside/],
  ["a density of no field", { conserve: [{ density: "x" }] }, {}, "invalid-problem", /nothing to conserve/],
  [
    "a steady integral with no value",
    { ...shaped(disc), conserve: [{ density: "u" }] },
    {},
    "invalid-problem",
    /"value"/,
  ],
  ["a curved map", even("x^2"), {}, "invalid-problem", /reflection, rotation or shift/],
  ["a map that leaves the domain", even("-x"), {}, "invalid-problem", /onto itself/],
  ["a map that flattens the domain", even("0.5"), {}, "invalid-problem", /cannot be undone/],
  [
    "contradicting parities",
    { symmetry: ["even", "odd"].map((u) => ({ map: { x: "1 - x" }, parity: { u } })) },
    {},
    "invalid-problem",
    /contradict/,
  ],
]) {
  test(`refuses ${name} before training`, () =>
    refuses(() => solve({ ...heat, ...change }, { ...options, onEpoch: neverTrains }), code, pattern));
  if (Object.keys(options).length > 0) continue;
  test(`the deep method refuses ${name} too`, () =>
    refuses(() => solve({ ...heat, ...change }, { method: "deep", onEpoch: neverTrains }), code, pattern));
}

test("relu may stand under first derivatives, and beside a source with higher ones", () =>
  solve({ ...heat, ...is("u_t + u*u_x = diff(sin(x), x, 2)") }, { ...relu, epochs: 1, points: { interior: 8 } }));

test.run();
