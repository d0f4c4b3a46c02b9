// Events, delays, histories and many fields, as they are read.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { methodFor } from "../../src/methods/method.js";
import { checkFullProblem } from "../../src/problem/notation/problem.js";
import { checkProblem } from "../../src/problem/statement/check.js";
import { assertRefuses, show } from "./trees.js";

const BALL = {
  domain: { t: [0, 6] },
  fields: ["y"],
  equations: ["y'' = -9.81"],
  conditions: ["y(0) = 10", "y'(0) = 0"],
};
const ROD = {
  domain: { x: [0, 1], t: [0, 2] },
  fields: { u: ["x", "t"], on: ["t"] },
  equations: ["u_t = u_xx + on", "on_t = 0"],
  conditions: ["u(x, 0) = 0", "on(0) = 1", { on: "boundary", equation: "u = 0" }],
};
const LAG = { domain: { t: [0, 5] }, fields: ["y"], equations: ["y' = -y(t - 1)"], conditions: ["y(t <= 0) = 1"] };

const eventOf = (problem, event) => checkFullProblem({ ...problem, events: [event] }).events[0];
const assigned = ({ assignments }) => assignments.map(({ field, order, value }) => [field, order, show(value)]);
const conditionsOf = (change) =>
  checkFullProblem({ ...LAG, ...change }).conditions.map(({ residual }) => show(residual));
const refuses = (problem, advice, code = "invalid-problem") =>
  assertRefuses(() => checkFullProblem(problem), code, advice);

test("an event is a test, assignments and a name", () => {
  const events = [
    { name: "bounce", when: "y < 0", then: ["y' = -0.8*y'", "y = 0"] },
    { when: " (t > 5)*(y' < 0)", stop: true },
  ];
  const problem = checkFullProblem({ ...BALL, events });
  assert.equal(
    problem.events.map((event) => [event.name, show(event.when), assigned(event), event.stop]),
    [
      [
        "bounce",
        "less(y,0)",
        [
          ["y", 1, "mul(-0.8,Dt[y])"],
          ["y", 0, "0"],
        ],
        false,
      ],
      ["(t > 5)*(y' < 0)", "mul(greater(t,5),less(Dt[y],0))", [], true],
    ],
  );
  assert.equal([problem.formatVersion, checkFullProblem(BALL).formatVersion], [3, 2]);
  for (const when of [
    "0 < y < 1",
    "y'*(y < 0)",
    "max(y < 0, t > 1)",
    "1 - (y < 0)",
    "sign(y) == 1",
    "if(t < 1, y < 0, 0)",
  ])
    assert.is(eventOf(BALL, { when }).name, when);
  assert.ok(eventOf(ROD, { when: "(on == 1)*(t > 1)" }));
});

test("complex fields and vectors are assigned by parts", () => {
  const wave = { ...BALL, fields: ["z"], complex: ["z"], equations: ["z' = i*z"], conditions: ["z(0) = 1"] };
  assert.equal(assigned(eventOf(wave, { when: "re(z) < 0", then: "z = 2" })), [
    ["im(z)", 0, "0"],
    ["re(z)", 0, "2"],
  ]);
  const pair = {
    ...BALL,
    fields: ["a", "b"],
    vectors: { X: ["a", "b"] },
    equations: ["X' = -X"],
    conditions: ["X(0) = [1, 2]"],
  };
  assert.equal(assigned(eventOf(pair, { when: "a < 0.5", then: "X = [b, a]" })), [
    ["a", 0, "b"],
    ["b", 0, "a"],
  ]);
});

test("values at points and integrals are probes, and add no field", () => {
  const { events, probes, extraColumns, fields } = checkFullProblem({
    ...ROD,
    constants: { L: 1, heat: "integral(u^2)" },
    events: [{ when: "u_x(L/2, t) > heat", then: ["on = u(1, t)", "u = x*u - integral(u, x, 0, 1)"] }],
  });
  assert.equal(
    probes.map(({ column, of, at }) => [column, show(of), at]),
    [
      ["u_x(L/2, t)", "Dx[u]", { x: 0.5 }],
      ["integral(u^2) over space", "pow(u,2)", undefined],
      ["u(1, t)", "u", { x: 1 }],
      ["integral(u, x, 0, 1) over space", "u", undefined],
    ],
  );
  assert.equal(
    extraColumns,
    probes.map(({ column }) => column),
  );
  assert.is(show(events[0].when), "greater(u_x(L/2, t),integral(u^2) over space)");
  assert.equal(
    fields.map(({ name }) => name),
    ["on", "u"],
  );
});

