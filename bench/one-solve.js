// One run of `solve`: a request as JSON on the input, and the time and the values as JSON on the output.
import { readFileSync } from "node:fs";
import { solve } from "../dist/node/index.js";

const { problem, options, points } = JSON.parse(readFileSync(0, "utf8"));
const started = performance.now();
const solution = await solve(problem, { ...options, threads: 1 });
const seconds = (performance.now() - started) / 1000;
const values = Object.entries(await solution.predict(points)).map(([field, column]) => [field, [...column]]);
console.log(
  JSON.stringify({
    seconds,
    values: Object.fromEntries(values),
    // As text, since JSON has no Infinity.
    estimate: solution.errorEstimate.toExponential(1),
    cells: solution.weights()["cells.0"]?.shape[0],
  }),
);
