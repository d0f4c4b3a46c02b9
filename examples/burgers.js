// Burgers' equation: a sine wave steepens into a shock at x = 0.
import { solve } from "ansatz";
import { burgersReference } from "./cole-hopf.js";

const problem = {
  domain: { x: [-1, 1], t: [0, 1] },
  fields: ["u"],
  constants: { nu: "0.01/pi" },
  equations: ["u_t + u*u_x = nu*u_xx"],
  conditions: [
    { on: "t.min", equation: "u = -sin(pi*x)" },
    { on: ["x.min", "x.max"], equation: "u = 0" },
  ],
};

const { stderr } = process;
const started = performance.now();
let nextReport = started;

function showProgress({ epoch, epochs, loss }) {
  if (performance.now() < nextReport) return;
  nextReport = performance.now() + (stderr.isTTY ? 100 : 5000);
  const status = `epoch ${epoch} of at most ${epochs}, loss ${loss.toExponential(1)}`;
  const bar = "█".repeat(Math.round((30 * epoch) / epochs)).padEnd(30, "░");
  stderr.write(stderr.isTTY ? `\r${bar} ${status}\x1b[K` : `${status}\n`);
}

const solution = await solve(problem, { onEpoch: showProgress });
const seconds = (performance.now() - started) / 1000;
if (stderr.isTTY) stderr.write("\r\x1b[K");

const { points, values } = burgersReference();
const { u } = await solution.predict(points);
const norm = (column) => Math.sqrt(column.reduce((sum, value) => sum + value * value, 0));
const error = norm(u.map((value, i) => value - values.u[i])) / norm(values.u);

console.log(`time: ${seconds.toFixed(1)} s`);
console.log(`converged: ${solution.converged}`);
console.log(`relative L2 error against Cole-Hopf: ${error.toExponential(1)}`);
