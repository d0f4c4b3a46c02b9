// Each training method against its absence, at equal gradient work: epochs times points times weights.
import { adam, broyden, cosine, equalNorms, fixed, gradNorm, mlp, rad, rarD, Trainer } from "../dist/node/index.js";
import { fieldError } from "../examples/check.js";
import { problems, solvedBy } from "./problems.js";
import { printTable } from "./table.js";

const { PI, cos, exp, sin } = Math;
const named = (name) => problems.find((entry) => entry.name === name);

const adamThenBroyden = (first, second) => [
  { optimizer: adam({ learningRate: 3e-3 }), epochs: first },
  { optimizer: broyden(), epochs: second },
];

// A study's first arm is its baseline. An arm holds options, and `problem` where it changes that.

/** RAR-D adds 32 points every 100 epochs, so it starts with fewer and has as many on average. */
function sampling(task, interior, epochs) {
  const arm = (sampler, count) => ({ sampler, points: { interior: count, boundary: 80, initial: 100 } });
  return {
    name: `Sampling: ${task.name}`,
    task,
    sizes: [2, 16, 16, 16, 1],
    options: { stages: adamThenBroyden(200, epochs - 200) },
    arms: {
      "fixed points": arm(fixed(), interior),
      rad: arm(rad(), interior),
      rarD: arm(rarD(), interior - 16 * (epochs / 100 - 1)),
    },
  };
}

/** An update costs about a gradient and comes every 10 epochs, so fixed weights get a tenth more epochs. */
function balancing(task, sizes, points, epochs, lossWeights) {
  return {
    name: `Balancing: ${task.name}${lossWeights ? ", unscaled" : ""}`,
    task,
    sizes,
    options: { optimizer: adam({ learningRate: cosine({ from: 1e-2 }) }), epochs, points, lossWeights },
    arms: {
      "fixed weights": { epochs: Math.round(1.1 * epochs) },
      gradNorm: { balancer: gradNorm({ every: 10, learningRate: 0.1 }) },
      equalNorms: { balancer: equalNorms() },
    },
  };
}

function multilevel(task, inputs, interior) {
  const epochs = [1000, 700, 110];
  const weights = [8, 16, 32].map((width) => width * (width + inputs + 3) + 1);
  const work = epochs.reduce((sum, count, level) => sum + count * weights[level], 0);
  return {
    name: `Multilevel: ${task.name}`,
    task,
    sizes: [inputs, 32, 32, 1],
    options: { optimizer: broyden(), points: { interior } },
    arms: { "finest level": { epochs: Math.ceil(work / weights[2]) }, multilevel: { multilevel: { epochs } } },
  };
}

/** The quadrature has `nodes` points. Without it, their work goes to more points or to more epochs. */
function conservation(task, sizes, epochs) {
  const [interior, nodes] = [1024, 2048];
  const arm = (problem, count, longer = 1) => ({
    problem,
    points: { interior: count },
    stages: adamThenBroyden(Math.round(100 * longer), Math.round(epochs * longer)),
  });
  const { conserve: _, ...free } = task.problem;
  return {
    name: `Conservation: ${task.name}`,
    task,
    sizes,
    arms: {
      "off, more epochs": arm(free, interior, 1 + nodes / interior),
      "off, more points": arm(free, interior + nodes),
      on: arm(task.problem, interior),
    },
  };
}

const fastForcing = solvedBy(({ x }) => ({ u: x + sin(6 * PI * x) }), {
  name: "Fast forcing",
  domain: { x: [0, 1] },
  fields: ["u"],
  equations: ["u_xx = -(6*pi)^2*sin(6*pi*x)"],
  conditions: [{ on: "boundary", equation: "u = x" }],
});

// The equation's gradient swamps that of the boundary, whose values are small beside the forcing.
const stripes = solvedBy(({ x, y }) => ({ u: sin(PI * x) * sin(4 * PI * y) }), {
  name: "Helmholtz stripes",
  domain: { x: [-1, 1], y: [-1, 1] },
  fields: ["u"],
  equations: ["laplace(u) + u = (1 - 17*pi^2)*sin(pi*x)*sin(4*pi*y)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
});

// The bump flattens within a hundredth of the interval. Heat that leaks in that moment is wrong ever after.
const insulatedRod = solvedBy(
  ({ x, t }) => ({
    u: 3 / 8 - (cos(2 * PI * x) * exp(-4 * PI ** 2 * t)) / 2 + (cos(4 * PI * x) * exp(-16 * PI ** 2 * t)) / 8,
  }),
  {
    name: "Insulated rod",
    domain: { x: [0, 1], t: [0, 5] },
    fields: ["u"],
    equations: ["u_t = u_xx"],
    conditions: [
      { on: "t.min", equation: "u = sin(pi*x)^4" },
      { on: "boundary", equation: "u_n = 0" },
    ],
    conserve: [{ name: "heat", density: "u" }],
  },
);

export const studies = [
  sampling(named("Burgers"), 700, 2000),
  sampling(named("Cooling rod"), 400, 800),
  balancing(stripes, [2, 16, 16, 16, 1], { interior: 640, boundary: 192 }, 6000),
  // This weight roughly undoes the scaling to natural units, and leaves the loss as the equation is written.
  balancing(fastForcing, [1, 16, 16, 1], { interior: 128 }, 3000, { physics: (6 * PI) ** 4 / 2 }),
  balancing(fastForcing, [1, 16, 16, 1], { interior: 128 }, 3000),
  multilevel(named("Wave"), 2, 400),
  multilevel(named("Cantilever"), 1, 64),
  conservation(insulatedRod, [2, 16, 16, 1], 400),
  conservation(named("Schrödinger soliton"), [3, 16, 16, 2], 300),
];

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

export async function benchmarkAblation(chosen, seeds) {
  const rows = [["Study", "Method", "Median error", "Least", "Most", "Gain", "Epochs", "Time"]];
  for (const { name, task, sizes, options, arms } of chosen) {
    const reference = task.reference();
    let baseline;
    for (const [method, { problem = task.problem, ...arm }] of Object.entries(arms)) {
      const [errors, epochs, seconds] = [[], [], []];
      for (const seed of seeds) {
        const trainer = new Trainer(mlp({ sizes, activation: "tanh" }), {
          ...options,
          ...arm,
          seed,
          backend: "wasm",
          threads: 1,
        });
        const started = performance.now();
        const solution = await trainer.fit(problem);
        seconds.push((performance.now() - started) / 1000);
        epochs.push(solution.history.trainLoss.length);
        errors.push(await fieldError(solution, reference));
      }
      baseline ??= median(errors);
      rows.push([
        name,
        method,
        ...[median(errors), Math.min(...errors), Math.max(...errors)].map((error) => error.toExponential(1)),
        (baseline / median(errors)).toFixed(1),
        `${median(epochs)}`,
        `${median(seconds).toFixed(1)} s`,
      ]);
      console.error(rows.at(-1).join("  "));
    }
  }
  printTable(rows);
}
