// The warm time to a stated error on one thread, beside the best setting of a classical solver.
import { tabulate } from "../examples/check.js";
import { problems, solvedBy } from "./problems.js";
import { measure, peerSeconds, rounded } from "./rounds.js";
import { freeFem, localRun, sciPy, standingWave, taylorHood } from "./solvers.js";
import { lorenz, robertson } from "./systems.js";
import { printTable } from "./table.js";

const { PI, atan2, cos, exp, hypot, sin, sqrt } = Math;
const WARM_SECONDS = 2;
const TOLERANCES = [1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12];

const WAVES = "sin(24*x+32*y)+cos(40*x)";
export const helmholtz = solvedBy(({ x, y }) => ({ u: sin(24 * x + 32 * y) + cos(40 * x) }), {
  name: "Helmholtz",
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  equations: ["laplace(u) + 1600*u = 0"],
  conditions: [{ on: "boundary", equation: `u = ${WAVES}` }],
});

const CORNER = "(x^2+y^2)^(1.0/3)*sin(2.0/3*(atan2(-x-y,y-x)+3*pi/4))";
export const lShape = {
  name: "L-shape",
  problem: {
    domain: { x: [-1, 1], y: [-1, 1] },
    geometry: { difference: [{ box: { min: [-1, -1], max: [1, 1] } }, { box: { min: [0, -1], max: [1, 0] } }] },
    fields: ["u"],
    equations: ["laplace(u) = 0"],
    conditions: [{ on: "boundary", equation: `u = ${CORNER}` }],
  },
  reference: () =>
    tabulate(
      lShape.problem.domain,
      ({ x, y }) => ({ u: hypot(x, y) ** (2 / 3) * sin((2 / 3) * (atan2(-x - y, y - x) + (3 * PI) / 4)) }),
      ({ x, y }) => x < -1e-9 || y > 1e-9,
    ),
};

const RATE = 10 - sqrt(100 + 4 * PI * PI);
const kovasznay = solvedBy(
  ({ x, y }) => ({
    u: 1 - exp(RATE * x) * cos(2 * PI * y),
    v: (RATE / (2 * PI)) * exp(RATE * x) * sin(2 * PI * y),
    p: (1 - exp(2 * RATE * x)) / 2,
  }),
  {
    name: "Kovasznay",
    domain: { x: [-0.5, 1], y: [-0.5, 1.5] },
    fields: ["u", "v", "p"],
    constants: { nu: 0.05, rate: RATE },
    equations: ["u*u_x + v*u_y + p_x = nu*laplace(u)", "u*v_x + v*v_y + p_y = nu*laplace(v)", "u_x + v_y = 0"],
    conditions: [
      { on: "boundary", equation: "u = 1 - exp(rate*x)*cos(2*pi*y)" },
      { on: "boundary", equation: "v = rate/(2*pi)*exp(rate*x)*sin(2*pi*y)" },
      { on: { x: 0, y: 0 }, equation: "p = 0" },
    ],
  },
);

const adapted = (side, times, tolerances) => tolerances.map((tolerance) => [side, times, tolerance]);
const poisson = problems.find(({ name }) => name === "Poisson");

/** Each series of a peer has settings on both sides of the target, unless it would be far slower than another. */
export const targets = [
  [poisson, 1e-8, freeFem(standingWave(PI), { P3: [48, 64], P4: [16, 20, 24, 32] })],
  [helmholtz, 1e-6, freeFem({ shift: 1600, edge: WAVES }, { P4: [48, 64, 80] })],
  [
    lShape,
    1e-4,
    freeFem(
      { edge: CORNER, grid: "trunc(square(side,side,[2*x-1,2*y-1]),x<0||y>0,label=1)" },
      {
        P2: [64, 128, ...[2, 3, 4].flatMap((times) => adapted(4, times, [0.03, 0.01, 0.003]))],
        P3: [32, 64, ...[2, 3, 4].flatMap((times) => adapted(4, times, [0.1, 0.03, 0.01]))],
        P4: [32, 64, ...[2, 3].flatMap((times) => adapted(4, times, [0.1, 0.03, 0.01]))],
      },
    ),
  ],
  [kovasznay, 1e-6, taylorHood({ P4: [1, 2].flatMap((steps) => [6, 9, 12].map((side) => [side, steps])) })],
  [lorenz, 1e-6, sciPy(lorenz, { DOP853: TOLERANCES.slice(2), LSODA: TOLERANCES.slice(3) })],
  [robertson, 1e-6, sciPy(robertson, { Radau: TOLERANCES.slice(0, 2), LSODA: TOLERANCES.slice(0, 4) })],
].map(([entry, target, peer]) => ({
  ...entry,
  target,
  peer,
  runs: [localRun(entry, target, { warmSeconds: WARM_SECONDS })],
}));

const milliseconds = (seconds) => `${rounded(1000 * seconds)} ms`;

export function benchmarkTargets(chosen, rounds) {
  const rows = measure(chosen, rounds).map((runs, index) => {
    const { name, target } = chosen[index];
    const [own, seconds] = [runs[0], peerSeconds(runs, target)];
    const best = runs.find(
      ({ series }) =>
        peerSeconds(
          runs.filter((run) => run.series === series),
          target,
        ) === seconds,
    );
    return [
      name,
      ...[target, own.error].map((error) => error.toExponential(1)),
      own.estimate,
      milliseconds(own.seconds),
      seconds < Infinity ? best.series : "none",
      milliseconds(seconds),
      own.error <= target ? `${rounded(seconds / own.seconds)}x` : "missed",
    ];
  });
  printTable([["Problem", "Target", "Error", "Estimate", "Time", "Peer's best", "Its time", "Over ours"], ...rows]);
}
