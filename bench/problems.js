// Problems with known solutions. `target` is the relative L2 error that `solve` must reach with no options.
import { burgersReference } from "../examples/cole-hopf.js";

const { PI, cos, cosh, exp, log, sin, sinh, sqrt } = Math;

/** Points along each axis of the reference grid, by the number of coordinates. */
const GRID_SIDE = { 1: 1001, 2: 101, 3: 25, 4: 12 };

/** The exact fields on an even grid that includes the faces of the domain. */
function tabulate(domain, exact) {
  const axes = Object.entries(domain);
  const side = GRID_SIDE[axes.length];
  const rows = Array.from({ length: side ** axes.length }, (_, row) => {
    const fraction = (axis) => (Math.floor(row / side ** axis) % side) / (side - 1);
    return Object.fromEntries(axes.map(([name, [min, max]], axis) => [name, min + (max - min) * fraction(axis)]));
  });
  const columns = (table) =>
    Object.fromEntries(Object.keys(table[0]).map((name) => [name, Float64Array.from(table, (row) => row[name])]));
  return { points: columns(rows), values: columns(rows.map(exact)) };
}

function solvedBy(exact, { name, target = 1e-3, ...problem }) {
  return { name, problem, target, exact, reference: () => tabulate(problem.domain, exact) };
}

/** The relative L2 error of the worst field; NaN if any prediction is. */
export function relativeError(predicted, values) {
  const norm = (column) => sqrt(column.reduce((sum, value) => sum + value * value, 0));
  const errors = Object.entries(values).map(
    ([field, exact]) => norm(exact.map((value, i) => predicted[field][i] - value)) / norm(exact),
  );
  return Math.max(...errors);
}

