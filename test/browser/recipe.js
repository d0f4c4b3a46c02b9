// The training run that every platform must reproduce. Plain JavaScript with no imports, so each loads this very file.
const BURGERS = {
  domain: { x: [-1, 1], t: [0, 1] },
  fields: ["u"],
  constants: { nu: "0.1/pi" },
  equations: ["u_t + u*u_x = nu*u_xx"],
  conditions: [
    { on: "t.min", equation: "u = -sin(pi*x)" },
    { on: ["x.min", "x.max"], equation: "u = 0" },
  ],
};

/** The bits of some predictions after Adam, RAD and Broyden. */
export async function trainedBits({ Trainer, adam, broyden, mlp, rad }, options = {}) {
  const trainer = new Trainer(mlp({ sizes: [2, 16, 16, 1] }), {
    seed: 7,
    backend: "wasm",
    points: { interior: 2000, boundary: 128, initial: 128 },
    sampler: rad({ every: 20 }),
    stages: [
      { optimizer: adam({ learningRate: 1e-2 }), epochs: 50 },
      { optimizer: broyden(), epochs: 50 },
    ],
    ...options,
  });
  return bitsOf(await trainer.fit(BURGERS), BURGERS);
}

const BALL = {
  domain: { t: [0, 1] },
  fields: ["u"],
  equations: ["u'' = -30 - 0.1*u'*abs(u')"],
  conditions: ["u(0) = 1", "u'(0) = 0"],
  events: [{ when: "u < 0", then: "u' = -0.8*u'" }],
};
const PLATE = {
  domain: { x: [-1, 1], y: [0, 1] },
  fields: ["u"],
  equations: ["laplace(u) = exp(u + x)"],
  conditions: [{ on: "boundary", equation: "u = x*y" }],
};

/** The same after the local method, with its estimate and events: stepped with space and without, and steady. */
export async function solvedBits({ solve }, options = {}) {
  const parts = [];
  for (const problem of [BURGERS, BALL, PLATE]) {
    const solution = await solve(problem, { accuracy: 1e-5, ...options });
    if (solution.method !== "local" || !solution.converged) throw new Error(`${solution.method}: ${solution.warnings}`);
    if (problem.events && solution.events.length === 0) throw new Error("No event fired.");
    parts.push(await bitsOf(solution, problem), solution.errorEstimate, ...solution.events.map(({ t }) => t));
  }
  return parts.join(" ");
}

const POINTS = { x: [-0.9, -0.4, 0, 0.3, 0.8], y: [0.1, 0.9, 0.5, 0.3, 0.7], t: [0, 0.2, 0.5, 0.7, 1] };

async function bitsOf(solution, { domain }) {
  const { u } = await solution.predict(Object.fromEntries(Object.keys(domain).map((name) => [name, POINTS[name]])));
  if (!u.every(Number.isFinite)) throw new Error(`The predictions are ${u}.`);
  return Array.from(new BigUint64Array(u.slice().buffer), (bits) => bits.toString(16)).join(" ");
}

/** A problem too large for an edge function. Gives how it ended, and the bytes that the backend took. */
export async function overBudget({ solve }) {
  const problem = {
    domain: { x: [0, 1], y: [0, 1], z: [0, 1] },
    fields: ["u"],
    equations: ["laplace(u) = sin(25*x)*sin(25*y)*sin(25*z)"],
    conditions: [{ on: "boundary", equation: "u = 0" }],
  };
  const { stopReason, warnings, history } = await solve(problem, { method: "local", metrics: ["memory"] });
  return { stopReason, warnings, bytes: Math.max(...history.metrics.memory) };
}

/** Trains until a timer, which needs its turns to count to ten, aborts. Says whether it did. */
export async function stopByTimer({ Trainer, mlp }) {
  const controller = new AbortController();
  let ticks = 0;
  let timer;
  const onEpoch = () => {
    timer ??= setInterval(() => ++ticks === 10 && controller.abort(), 5);
  };
  const options = { epochs: 20_000, signal: controller.signal, onEpoch };
  const { history } = await new Trainer(mlp({ sizes: [2, 32, 32, 1] }), options).fit(BURGERS);
  clearInterval(timer);
  return controller.signal.aborted && history.trainLoss.length < options.epochs;
}
