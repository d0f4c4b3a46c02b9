// Both methods with their defaults on problems of three coordinates, on two threads.
import { tabulate } from "../examples/check.js";
import { solvedBy } from "./problems.js";
import { measure, rounded } from "./rounds.js";
import { ansatzRun } from "./solvers.js";
import { printTable } from "./table.js";

const { PI, exp, hypot, sin } = Math;

const sphere = {
  name: "Flow past a sphere",
  problem: {
    domain: { x: [-1, 1], y: [-1, 1], z: [-1, 1] },
    geometry: {
      difference: [
        { name: "far", box: { min: [-1, -1, -1], max: [1, 1, 1] } },
        { name: "sphere", ball: { center: [0, 0, 0], radius: 0.5 } },
      ],
    },
    fields: ["u"],
    equations: ["laplace(u) = 0"],
    conditions: [
      { on: "sphere", equation: "u_n = 0" },
      { on: "far", equation: "u = x*(1 + 0.0625/(x^2 + y^2 + z^2)^1.5)" },
    ],
  },
  reference: () =>
    tabulate(
      sphere.problem.domain,
      ({ x, y, z }) => ({ u: x * (1 + 0.0625 / hypot(x, y, z) ** 3) }),
      ({ x, y, z }) => hypot(x, y, z) > 0.501,
    ),
};

const mode = (m, n, { x, y, t }) => sin(m * PI * x) * sin(n * PI * y) * exp(-0.05 * (m * m + n * n) * PI * PI * t);
export const plate = solvedBy((point) => ({ u: mode(1, 1, point) + mode(4, 3, point) }), {
  name: "Cooling plate",
  domain: { x: [0, 1], y: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = 0.05*laplace(u)"],
  conditions: [
    { on: "t.min", equation: "u = sin(pi*x)*sin(pi*y) + sin(4*pi*x)*sin(3*pi*y)" },
    { on: "boundary", equation: "u = 0" },
  ],
});

export const volumes = [sphere, plate].map((entry) => ({
  ...entry,
  runs: ["local", "deep"].map((method) => ({
    ...ansatzRun(entry, "defaults", { method, threads: 2 }),
    isOnce: method === "deep",
  })),
}));

export function benchmarkVolumes(chosen, rounds) {
  const rows = measure(chosen, rounds).flatMap((runs, index) =>
    runs.map(({ series, error, estimate, seconds, mebibytes }) => [
      chosen[index].name,
      series,
      error.toExponential(1),
      estimate,
      `${rounded(seconds)} s`,
      `${rounded(mebibytes)} MiB`,
      rounded(seconds / runs.at(-1).seconds),
    ]),
  );
  printTable([["Problem", "Method", "Error", "Estimate", "Time", "Peak memory", "Over deep's time"], ...rows]);
}