export const problems = [
  solvedBy(({ x, y }) => ({ u: sin(PI * x) * sin(PI * y) }), {
    name: "Poisson",
    target: 1e-5,
    domain: { x: [0, 1], y: [0, 1] },
    fields: ["u"],
    equations: ["u_xx + u_yy = -2*pi^2*sin(pi*x)*sin(pi*y)"],
    conditions: [{ on: "boundary", equation: "u = 0" }],
  }),

  {
    name: "Burgers",
    target: 4e-5,
    problem: {
      domain: { x: [-1, 1], t: [0, 1] },
      fields: ["u"],
      constants: { nu: "0.01/pi" },
      equations: ["u_t + u*u_x = nu*u_xx"],
      conditions: [
        { on: "t.min", equation: "u = -sin(pi*x)" },
        { on: ["x.min", "x.max"], equation: "u = 0" },
      ],
    },
    reference: burgersReference,
  },

  solvedBy(({ t }) => ({ u: 1 / (1 + 9 * exp(-2 * t)) }), {
    name: "Logistic growth",
    domain: { t: [0, 4] },
    fields: ["u"],
    constants: { rate: 2 },
    equations: [({ u, t, rate, diff }) => diff(u, t).sub(u.sub(u.square()).mul(rate))],
    conditions: [{ on: "t.min", equation: "u = 0.1" }],
  }),

  // A capacitor at 5 V rings down through a coil and a resistor: coulombs, amperes and seconds.
  solvedBy(
    ({ t }) => {
      const [charge, damping, natural] = [5e-8, 2e5, 1e6];
      const omega = sqrt(natural ** 2 - damping ** 2);
      const envelope = charge * exp(-damping * t);
      return {
        q: envelope * (cos(omega * t) + (damping / omega) * sin(omega * t)),
        i: -envelope * (natural ** 2 / omega) * sin(omega * t),
      };
    },
    {
      name: "RLC circuit",
      domain: { t: [0, 15e-6] },
      fields: ["q", "i"],
      constants: { R: 40, L: 1e-4, C: 1e-8 },
      equations: ["q_t = i", "L*i_t + R*i + q/C = 0"],
      conditions: [
        { on: "t.min", equation: "q = 5*C" },
        { on: "t.min", equation: "i = 0" },
      ],
    },
  ),

  // A 5 cm rod, held at room temperature at one end and insulated at the other: kelvins, metres and seconds.
  solvedBy(({ x, t }) => ({ T: 293 + 60 * sin(10 * PI * x) * exp(-1e-5 * (10 * PI) ** 2 * t) }), {
    name: "Cooling rod",
    domain: { x: [0, 0.05], t: [0, 200] },
    fields: ["T"],
    constants: { alpha: 1e-5, L: 0.05 },
    equations: ["T_t = alpha*T_xx"],
    conditions: [
      { on: "t.min", equation: "T = 293 + 60*sin(pi*x/(2*L))" },
      { on: "x.min", equation: "T = 293" },
      { on: "x.max", equation: "T_n = 0" },
    ],
  }),

  // A 3 m steel beam under an even load, whose tip drops 3 mm: newtons and metres.
  solvedBy(({ x }) => ({ w: (-500 * x ** 2 * (x ** 2 - 12 * x + 54)) / (24 * 1.6e6) }), {
    name: "Cantilever",
    domain: { x: [0, 3] },
    fields: ["w"],
    constants: { E: 200e9, I: 8e-6, load: -500 },
    equations: ["E*I*w_xxxx = load"],
    conditions: [
      { on: "x.min", equation: "w = 0", name: "no deflection" },
      { on: "x.min", equation: "w_x = 0", name: "no slope" },
      { on: "x.max", equation: "E*I*w_xx = 0", name: "no moment" },
      { on: "x.max", equation: "E*I*w_xxx = 0", name: "no shear" },
    ],
  }),

  solvedBy(({ x }) => ({ u: Math.min(x, 1 - x) / 8 - Math.min(x, 1 - x) ** 3 / 6 }), {
    name: "Loaded string",
    domain: { x: [0, 1] },
    fields: ["u"],
    constants: { load: "if(x < 0.5, x, 1 - x)" },
    equations: ["-diff(u, x, 2) = load"],
    conditions: [{ on: "boundary", equation: "u = 0" }],
  }),

  // The conductivity rises through the wall, and its far side is cooled by convection.
  solvedBy(({ x }) => ({ u: 1 - log(1 + 3 * x) / (log(4) + 3 / 2) }), {
    name: "Graded wall",
    domain: { x: [0, 1] },
    fields: ["u"],
    constants: { k: "1 + 3*x", h: 2 },
    equations: ["diff(k*u_x, x) = 0"],
    conditions: [
      { on: "x.min", equation: "u = 1" },
      { on: "x.max", equation: "k*u_n + h*u = 0" },
    ],
  }),

  solvedBy(({ x, t }) => ({ u: sin(PI * x) * cos(PI * t) + (sin(2 * PI * x) * sin(2 * PI * t)) / 2 }), {
    name: "Wave",
    domain: { x: [0, 1], t: [0, 1] },
    fields: ["u"],
    equations: ["u_tt = u_xx"],
    conditions: [
      { on: "t.min", equation: "u = sin(pi*x)" },
      { on: "t.min", equation: "u_t = pi*sin(2*pi*x)" },
      { on: "boundary", equation: "u = 0" },
    ],
  }),

  solvedBy(({ x, y }) => ({ u: sin(PI * x) * sin(PI * y) }), {
    name: "Anisotropic diffusion",
    domain: { x: [0, 1], y: [0, 1] },
    fields: ["u"],
    constants: { f: "pi^2*(3*sin(pi*x)*sin(pi*y) - cos(pi*x)*cos(pi*y))" },
    equations: ["2*u_xx + u_xy + u_yy + f = 0"],
    conditions: [{ on: "boundary", equation: "u = 0" }],
  }),

  // The third derivative needs one condition on the left and two on the right.
  solvedBy(({ x, t }) => ({ u: 0.5 / cosh((x - t) / 2) ** 2 }), {
    name: "KdV soliton",
    domain: { x: [-6, 8], t: [0, 2] },
    fields: ["u"],
    constants: { soliton: "sech((x - t)/2)^2/2" },
    equations: ["u_t + 6*u*u_x + u_xxx = 0"],
    conditions: [
      { on: ["t.min", "boundary"], equation: "u = soliton" },
      { on: "x.max", equation: "u_x = soliton_x" },
    ],
  }),

  solvedBy(
    ({ x, y }) => {
      const lambda = 10 - sqrt(100 + 4 * PI ** 2);
      return {
        u: 1 - exp(lambda * x) * cos(2 * PI * y),
        v: (lambda / (2 * PI)) * exp(lambda * x) * sin(2 * PI * y),
        p: (1 - exp(2 * lambda * x)) / 2,
      };
    },
    {
      name: "Kovasznay",
      domain: { x: [-0.5, 1], y: [-0.5, 1.5] },
      fields: ["u", "v", "p"],
      constants: { Re: 20, lambda: "Re/2 - sqrt(Re^2/4 + 4*pi^2)" },
      equations: [
        { name: "x momentum", equation: "u*u_x + v*u_y + p_x = laplace(u)/Re" },
        { name: "y momentum", equation: "u*v_x + v*v_y + p_y = laplace(v)/Re" },
        { name: "continuity", equation: "u_x + v_y = 0" },
      ],
      conditions: [
        { on: "boundary", equation: "u = 1 - exp(lambda*x)*cos(2*pi*y)" },
        { on: "boundary", equation: "v = lambda/(2*pi)*exp(lambda*x)*sin(2*pi*y)" },
        { on: { x: 0, y: 0 }, equation: "p = 0" },
      ],
    },
  ),

  solvedBy(({ x, y, z }) => ({ u: (sin(PI * x) * sin(PI * y) * sinh(sqrt(2) * PI * z)) / sinh(sqrt(2) * PI) }), {
    name: "Laplace in a cube",
    domain: { x: [0, 1], y: [0, 1], z: [0, 1] },
    fields: ["u"],
    equations: ["laplace(u) = 0"],
    conditions: [
      { on: "z.max", equation: "u = sin(pi*x)*sin(pi*y)" },
      { on: ["x.min", "x.max", "y.min", "y.max", "z.min"], equation: "u = 0" },
    ],
  }),

  solvedBy(({ x, y, z, t }) => ({ u: cos(PI * x) * cos(PI * y) * cos(PI * z) * exp(-0.15 * PI ** 2 * t) }), {
    name: "Heat in an insulated cube",
    domain: { x: [0, 1], y: [0, 1], z: [0, 1], t: [0, 1] },
    fields: ["u"],
    constants: { alpha: 0.05 },
    equations: ["u_t = alpha*laplace(u)"],
    conditions: [
      { on: "t.min", equation: "u = cos(pi*x)*cos(pi*y)*cos(pi*z)" },
      { on: "boundary", equation: "u_n = 0" },
    ],
  }),
];