test("a malformed event is refused", () => {
  const cases = [
    [BALL, { when: "y" }, "No comparison"],
    [BALL, { when: "y = 0" }, "No comparison"],
    [BALL, { when: "y + (y < 0)" }, "No comparison"],
    [BALL, { when: "y == 0" }, "An exact equality"],
    [BALL, { when: "1 < 2" }, "never changes"],
    [BALL, { when: "y''' > 0" }, "Too high a derivative"],
    [BALL, { when: "integral(y, t, 0, t) > 1" }, "Unsupported integral"],
    [BALL, { then: "y = 0" }, 'needs the key "when"'],
    [BALL, { when: "y < 0", stop: "yes" }, "true or false"],
    [BALL, { when: "y < 0", then: "y'' = 0" }, "y'' is no state"],
    [BALL, { when: "y < 0", then: "2*y = 0" }, "its left side must be a field"],
    [BALL, { when: "y < 0", then: "t = 0" }, "its left side must be a field"],
    [BALL, { when: "y < 0", then: ["y = 0", "y = 1"] }, "assigns y twice"],
    [
      { ...BALL, fields: ["y", "z"], equations: ["y'' = z", "z = -1"] },
      { when: "y < 0", then: "z = 1" },
      "z is no state",
    ],
    [{ ...BALL, transform: { y: "10 + t^2*y" } }, { when: "y < 0", then: "y = 1" }, "has a transform"],
    [
      { ...ROD, symmetry: [{ map: { x: "1 - x" }, parity: { u: "even" } }] },
      { when: "t > 1", then: "u = x" },
      "has a symmetry",
    ],
    [ROD, { when: "u > 1" }, "as in u(0.5, t)"],
    [ROD, { when: "u(0.5, t) > x" }, "varies in space"],
    [ROD, { when: "u(2, t) > 1" }, "outside the domain"],
    [ROD, { when: "u(0.5, 1) > 1" }, "only the present"],
    [ROD, { when: "u(t, 0.5) > 1" }, "in the order x, t"],
    [ROD, { when: "diff(u(0.5, t), t) > 1" }, "Differentiate the field itself"],
    [ROD, { when: "integral(u - u(0.5, t)) > 1" }, "cannot nest"],
    [ROD, { when: "integral(u, x, 0, 0.5) > 1" }, "Unsupported integral"],
    [ROD, { when: "t > 1", then: "on = u" }, "varies with x"],
    [ROD, { when: "t > 1", then: "u_x = 0" }, "its left side must be a field"],
    [{ ...ROD, equations: ["u_t = u_xx + u(0.5, t)", "on_t = 0"] }, { when: "t > 1" }, "Only an event can read"],
    [{ ...BALL, conditions: ["y(0) = 10", "y(6) = 0"] }, { when: "y < 0" }, "initial-value problem"],
    [{ ...BALL, domain: { t: [0, "inf"] } }, { when: "y < 0" }, "has no end"],
    [{ ...BALL, parameters: { g: [1, 2] } }, { when: "y < 0" }, '"parameters"'],
    [{ ...BALL, observations: { t: [1], y: [5] } }, { when: "y < 0" }, "a fit"],
    [{ ...BALL, equations: ["y'' = k*y"], eigenvalue: { name: "k" } }, { when: "y < 0" }, "an eigenproblem"],
  ];
  for (const [problem, event, advice] of cases) refuses({ ...problem, events: [event] }, advice);
  refuses({ ...BALL, events: [{ when: "z < 0" }] }, 'the "when" of event 1', "unknown-name");
  refuses({ ...BALL, events: [{ when: "y < 0", do: "y = 0" }] }, '"do"', "unknown-key");
  refuses({ ...BALL, events: Array(65).fill({ when: "y < 0" }) }, "the limit is 64", "limit-exceeded");
});

