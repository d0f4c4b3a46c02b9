// A function that was stepped through time, as a solution. A naive evaluation of its boxes is the reference.
import fc from "fast-check";
import { test } from "uvu";
import { Random } from "../../src/core/random.js";
import { assertClose } from "../support/check.js";
import { naive, randomStepped } from "./stepped-functions.js";

const upTo = (max, min = 1) => fc.integer({ min, max });
const shapes = fc.record({
  space: upTo(3, 0),
  degree: upTo(4),
  steps: upTo(12),
  cells: upTo(6),
  terms: upTo(7),
  reached: fc.constantFrom(1, 0.7),
  isBackward: fc.boolean(),
});

function byGraph(solution, points, texts) {
  const { problem } = solution;
  const trace = (tile) => texts.map((text) => tile.evaluate(problem.parse(text)));
  return solution.measure(problem, { texts }, points, points.t.length, trace);
}

test("the kernels and the graph give the naive values and derivatives, and hold the last values after a stop", async () => {
  const agrees = async (seed, shape) => {
    const made = randomStepped(Random.seeded(seed), shape);
    const texts = ["u", "v", "w", "v_t", "w_t", "w_tt", "u_tt", ...(shape.space > 0 ? ["u_x", "v_xt"] : [])];
    if (shape.space === 3) texts.push("u_zy");
    const points = made.pointsOf(40);
    const [found, traced] = [await made.solution.predict(points, texts), await byGraph(made.solution, points, texts)];
    for (const [index, text] of texts.entries()) {
      const expected = naive(made, text, points);
      assertClose(found[text], expected, 1e-10, text);
      assertClose(traced[index], expected, 1e-10, `${text} by the graph`);
    }
  };
  await fc.assert(fc.asyncProperty(fc.nat(), shapes, agrees), {
    seed: 1,
    numRuns: 16,
    includeErrorInReport: true,
    endOnFailure: true,
  });
});

test.run();
