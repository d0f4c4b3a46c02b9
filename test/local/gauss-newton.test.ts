// The solver alone, on a fixed mesh.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { evenMesh } from "../../src/cells/mesh.js";
import { Discretisation } from "../../src/local/discrete/discretisation.js";
import { solveStep } from "../../src/local/solvers/conjugate-gradients.js";
import { gaussNewton } from "../../src/local/solvers/gauss-newton.js";
import { distance, fieldFrom, onSquare, withContext } from "./parts.js";

const onLine = (equation, boundary) => ({ ...onSquare(equation, boundary), domain: { x: [0, 1] } });

/** Factorisations from zero, until the steps settle. */
async function settle(context, degree) {
  const zero = await fieldFrom(context, () => 0, evenMesh(context.outline, context.outline.domain, 2), degree);
  const discretisation = await Discretisation.open(context, zero);
  const vector = discretisation.space.pack(zero);
  let outcome = { vector, evaluation: await discretisation.collocation.evaluate(vector), damping: 0 };
  const [lengths, endings] = [[], []];
  while (outcome.ending !== "settled" && lengths.length < 30) {
    const scaling = discretisation.scale(outcome.evaluation, [1], []);
    outcome = await gaussNewton(discretisation, outcome, scaling, 1e-12, { earlier: outcome.operator });
    lengths.push(outcome.length);
    endings.push(outcome.ending);
  }
  discretisation.release();
  assert.equal([outcome.ending, context.workspace.bytes], ["settled", 0]);
  return { field: discretisation.space.unpack(outcome.vector), lengths, endings };
}

test("a linear problem takes one factorisation and a whole step", () =>
  withContext(onSquare("laplace(u) = 6*x*y", "x^3*y"), async (context) => {
    const { field, lengths } = await settle(context, 5);
    assert.equal(lengths, [1]);
    assert.ok((await distance(context, field, (x, y) => x ** 3 * y)) < 1e-11);
  }));

test("a nonlinear one comes to its exact solution", () =>
  withContext(onLine("u_xx = 2*u^3", "1/(1 + x)"), async (context) => {
    const { field } = await settle(context, 15);
    assert.ok((await distance(context, field, (x) => 1 / (1 + x))) < 1e-11);
  }));

test("a step that would overshoot is shortened", () =>
  withContext({ ...onLine("exp(u) = exp(4 + x)"), conditions: [] }, async (context) => {
    const { field, lengths, endings } = await settle(context, 6);
    assert.is(endings[0], "cautious");
    assert.ok(lengths[0] > 0 && lengths[0] < 1, `${lengths}`);
    assert.ok((await distance(context, field, (x) => 4 + x)) < 1e-9);
  }));

test("conjugate gradients solve least squares with no help from factors", async () => {
  // The line through (0, 1), (1, 3) and (2, 2) has the intercept 1.5 and the slope 0.5.
  const operator = {
    multiply: async ([a, b]) => Float64Array.of(a, a + b, a + 2 * b),
    multiplyTransposed: async ([p, q, r]) => Float64Array.of(p + q + r, q + 2 * r),
    solve: async (vector) => vector,
  };
  const gradient = await operator.multiplyTransposed([-1, -3, -2]);
  const { step, gain, isSolved } = await solveStep(operator, gradient, 0, 2, () => false, 1e-12);
  assert.ok(isSolved && Math.hypot(step[0] - 1.5, step[1] - 0.5, gain - 12.5) < 1e-12);
  assert.not((await solveStep(operator, gradient, 0, 1, () => false, 1e-12)).isSolved);
});

test.run();