test("a probe lies in the geometry or on its boundary", () => {
  const disc = {
    domain: { x: [-1, 1], y: [-1, 1], t: [0, 1] },
    geometry: { ball: { center: [0, 0], radius: 1 } },
    fields: ["u"],
    equations: ["u_t = laplace(u)"],
    conditions: ["u(x, y, 0) = 1"],
  };
  assert.ok(eventOf(disc, { when: "u(0.707107, 0.707107, t) < 0.5" }));
  refuses({ ...disc, events: [{ when: "u(0.8, 0.8, t) < 0.5" }] }, "outside the geometry");
});

test("delays are columns, and equal ones are one column", () => {
  const { delays, extraColumns, equations, histories, formatVersion } = checkFullProblem({
    ...LAG,
    constants: { tau: 0.25, lagged: "y(-2*tau + t)" },
    equations: ["y'' = y'(t - tau) + lagged + y(t - tau - tau)"],
    conditions: ["y(-0.5 <= t <= 0) = cos(t)"],
  });
  assert.equal(delays, [
    { field: "y", order: 0, column: "y(t - 0.5)", delay: 0.5 },
    { field: "y", order: 1, column: "y'(t - 0.25)", delay: 0.25 },
  ]);
  assert.equal(extraColumns, ["y(t - 0.5)", "y'(t - 0.25)"]);
  assert.is(show(equations[0].residual), "sub(Dt[Dt[y]],add(add(y'(t - 0.25),y(t - 0.5)),y(t - 0.5)))");
  assert.equal(
    histories.map(({ field, value }) => [field, show(value)]),
    [["y", "cos(t)"]],
  );
  assert.is(formatVersion, 3);
});

test("a history gives the initial conditions that the user does not", () => {
  const second = { equations: ["y'' = -y(t - 1)"] };
  assert.equal(conditionsOf({ ...second, conditions: ["y(t <= 0) = cos(t)"] }), [
    "sub(y,cos(t))",
    "sub(Dt[y],Dt[cos(t)])",
  ]);
  assert.equal(conditionsOf({ ...second, conditions: ["y(t < 0) = 1", "y'(0) = y(0)"] }), ["sub(Dt[y],y)", "sub(y,1)"]);
  assert.equal(conditionsOf({ conditions: ["y(t <= 0) = 0", { on: "t.min", equation: "y = 2" }] }), ["sub(y,2)"]);
  const pair = {
    fields: ["y", "z"],
    equations: ["y' = -y(t - 1)", "z' = y"],
    conditions: ["y(t <= 0) = 1", "z(0) = 2*y(0)"],
  };
  assert.equal(conditionsOf(pair), ["sub(z,mul(2,y))", "sub(y,1)"]);
});

