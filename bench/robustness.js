// Textbook problems that are hard for a neural solver, each in the way that its name begins with.
import { solvedBy } from "./problems.js";

const { PI, atan, atan2, cos, cosh, exp, sin, sqrt, tanh } = Math;

/** A condition is [where, text]. */
function entry(name, domain, equations, conditions, exact, more) {
  const fields = Object.keys(exact(Object.fromEntries(Object.entries(domain).map(([axis, [min]]) => [axis, min]))));
  return solvedBy(exact, {
    name,
    domain,
    fields,
    equations,
    conditions: conditions.map(([on, equation]) => ({ on, equation })),
    ...more,
  });
}

const starting = (...equations) => equations.map((equation) => ["t.min", equation]);
const square = { x: [0, 1], y: [0, 1] };

export const hardProblems = [
  entry(
    "Stiff: Prothero-Robinson",
    { t: [0, 2] },
    ["u_t = -1000*(u - cos(t)) - sin(t)"],
    starting("u = 0"),
    ({ t }) => ({ u: cos(t) - exp(-1000 * t) }),
  ),
  entry(
    "Stiff: two rates",
    { t: [0, 3] },
    ["u_t = 998*u + 1998*v", "v_t = -999*u - 1999*v"],
    starting("u = 1", "v = 0"),
    ({ t }) => ({ u: 2 * exp(-t) - exp(-1000 * t), v: exp(-1000 * t) - exp(-t) }),
  ),
  entry("Stiff: reaction layers", { x: [0, 1] }, ["u - 1e-5*u_xx = 1"], [["boundary", "u = 0"]], ({ x }) => ({
    u: 1 - cosh(sqrt(1e5) * (x - 0.5)) / cosh(sqrt(1e5) / 2),
  })),
  entry(
    "Stiff: heat long after",
    { x: [0, 1], t: [0, 10] },
    ["u_t = u_xx"],
    [...starting("u = sin(pi*x)"), ["boundary", "u = 0"]],
    ({ x, t }) => ({ u: sin(PI * x) * exp(-(PI ** 2) * t) }),
  ),

  entry("Convection: outflow layer", { x: [0, 1] }, ["u_x - 0.001*u_xx = 1"], [["boundary", "u = 0"]], ({ x }) => ({
    u: x - exp(1000 * (x - 1)),
  })),
  entry(
    "Convection: turning point",
    { x: [-1, 1] },
    ["(x^2 + 1e-4)*u_xx + 2*x*u_x = 0"],
    [["boundary", "u = atan(100*x)"]],
    ({ x }) => ({ u: atan(100 * x) }),
  ),
  entry(
    "Convection: fast advection",
    { x: [0, 2 * PI], t: [0, 1] },
    ["u_t + 30*u_x = 0"],
    starting("u = sin(x)"),
    ({ x, t }) => ({ u: sin(x - 30 * t) }),
    { periodic: ["x"] },
  ),
  entry(
    "Convection: viscous front",
    { x: [0, 1], t: [0, 1] },
    ["u_t + u*u_x = 0.005*u_xx"],
    [[["t.min", "boundary"], "u = (1 - tanh(50*(x - 0.25 - t/2)))/2"]],
    ({ x, t }) => ({ u: (1 - tanh(50 * (x - 0.25 - t / 2))) / 2 }),
  ),

  entry("Long: ten oscillations", { t: [0, 20 * PI] }, ["u_tt + u = 0"], starting("u = 1", "u_t = 0"), ({ t }) => ({
    u: cos(t),
  })),
  entry("Long: logistic from 1 %", { t: [0, 12] }, ["u_t = u*(1 - u)"], starting("u = 0.01"), ({ t }) => ({
    u: 1 / (1 + 99 * exp(-t)),
  })),
  entry(
    "Long: limit cycle",
    { t: [0, 25] },
    ["u_t = u - v - u*(u^2 + v^2)", "v_t = u + v - v*(u^2 + v^2)"],
    starting("u = 0.1", "v = 0"),
    ({ t }) => {
      const radius = 1 / sqrt(1 + 99 * exp(-2 * t));
      return { u: radius * cos(t), v: radius * sin(t) };
    },
  ),

  entry(
    "Coupled: two orbits",
    { t: [0, 4 * PI] },
    ["x_tt = -x/(x^2 + y^2)^1.5", "y_tt = -y/(x^2 + y^2)^1.5"],
    starting("x = 1", "y = 0", "x_t = 0", "y_t = 1"),
    ({ t }) => ({ x: cos(t), y: sin(t) }),
  ),
  entry(
    "Coupled: decay chain",
    { t: [0, 10] },
    ["a_t = -20*a", "b_t = 20*a - b/2", "c_t = b/2"],
    starting("a = 1", "b = 0", "c = 0"),
    ({ t }) => {
      const [a, b] = [exp(-20 * t), (20 / 19.5) * (exp(-t / 2) - exp(-20 * t))];
      return { a, b, c: 1 - a - b };
    },
  ),
  entry(
    "Coupled: sound in a pipe",
    { x: [0, 1], t: [0, 0.006] },
    ["p_t + 1.2*340^2*v_x = 0", "1.2*v_t + p_x = 0"],
    [...starting("p = 2*cos(pi*x)", "v = 0"), ["boundary", "v = 0"]],
    ({ x, t }) => ({
      p: 2 * cos(PI * x) * cos(340 * PI * t),
      v: (2 / (1.2 * 340)) * sin(PI * x) * sin(340 * PI * t),
    }),
  ),

  entry("Scale: growth by 3,000", { t: [0, 8] }, ["u_t = u"], starting("u = 1"), ({ t }) => ({ u: exp(t) })),
  entry("Scale: radiating sphere", { t: [0, 3600] }, ["T_t = -2e-12*T^4"], starting("T = 1500"), ({ t }) => ({
    T: (1500 ** -3 + 6e-12 * t) ** (-1 / 3),
  })),
  entry(
    "Scale: depletion layer",
    { x: [0, 2e-7] },
    ["11.7*8.854e-12*V_xx = -1.602e-19*1e23*(1 - x/2e-7)"],
    [
      ["x.min", "V = 0"],
      ["x.max", "V_x = 0"],
    ],
    ({ x }) => ({
      V: ((1.602e4 * 4e-14) / (6 * 11.7 * 8.854e-12)) * (1 - (1 - x / 2e-7) ** 3),
    }),
  ),

  entry(
    "Singular: Lane-Emden",
    { x: [0, 8] },
    ["u_xx + 2*u_x/x + u^5 = 0"],
    [
      ["x.min", "u = 1"],
      ["x.min", "u_x = 0"],
    ],
    ({ x }) => ({ u: 1 / sqrt(1 + (x * x) / 3) }),
  ),
  entry(
    "Singular: root at a corner",
    square,
    ["laplace(u) = 0"],
    [["boundary", "u = (x^2 + y^2)^(1/3)*sin(2/3*atan2(y, x))"]],
    ({ x, y }) => ({ u: (x * x + y * y) ** (1 / 3) * sin((2 / 3) * atan2(y, x)) }),
  ),
  // At the corner itself the solution has no value, so the reference begins a little inside.
  {
    ...entry(
      "Singular: jump at a corner",
      square,
      ["laplace(u) = 0"],
      [["boundary", "u = atan2(y, x)"]],
      ({ x, y }) => ({ u: atan2(y, x) }),
    ),
    reference: solvedBy(({ x, y }) => ({ u: atan2(y, x) }), { domain: { x: [0.005, 1], y: [0.005, 1] } }).reference,
  },
];
