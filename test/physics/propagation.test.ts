// The estimate of an initial-value problem's error, against the error itself.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { broyden, mlp, Trainer } from "../../src/index.js";
import { spaced } from "../training/helpers.js";

const starting = (...equations) => equations.map((equation) => ({ on: "t.min", equation }));
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const rms = (values) => Math.sqrt(mean(values.map((value) => value * value)));
const t = spaced(2001, 1, 3);

/** Sines solve each of these for any `k`, and other solutions leave them at the rate `k`. */
const CASES = {
  "a first-order equation": {
    equations: ["u_t - cos(t) = k*(u - sin(t))"],
    conditions: starting("u = sin(1)"),
    exact: { u: Math.sin },
  },
  "a second-order one": {
    equations: ["u_tt + sin(t) = k*abs(k)*(u - sin(t))"],
    conditions: starting("u = sin(1)", "u_t + u = cos(1) + sin(1)"),
    exact: { u: Math.sin },
  },
  "a nonlinear system": {
    equations: ["u_t - cos(t) = k*(v - cos(t))*(1 + u^2/10)", "v_t + sin(t) = abs(k)*(u - sin(t))"],
    conditions: starting("u = sin(1)", "v = cos(1)"),
    exact: { u: Math.sin, v: Math.cos },
  },
};

async function fitted({ exact, ...relations }, k) {
  const fields = Object.keys(exact);
  const options = { optimizer: broyden(), epochs: 200, points: { interior: 32 }, dtype: "f64" };
  const problem = { domain: { t: [1, 3] }, fields, constants: { k }, ...relations };
  const solution = await new Trainer(mlp({ sizes: [1, 8, fields.length] }), options).fit(problem);
  const found = await solution.predict({ t });
  const errors = fields.map((name) => {
    const middle = mean(found[name]);
    return rms(found[name].map((u, row) => u - exact[name](t[row]))) / rms(found[name].map((u) => u - middle));
  });
  return { solution, error: Math.max(...errors) };
}

for (const [name, entry] of Object.entries(CASES)) {
  test(`${name} is trusted where errors do not grow`, async () => {
    const { solution, error } = await fitted(entry, -4);
    assert.ok(error < 5e-3, `${error}`);
    assert.equal([solution.converged, solution.warnings], [true, []]);
  });

  test(`${name} has its error told where they do`, async () => {
    const { solution, error } = await fitted(entry, 3.5);
    assert.ok(solution.residual < 1e-3 && !solution.converged, `${solution.residual} and ${error}`);
    const told = Number(solution.warnings[0].match(/grows in time to an error of about (\S+)/)[1]);
    assert.ok(Math.abs(told / error - 1) < 0.06, `${told}, not ${error}`);
  });
}

test("a jump between the points, which leaves no residual, is not converged", async () => {
  const step = {
    parameters: { level: { shape: [1], init: () => 0 } },
    apply: ({ level }, x) => x.sub(0.3).mul(1e9).tanh().add(level),
  };
  const still = { domain: { t: [0, 1] }, fields: ["u"], equations: ["u_t = 0"], conditions: starting("u = 1") };
  const { residual, converged, warnings } = await new Trainer(step, { optimizer: broyden(), epochs: 10 }).fit(still);
  assert.ok(residual < 1e-5 && !converged);
  assert.match(warnings[0], /grows in time/);
});

test.run();
