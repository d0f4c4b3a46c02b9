// Ordinary differential equations with no solution in closed form, and references for them by Taylor series.
const ORDER = 24;
const POINTS = 1001;

/** `rates` takes a coefficient of each field, and a function for the same coefficient of a product of two. */
function taylorStep(rates, state, step) {
  const fields = Object.keys(state);
  const series = Object.fromEntries(fields.map((field) => [field, [state[field]]]));
  for (let k = 0; k < ORDER; k++) {
    const product = (a, b) => series[a].reduce((sum, value, i) => sum + value * series[b][k - i], 0);
    const slopes = rates(Object.fromEntries(fields.map((field) => [field, series[field][k]])), product);
    for (const field of fields) series[field].push((step * slopes[field]) / (k + 1));
  }
  return Object.fromEntries(fields.map((field) => [field, series[field].reduceRight((sum, term) => sum + term)]));
}

/** `system` names it in peers/scipy_ivp.py, and `sizes` are those of its fields, for SciPy's absolute tolerance. */
function initialValueProblem({ end, equations, rates, longestStep, ...entry }) {
  const { start } = entry;
  const fields = Object.keys(start);
  const conditions = fields.map((field) => ({ on: "t.min", equation: `${field} = ${start[field]}` }));
  function reference(refinement = 1) {
    const gap = end / (POINTS - 1);
    const steps = refinement * Math.ceil(gap / longestStep);
    const states = [start];
    while (states.length < POINTS) {
      let state = states.at(-1);
      for (let i = 0; i < steps; i++) state = taylorStep(rates, state, gap / steps);
      states.push(state);
    }
    return {
      points: { t: states.map((_, i) => end * (i / (POINTS - 1))) },
      values: Object.fromEntries(fields.map((field) => [field, states.map((state) => state[field])])),
    };
  }
  return { ...entry, problem: { domain: { t: [0, end] }, fields, equations, conditions }, reference };
}

export const lorenz = initialValueProblem({
  name: "Lorenz",
  system: "lorenz",
  end: 10,
  start: { x: -8, y: 7, z: 27 },
  sizes: [1, 1, 1],
  equations: ["x_t = 10*(y - x)", "y_t = x*(28 - z) - y", "z_t = x*y - 8/3*z"],
  rates: ({ x, y, z }, product) => ({
    x: 10 * (y - x),
    y: 28 * x - product("x", "z") - y,
    z: product("x", "y") - (8 / 3) * z,
  }),
  longestStep: 0.01,
});

export const robertson = initialValueProblem({
  name: "Robertson",
  system: "robertson",
  end: 100,
  start: { a: 1, b: 0, c: 0 },
  sizes: [0.1, 1e-6, 0.1],
  equations: ["a_t = -0.04*a + 1e4*b*c", "b_t = 0.04*a - 1e4*b*c - 3e7*b^2", "c_t = 3e7*b^2"],
  rates({ a }, product) {
    const [first, second] = [0.04 * a - 1e4 * product("b", "c"), 3e7 * product("b", "b")];
    return { a: -first, b: first - second, c: second };
  },
  // The series is explicit, so its steps must follow the fastest rate throughout.
  longestStep: 5e-4,
});

export const predators = (end) =>
  initialValueProblem({
    name: `Lotka-Volterra to t = ${end}`,
    system: "predators",
    end,
    start: { u: 3, v: 1 },
    sizes: [0.1, 0.1],
    equations: ["u_t = u - u*v", "v_t = u*v - v"],
    rates: ({ u, v }, product) => ({ u: u - product("u", "v"), v: product("u", "v") - v }),
    longestStep: 0.05,
  });
