// Burgers' equation: a sine wave steepens into a shock at x = 0.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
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

const started = performance.now();
const solution = await solve(problem, { callbacks: [progressBar()] });
const seconds = (performance.now() - started) / 1000;

const { points, values } = burgersReference();
const { u } = await solution.predict(points);
const norm = (column) => Math.sqrt(column.reduce((sum, value) => sum + value * value, 0));
const error = norm(u.map((value, i) => value - values.u[i])) / norm(values.u);

console.log(`time: ${seconds.toFixed(1)} s`);
console.log(`converged: ${solution.converged}`);
console.log(`relative L2 error against Cole-Hopf: ${error.toExponential(1)}`);
