// Vortices are shed by a cylinder in a channel at a Reynolds number of 100. This is case 2D-2 of Schäfer and Turek,
// "Benchmark computations of laminar flow around a cylinder" (1996). It takes over half an hour.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, isMain } from "./check.js";

const [DIAMETER, MEAN_SPEED] = [0.1, 1];
/** The paper's bounds on the Strouhal number. */
const PUBLISHED = [0.295, 0.305];
/** The frequency is measured between these times, when the start has been swept past. */
const [SETTLED, END] = [1.5, 2.6];

export const problem = {
  domain: { x: [0, 2.2], y: [0, 0.41], t: [0, END] },
  geometry: {
    difference: [
      { box: { min: [0, 0], max: [2.2, 0.41] } },
      { name: "cylinder", ball: { center: [0.2, 0.2], radius: DIAMETER / 2 } },
    ],
  },
  fields: ["u", "v", "p"],
  vectors: { U: ["u", "v"] },
  constants: {
    nu: 0.001,
    H: 0.41,
    // The start comes from a stream function, so it has no divergence. It is the channel's flow, brought to rest on
    // the cylinder. An eddy in the wake breaks the symmetry, which would otherwise last for seconds.
    channel: "(3*y^2*H - 2*y^3 - 3*0.2^2*H + 2*0.2^3)/H^2",
    eddy: "0.05*exp(-((x - 0.33)^2 + (y - 0.2)^2)/0.05^2)",
    stream: "(channel + eddy)*(1 - exp(-(((x - 0.2)^2 + (y - 0.2)^2 - 0.05^2)/0.009)^2))",
  },
  equations: ["U_t + (U·∇)U + ∇p = nu ∇²U", "∇·U = 0"],
  conditions: [
    { on: "t.min", equation: "U = [diff(stream, y), -diff(stream, x)]" },
    { on: "x.min", equation: "U = [6*y*(H - y)/H^2, 0]" },
    { on: ["y.min", "y.max", "cylinder"], equation: "U = 0" },
    { on: "x.max", equation: "nu*U_n = p*normal" },
  ],
};

export const options = { accuracy: 0.05, budget: 20 };

/** From the times at which the velocity across the wake rises through zero. NaN if it does not swing. */
async function strouhalNumber(solution) {
  const t = Array.from({ length: 1201 }, (_, i) => SETTLED + (END - SETTLED) * (i / 1200));
  const { v } = await solution.predict({ x: t.map(() => 0.4), y: t.map(() => 0.2), t });
  const rises = t.flatMap((time, i) =>
    v[i] < 0 && v[i + 1] >= 0 ? [time + ((t[i + 1] - time) * v[i]) / (v[i] - v[i + 1])] : [],
  );
  const frequency = (rises.length - 1) / (rises.at(-1) - rises[0]);
  return (frequency * DIAMETER) / MEAN_SPEED;
}

if (isMain(import.meta)) {
  const solution = await solve(problem, { ...options, callbacks: [progressBar()] });
  const strouhal = await strouhalNumber(solution);
  const [low, high] = PUBLISHED;
  console.log(`Strouhal number: ${strouhal.toFixed(4)} (published: ${low} to ${high})`);
  check(solution, Math.abs((2 * strouhal) / (low + high) - 1), (high - low) / (high + low));
}
