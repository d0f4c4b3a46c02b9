// What the statement alone shows to be missing, and the sound problems that must not be accused.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { problems } from "../../bench/problems.js";
import { checkProblem } from "../../src/problem/statement/check.js";
import { warningOf } from "../../src/verdict/faults.js";
import { missingConditions } from "../../src/verdict/missing-conditions.js";

const at = (on, equation = "u = 0") => ({ on, equation });
const over = (names, equations, conditions, others) => ({
  domain: Object.fromEntries([...names].map((name) => [name, [0, 1]])),
  fields: ["u"],
  equations: [equations].flat(),
  conditions,
  ...others,
});
const start = at("t.min");
const pair = { fields: ["u", "v"] };
const disc = (radius, name) => ({ name, ball: { center: [0.5, 0.5], radius } });
const ring = (outer) => ({ geometry: { difference: [disc(0.5, outer), disc(0.2, "hole")] } });
const frame = { geometry: { difference: [{ name: "frame", box: { min: [0, 0], max: [1, 1] } }, disc(0.2, "hole")] } };
const FLOW = ["u*u_x + v*u_y + p_x = laplace(u)", "u*v_x + v*v_y + p_y = laplace(v)", "u_x + v_y = 0"];
const flow = (conditions, others) => over("xy", FLOW, conditions, { fields: ["u", "v", "p"], ...others });
const walls = ["x.min", "y.min", "y.max"];
const LAPLACE = "laplace(u) = 1";

const SOUND = {
  "a rod held at both ends": over("x", "u_xx = 1", [at("boundary")]),
  "all conditions at one end": over("x", "u_xx = 1", [at("x.min"), at("x.min", "u_x = 0")]),
  "two conditions on one field of a pair": over("x", ["u_x = v", "v_x = -u"], [at("boundary")], pair),
  "transport with one inflow": over("xt", "u_t + u_x = 0", [start, at("x.min")]),
  "transport that leaves by both ends": over("xt", "u_t + (x - 0.4)*u_x = 0", [start]),
  "transport at the field's own speed": over("xt", "u_t + u*u_x = 0", [start]),
  "a periodic coordinate": over("xt", "u_t = u_xx", [start], { periodic: ["x"] }),
  "a symmetry": over("x", "u_xx = 1", [at("x.min")], { symmetry: [{ map: { x: "1 - x" }, parity: { u: "even" } }] }),
  "an integral": over("x", "u_xx = 1", [at("x.min")], { conserve: [{ density: "u", value: 1 }] }),
  "a transform": over("x", "u_xx = 1", [], { transform: { u: "x*(1 - x)*u" } }),
  observations: over("x", "u_xx = 1", [], { observations: { x: [0, 1], u: [0, 0] } }),
  "the axis of a cylinder": over("rz", "u_rr + u_r/r + u_zz = 1", [at(["r.max", "z.min", "z.max"])]),
  "the poles of a sphere": over("x", "diff(sin(pi*x)*u_x, x) - u = 1", []),
  "poles many turns from zero": over("x", "diff(sin(pi*(x + 10))*u_x, x) - u = 1", []),
  "a price of zero": over("st", "u_t + s^2*u_ss + s*u_s = u", [at("t.max"), at("s.max")]),
  "a constraint in time": over("t", ["u_t = v_t + 1", "v = sin(t)"], [start], pair),
  "a cavity": flow([at("boundary"), at("boundary", "v = 0")]),
  "an open channel": flow([at(walls), at("boundary", "v = 0"), at("x.max", "p = 0")]),
  "a pressure along a line": over("x", ["u_xx = v_x", "v_x = 1"], [at("boundary")], pair),
  "a ring": over("xy", LAPLACE, [at("hole"), at("rim", "u_n = 0")], ring("rim")),
  "two conditions on its hole": over("xy", LAPLACE, [at("hole"), at("hole", "u_n = 0")], ring("rim")),
  "a frame on the faces": over("xy", LAPLACE, [at(["frame", "hole"])], frame),
  "faces on a frame": over("xy", LAPLACE, [at([...walls, "x.max", "hole"])], frame),
  "a rim where diffusion ends": over("xy", "(0.25 - (x - 0.5)^2 - (y - 0.5)^2)*laplace(u) = u_x", [at("hole")], ring()),
  "an unknown with its condition": over("t", "u_t = k", [start, at("t.max")], { unknowns: { k: 1 } }),
  ...Object.fromEntries(problems.map(({ name, problem }) => [name, problem])),
};

for (const [name, problem] of Object.entries(SOUND))
  test(`${name}: nothing is missing`, () => assert.equal(missingConditions(checkProblem(problem)), []));

for (const [name, problem, ...expected] of [
  [
    "a ring without its rim",
    over("xy", LAPLACE, [at("hole")], ring("rim")),
    /^Not unique: nothing fixes u on "rim". Add a condition there, such as u = 0 or u_n = 0.$/,
  ],
  ["an unnamed rim", over("xy", LAPLACE, [at("hole")], ring()), /u on the unnamed surface through x = /],
  ["flow past a hole", flow([at("boundary"), at("frame", "v = 0")], frame), /nothing fixes v on "hole"/],
  ["a graded rod held at one end", over("x", "diff((1 + x)*u_x, x) = 1", [at("x.min")]), /u on "x.max"/],
  ["a function", over("x", ({ u, x, diff }) => diff(u, x, 2), [at("x.max")]), /u on "x.min"/],
  ["a cylinder", over("r", "u_rr + u_r/r = 1", []), /u on "r.max"/],
  ["a beam", over("x", "u_xxxx = 1", [at("boundary"), at("x.min", "u_x = 0")]), /too few .* u on "x.max"/],
  ["heat without a start", over("xt", "u_t = u_xx", [at("boundary")]), /u on "t.min"/],
  ["a wave without a velocity", over("xt", "u_tt = u_xx", [start, at("boundary")]), /"t.min".*u_t = 0/],
  ["one start for two fields", over("t", ["u_t = v", "v_t = -u"], [start], pair), /v on "t.min"/],
  ["two free sides", over("xy", LAPLACE, [at(["x.min", "x.max"])]), /"y.min"/, /"y.max"/],
  ["a point in place of a side", over("xy", LAPLACE, [at(walls), at({ x: 1, y: 0.5 })]), /"x.max"/],
  ["transport without inflow", over("xt", "u_t + u_x = 0", [start]), /where the flow enters/],
  ["a wall without v", flow([at("boundary"), at(walls, "v = 0")]), /v on "x.max"/],
  [
    "spare conditions on another field",
    over("x", ["u_xx = 1", "v_xx = 1"], [at("boundary"), at("x.min", "u_x = 0"), at("x.min", "v = 0")], pair),
    /v on "x.max"/,
  ],
  ["an eigenvalue", over("x", "u_xx = k*u", [at("boundary")], { unknowns: { k: 1 } }), /^Not identifiable: .* k/],
]) {
  test(`${name}: the place is named`, () => {
    const found = missingConditions(checkProblem(problem)).map(warningOf);
    assert.is(found.length, expected.length, found.join("\n"));
    for (const [index, pattern] of expected.entries()) assert.match(found[index], pattern);
  });
}

test.run();
