// Problems with known solutions. `target` is the relative L2 error that `solve` must reach with no options.
import * as allenCahn from "../examples/allen-cahn.js";
import * as beam from "../examples/beam.js";
import * as burgers from "../examples/burgers.js";
import { relativeError, tabulate } from "../examples/check.js";
import * as fourHoles from "../examples/four-holes.js";
import * as heat from "../examples/heat.js";
import * as helmholtz from "../examples/helmholtz.js";
import * as inverseBurgers from "../examples/inverse-burgers.js";
import * as kovasznay from "../examples/kovasznay.js";
import * as poisson from "../examples/poisson.js";
import * as soliton from "../examples/soliton.js";
import * as twoScales from "../examples/two-scales.js";
import * as wave from "../examples/wave.js";

export { relativeError };

const { PI, cos, cosh, exp, log, sin, sinh, sqrt } = Math;

export function solvedBy(exact, { name, target = 1e-3, ...problem }) {
  return { name, problem, target, exact, reference: () => tabulate(problem.domain, exact) };
}

/** An entry with `score` is judged by that function of the solution, in place of a reference. */
function fromGallery(name, { bound, ...example }) {
  return { name, target: bound, ...example };
}

export const problems = [
  fromGallery("Poisson", poisson),
  fromGallery("Burgers", burgers),
  fromGallery("Inverse Burgers", inverseBurgers),
  fromGallery("Allen-Cahn", allenCahn),
  fromGallery("Four holes", fourHoles),
  fromGallery("Kovasznay velocity", kovasznay),
  solvedBy(kovasznay.exact, { name: "Kovasznay with pressure", ...kovasznay.problem }),
  fromGallery("Helmholtz", helmholtz),
  fromGallery("Two scales", twoScales),
  fromGallery("Cooling rod", heat),
  fromGallery("Wave", wave),
  fromGallery("Cantilever", beam),
  fromGallery("Schrödinger soliton", soliton),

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
