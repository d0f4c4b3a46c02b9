// The warm time to a stated error on one thread, beside the best setting of a classical solver.
import { tabulate } from "../examples/check.js";
import { hires, longRobertson, pollu } from "./kinetics.js";
import { problems, solvedBy } from "./problems.js";
import { measure, peerSeconds, rounded } from "./rounds.js";
import { freeFem, freeFemCooling, localRun, sciPy, standingWave, taylorHood } from "./solvers.js";
import { lorenz, robertson } from "./systems.js";
import { printTable } from "./table.js";
import { block } from "./transients.js";
import { plate } from "./volumes.js";

const { PI, atan2, cos, exp, hypot, sin, sqrt } = Math;
const WARM_SECONDS = 2;
/** Python has nothing to compile, so a few repeats are enough. */
const SCIPY_WARM_SECONDS = 0.1;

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

const STIFF = { Radau: [1e-5, 1e-7], LSODA: [1e-5, 1e-6, 1e-7, 1e-8], odeint: [1e-5, 1e-6, 1e-7, 1e-8] };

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
  ...[
    [lorenz, { DOP853: [1e-8, 1e-9, 1e-10], LSODA: [1e-9, 1e-10, 1e-11], odeint: [1e-9, 1e-10, 1e-11] }],
    ...[robertson, longRobertson, hires, pollu].map((entry) => [entry, STIFF]),
  ].map(([entry, tolerances]) => [entry, 1e-6, sciPy(entry, tolerances, SCIPY_WARM_SECONDS)]),
  [
    plate,
    1e-5,
    freeFemCooling(
      {
        DIMENSIONS: 2,
        DIFFUSIVITY: 0.05,
        START: "sin(pi*x)*sin(pi*y)+sin(4*pi*x)*sin(3*pi*y)",
        FIELD: "u",
        AMBIENT: 0,
      },
      [
        ["P4", "SDIRK4", 2, [15, 17]],
        ["P4", "SDIRK3", 6, [15, 17]],
        ["P4", "Crank-Nicolson", 32, [15, 17]],
      ],
    ),
  ],
  [
    block,
    1e-3,
    freeFemCooling(
      {
        DIMENSIONS: 3,
        DIFFUSIVITY: 40 / (7800 * 500),
        FILM: 1000 / 40,
        SIZES: "[0.05*x,0.04*y,0.03*z]",
        START: 780,
        FIELD: "T",
        AMBIENT: 20,
      },
      [
        ["P2", "SDIRK2", 3, [2, 3]],
        ["P2", "SDIRK3", 3, [2, 3]],
        ["P2", "Crank-Nicolson", 8, [2, 3]],
      ],
    ),
  ],
].map(([entry, target, peer]) => ({
  ...entry,
  target,
  peer,
  runs: [localRun(entry, target, { warmSeconds: WARM_SECONDS })],
}));

const milliseconds = (seconds) => `${rounded(1000 * seconds)} ms`;

/** The series that reaches the target soonest, its time, and that over ours. */
function peerColumns(runs, own, target) {
  const secondsOf = (series) =>
    peerSeconds(
      runs.filter((run) => run.series === series),
      target,
    );
  const seconds = peerSeconds(runs, target);
  return [
    seconds < Infinity ? runs.find(({ series }) => secondsOf(series) === seconds).series : "none",
    milliseconds(seconds),
    own?.error <= target ? `${rounded(seconds / own.seconds)}x` : "missed",
  ];
}

export function benchmarkTargets(chosen, rounds) {
  const rows = measure(chosen, rounds).flatMap((runs, index) => {
    const { name, target } = chosen[index];
    const own = runs.find(({ isPeer }) => !isPeer);
    const ours = [
      name,
      target.toExponential(1),
      own?.error.toExponential(1) ?? "failed",
      own?.estimate ?? "",
      milliseconds(own?.seconds),
    ];
    const [usual, apart] = [runs.filter(({ isApart }) => !isApart), runs.filter(({ isApart }) => isApart)];
    const first = [...ours, ...peerColumns(usual, own, target)];
    return apart.length > 0 ? [first, [...ours.map(() => ""), ...peerColumns(apart, own, target)]] : [first];
  });
  printTable([["Problem", "Target", "Error", "Estimate", "Time", "Peer's best", "Its time", "Over ours"], ...rows]);
}
