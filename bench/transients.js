// Problems in space and time with exact solutions, which several parts share.
import { bisect, range, sum } from "./hard/numerics.js";
import { solvedBy } from "./problems.js";

const { PI, cos, exp, sin, sqrt, tan } = Math;

export const drum = (end) =>
  solvedBy(({ x, y, t }) => ({ u: sin(PI * x) * sin(2 * PI * y) * cos(sqrt(5) * PI * t) }), {
    name: `Square drum to t = ${end}`,
    domain: { x: [0, 1], y: [0, 1], t: [0, end] },
    fields: ["u"],
    equations: ["u_tt = laplace(u)"],
    conditions: [
      { on: "t.min", equation: "u = sin(pi*x)*sin(2*pi*y)" },
      { on: "t.min", equation: "u_t = 0" },
      { on: "boundary", equation: "u = 0" },
    ],
  });

/** The source's period fits no whole number of times between the points of the reference. */
export const heatedRod = (end) =>
  solvedBy(({ x, t }) => ({ u: sin(PI * x) * sin(5 * t) }), {
    name: `Heated rod to t = ${end}`,
    domain: { x: [0, 1], t: [0, end] },
    fields: ["u"],
    equations: ["u_t = 0.1*u_xx + sin(pi*x)*(5*cos(5*t) + 0.1*pi^2*sin(5*t))"],
    conditions: [{ on: ["t.min", "boundary"], equation: "u = 0" }],
  });

export const vortices = solvedBy(
  ({ x, y, t }) => ({
    u: 1 - cos(x - t) * sin(y) * exp(-t / 50),
    v: sin(x - t) * cos(y) * exp(-t / 50),
    p: (-(cos(2 * (x - t)) + cos(2 * y)) / 4) * exp(-t / 25),
  }),
  {
    name: "Drifting vortices",
    domain: { x: [0, 3], y: [0, 3], t: [0, 3] },
    fields: ["u", "v", "p"],
    equations: [
      "u_t + u*u_x + v*u_y + p_x = laplace(u)/100",
      "v_t + u*v_x + v*v_y + p_y = laplace(v)/100",
      "u_x + v_y = 0",
    ],
    conditions: [
      ...["t.min", "boundary"].flatMap((on) => [
        { on, equation: "u = 1 - cos(x - t)*sin(y)*exp(-t/50)" },
        { on, equation: "v = sin(x - t)*cos(y)*exp(-t/50)" },
      ]),
      { on: { x: 1, y: 1 }, equation: "p = -(cos(2*(x - t)) + cos(2*y))/4*exp(-t/25)" },
    ],
  },
);

const STEEL = { k: 40, rho: 7800, c: 500, h: 1000 };
/** Enough for rounding from the first second on. */
const SLAB_MODES = 40;

/** The share of its first excess of temperature that a slab keeps. */
function slab(half) {
  const { k, rho, c, h } = STEEL;
  const roots = range(SLAB_MODES).map((n) =>
    bisect((root) => root * tan(root) > (h * half) / k, n * PI, (n + 0.5) * PI),
  );
  const term = (root, place, t) =>
    ((4 * sin(root)) / (2 * root + sin(2 * root))) *
    cos((root * place) / half) *
    exp((-k * t * (root / half) ** 2) / (rho * c));
  return (place, t) => (t === 0 ? 1 : sum(roots.map((root) => term(root, place, t))));
}

const slabs = [0.05, 0.04, 0.03].map(slab);
export const block = solvedBy(
  ({ x, y, z, t }) => ({ T: 20 + 780 * slabs[0](x, t) * slabs[1](y, t) * slabs[2](z, t) }),
  {
    name: "Quenched block",
    domain: { x: [0, 0.05], y: [0, 0.04], z: [0, 0.03], t: [0, 120] },
    fields: ["T"],
    constants: STEEL,
    equations: ["rho*c*T_t = k*laplace(T)"],
    conditions: [
      { on: "t.min", equation: "T = 800" },
      { on: ["x.min", "y.min", "z.min"], equation: "T_n = 0" },
      { on: ["x.max", "y.max", "z.max"], equation: "-k*T_n = h*(T - 20)" },
    ],
  },
);