test("a malformed delay or history is refused", () => {
  const equations = [
    ["y' = y(t + 1)", "looks ahead"],
    ["y' = y(t - 0)", "is 0"],
    ["y' = y(t/2)", "must be fixed"],
    ["y' = y(t - 1 - sin(t))", "must be fixed"],
    ["y' = y(t - y)", "must be fixed"],
    ["y' = y''(t - 1)", "a higher derivative"],
    ["y' = diff(y*y(t - 1), t)", "Differentiate the field itself"],
    ["y' = -y", "nothing is delayed"],
  ];
  for (const [equation, advice] of equations) refuses({ ...LAG, equations: [equation] }, advice);
  const conditions = [
    [["y(0) = 1"], "needs a history"],
    [["y(-0.5 <= t <= 0) = 1"], "too short"],
    [["y(t <= -0.5) = 1"], "does not reach the start"],
    [["y(t <= 1) = 1"], "goes past the start"],
    [["y(t >= 0) = 1"], "write it as in y(t <= 0)"],
    [["y'(t <= 0) = 1"], "that of the field itself"],
    [["2*y(t <= 0) = 1"], "one field on the left"],
    [["y(t <= 0) = y"], "a function of t alone"],
    [["y(t <= 0) = 1", "y(t < 0) = 2"], "a second history"],
    [["y(t <= 0) = 1", "y(5) = 2"], "initial-value problem"],
    [["y(t <= 0) = 1", { on: "t.min", equation: "y = y(t - 1)" }], "Only equations and events"],
  ];
  for (const [given, advice] of conditions) refuses({ ...LAG, conditions: given }, advice);
  refuses({ ...LAG, constants: { f: { t: [-0.5, 5], values: [1, 2] } }, conditions: ["y(t <= 0) = f"] }, "too short");
  const measured = { ...LAG, constants: { f: { t: [-1, 0], values: [1, 2] } }, conditions: ["y(t <= 0) = f"] };
  assert.is(checkFullProblem(measured).histories[0].value.kind, "table");
  refuses({ ...measured, equations: ["y' = f*y(t - 1)"] }, "the domain runs from 0 to 5");
  refuses({ ...measured, constants: { f: { t: [-1, -0.5], values: [1, 2] } } }, "must reach the start");
  refuses({ ...ROD, equations: ["u_t = u_xx + u(x, t - 1)", "on_t = 0"] }, "only coordinate is time");
  refuses({ ...LAG, parameters: { k: [0, 1] } }, "only coordinate is time");
  refuses({ ...LAG, unknowns: { k: 1 }, equations: ["y' = k*y(t - 1)"] }, "a fit");
});

test("without a history, brackets that were a product still are", () => {
  const residualOf = (equation) => show(checkFullProblem({ ...BALL, equations: [equation] }).equations[0].residual);
  assert.is(residualOf("y'' = y (t - 1)"), residualOf("y'' = y*(t - 1)"));
  assert.is(residualOf("y'' = y(t - y)"), residualOf("y'' = y*(t - y)"));
});

test("only the local method takes events and delays", async () => {
  for (const problem of [LAG, { ...BALL, events: [{ when: "y < 0" }] }].map(checkFullProblem)) {
    assert.is(await methodFor(problem, {}), "local");
    for (const options of [{ method: "deep" }, { epochs: 5 }])
      assert.match(await methodFor(problem, options).catch(({ message }) => message), "The deep method cannot honour");
  }
});

test("the local method takes three coordinates beside time, if that can be stepped", async () => {
  const cube = {
    domain: { x: [0, 1], y: [0, 1], z: [0, 1], t: [0, 1] },
    fields: ["u"],
    equations: ["u_t = laplace(u)"],
    conditions: [{ on: "t.min", equation: "u = 1" }],
  };
  const others = [{ conditions: [], periodic: ["t"] }, { parameters: { k: [0, 1] } }];
  const methods = [{}, ...others].map((change) => methodFor(checkProblem({ ...cube, ...change }), {}));
  assert.equal(await Promise.all(methods), ["local", "deep", "deep"]);
});

test("there may be 1,000 fields where time is the only coordinate", () => {
  const chain = (count, domain = { t: [0, 1] }) => {
    const fields = Array.from({ length: count }, (_, at) => `y${at}`);
    const equations = fields.map((name, at) => `${name}_t = y${(at + 1) % count} - ${name}`);
    return { domain, fields, equations, conditions: fields.map((name) => ({ on: "t.min", equation: `${name} = 1` })) };
  };
  for (const check of [checkProblem, checkFullProblem]) {
    const { fields, formatVersion } = check(chain(1000));
    assert.equal([fields.length, formatVersion], [1000, 3]);
    assert.ok(check(chain(64)).formatVersion < 3);
    assertRefuses(() => check(chain(1001)), "limit-exceeded", "the limit is 1000");
    assertRefuses(() => check(chain(65, { x: [0, 1], t: [0, 1] })), "limit-exceeded", "the limit is 64");
  }
  const constants = Object.fromEntries(
    Array.from({ length: 8000 }, (_, at) => [`c${at}`, at < 7999 ? `c${at + 1}` : 1]),
  );
  refuses({ ...BALL, constants }, "each need the next", "limit-exceeded");
});

test.run();
