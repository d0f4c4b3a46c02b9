// Fits to noisy readings beside a classical least-squares fit, and how often their 95 % intervals hold the truth.
import { solve } from "../dist/node/index.js";
import * as epidemic from "../examples/epidemic.js";
import { leastSquares, normalNoise } from "../examples/references/least-squares.js";
import { printTable } from "./table.js";

const steps = (count, step) => Array.from({ length: count }, (_, index) => (index + 1) * step);
const [minutes, swings] = [steps(30, 60), steps(60, 0.02)];
const probes = { x: steps(40, 1).map((row) => 0.02 * (1 + (row % 4))), t: steps(40, 5) };

/** `model` gives the field that is read at the points `at`, and `noise` is the standard deviation of a reading. */
export const fits = [
  {
    name: "Cooling cup",
    truth: { k: 1.2e-3, Ta: 293 },
    problem: {
      domain: { t: [0, 1800] },
      fields: ["T"],
      unknowns: { k: 1e-2, Ta: 280 },
      equations: ["T_t = -k*(T - Ta)"],
      conditions: [{ on: "t.min", equation: "T = 360" }],
    },
    field: "T",
    at: { t: minutes },
    model: ({ k, Ta }) => minutes.map((t) => Ta + (360 - Ta) * Math.exp(-k * t)),
    noise: 0.5,
  },
  {
    // No conditions: the readings also fix where the mass starts, and how fast.
    name: "Damped spring",
    truth: { c: 1.5, k: 200, a: 0.01, b: 0.004 },
    problem: {
      domain: { t: [0, 1.2] },
      fields: ["y"],
      constants: { m: 0.5 },
      unknowns: { c: 1, k: 100 },
      equations: ["m*y_tt + c*y_t + k*y = 0"],
    },
    field: "y",
    at: { t: swings },
    model({ c, k, a, b }) {
      const frequency = Math.sqrt(2 * k - c * c);
      return swings.map((t) => Math.exp(-c * t) * (a * Math.cos(frequency * t) + b * Math.sin(frequency * t)));
    },
    noise: 3e-4,
  },
  {
    name: "Epidemic",
    truth: epidemic.truth,
    problem: epidemic.problem,
    field: "I",
    at: { t: epidemic.days },
    model: epidemic.infected,
    noise: 200,
  },
  {
    name: "Steel bar",
    truth: { alpha: 1.2e-5 },
    problem: {
      domain: { x: [0, 0.1], t: [0, 200] },
      fields: ["T"],
      unknowns: { alpha: 1e-4 },
      equations: ["T_t = alpha*T_xx"],
      conditions: [
        { on: "boundary", equation: "T = 293" },
        { on: "t.min", equation: "T = 293 + 50*sin(pi*x/0.1)" },
      ],
    },
    field: "T",
    at: probes,
    model: ({ alpha }) =>
      probes.x.map(
        (x, row) => 293 + 50 * Math.sin(10 * Math.PI * x) * Math.exp(-alpha * (10 * Math.PI) ** 2 * probes.t[row]),
      ),
    noise: 0.5,
  },
];

/** Both fits to one data set. `unknowns` replaces first guesses. */
export async function fitBoth({ truth, problem, field, at, model, noise }, seed, unknowns = {}) {
  const deviate = normalNoise(seed);
  const readings = model(truth).map((value) => value + noise * deviate());
  const stated = {
    ...problem,
    unknowns: { ...problem.unknowns, ...unknowns },
    observations: { ...at, [field]: readings },
  };
  const solution = await solve(stated, { method: "local", threads: 1 });
  const classical = leastSquares(model, readings, truth);
  const names = Object.keys(problem.unknowns);
  const worst = (measure) => Math.max(...names.map((name) => Math.abs(measure(name))));
  return {
    solution,
    covers: names.map(
      (name) => Math.abs(solution.unknowns[name] - truth[name]) <= 1.96 * solution.standardErrors[name],
    ),
    /** From the classical fit: the unknowns in its standard errors, and the standard errors as a share. */
    distance: worst((name) => (solution.unknowns[name] - classical.unknowns[name]) / classical.standardErrors[name]),
    mismatch: worst((name) => solution.standardErrors[name] / classical.standardErrors[name] - 1),
  };
}

const DATA_SETS = 200;

export async function benchmarkFits(chosen) {
  const rows = [["Problem", "Converged", "Truth within 1.96 standard errors", "Unknowns differ", "Errors differ"]];
  for (const fit of chosen) {
    const runs = [];
    for (let seed = 0; seed < DATA_SETS; seed++) {
      const { solution, ...run } = await fitBoth(fit, seed);
      runs.push({ ...run, converged: solution.converged });
    }
    const share = (test) => `${((100 * runs.filter(test).length) / DATA_SETS).toFixed(1)} %`;
    rows.push([
      fit.name,
      share(({ converged }) => converged),
      Object.keys(fit.problem.unknowns)
        .map((name, index) => `${name} ${share(({ covers }) => covers[index])}`)
        .join(", "),
      ...["distance", "mismatch"].map((key) => Math.max(...runs.map((run) => run[key])).toExponential(1)),
    ]);
  }
  printTable(rows);
}
