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
]) {
  test(`refuses ${name} before training`, () =>
    refuses(() => solve({ ...heat, ...change }, { ...options, onEpoch: neverTrains }), code, pattern));
}

test("relu may stand under first derivatives, and beside a source with higher ones", () =>
  solve({ ...heat, ...is("u_t + u*u_x = diff(sin(x), x, 2)") }, { ...relu, epochs: 1, points: { interior: 8 } }));

test.run();
