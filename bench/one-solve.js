// One run of `solve`: a request as JSON on the input, and the time and the values as JSON on the output.
import { readFileSync } from "node:fs";

/** Compiling is so small a part of a longer solve that it is not repeated. */
const LONG_SECONDS = 10;

const { problem, options, points, warmSeconds, library } = JSON.parse(readFileSync(0, "utf8"));
const { solve } = await import(library ?? "../dist/node/index.js");
const now = () => performance.now() / 1000;
let [solution, seconds, end] = [undefined, Infinity, Infinity];
for (let count = 0; count < (warmSeconds > 0 ? 2 : 1) || now() < end; count++) {
  const started = now();
  solution = await solve(problem, { ...options, threads: options.threads ?? 1 });
  seconds = Math.min(seconds, now() - started);
  if (seconds > LONG_SECONDS) break;
  if (count === 0) end = now() + warmSeconds;
}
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
