// Steep fronts that move.
import { entry } from "./entry.js";
import { sum } from "./numerics.js";

const { SQRT2, exp, max, sqrt } = Math;

/** Kawahara and Tanaka's solution of Nagumo's equation: two fronts meet, and go on as one. */
function nerveFronts() {
  const constants = { peak: 0.1, threshold: 0.2, length: 2.5e-4, tau: 1e-4 };
  const { peak, threshold, length, tau } = constants;
  return entry({
    name: "Fronts along a nerve",
    domain: { x: [0, 0.05], t: [0, 0.03] },
    fields: ["V"],
    constants: {
      ...constants,
      place: "(x - 0.04)/(sqrt(2)*length)",
      age: "t/tau - 25",
      upper: "exp(place + (0.5 - threshold)*age)",
      lower: "exp(threshold*(place + (threshold/2 - 1)*age))",
    },
    equations: ["tau*V_t = length^2*V_xx + V*(1 - V/peak)*(V/peak - threshold)"],
    conditions: [[["t.min", "boundary"], "V = peak*(upper + threshold*lower)/(1 + upper + lower)"]],
    exact: ({ x, t }) => {
      const [place, age] = [(x - 0.04) / (SQRT2 * length), t / tau - 25];
      const upper = exp(place + (0.5 - threshold) * age);
      const lower = exp(threshold * (place + (threshold / 2 - 1) * age));
      return { V: (peak * (upper + threshold * lower)) / (1 + upper + lower) };
    },
  });
}

/** The wave speed obeys Burgers' equation, so the density is a mean of three states with Cole-Hopf weights. */
function trafficJams() {
  const constants = { limit: 30, jam: 0.15, D: 150, light: 0.02, busy: 0.06, queue: 0.145 };
  const { limit, jam, D, light, busy, queue } = constants;
  const speed = (density) => limit * (1 - (2 * density) / jam);
  return entry({
    name: "Merging traffic jams",
    domain: { x: [0, 4000], t: [0, 200] },
    fields: ["rho"],
    constants: {
      ...constants,
      rear: "(busy - light)*tanh(limit*(busy - light)*(x - 600)/(2*D*jam))",
      ahead: "(queue - busy)*tanh(limit*(queue - busy)*(x - 3100)/(2*D*jam))",
    },
    equations: ["rho_t + diff(limit*rho*(1 - rho/jam), x) = D*rho_xx"],
    conditions: [
      ["t.min", "rho = (light + queue + rear + ahead)/2"],
      ["x.min", "rho = light"],
      ["x.max", "rho = queue"],
    ],
    exact: ({ x, t }) => {
      const exponent = (density, start) =>
        ((speed(busy) - speed(density)) * (x - start - ((speed(density) + speed(busy)) * t) / 2)) / (2 * D);
      const exponents = [exponent(light, 600), 0, exponent(queue, 3100)];
      const weights = exponents.map((value) => exp(value - max(...exponents)));
      return { rho: sum([light, busy, queue].map((density, i) => density * weights[i])) / sum(weights) };
    },
  });
}

function ovalFront() {
  const balance = (u) =>
    `${u}_t - diff((0.005 + 0.02*${u})*${u}_x, x) - diff((0.005 + 0.02*${u})*${u}_y, y) - 20*${u}*(1 - ${u})*(${u} - 0.2)`;
  return entry({
    name: "Spreading oval front",
    target: 1e-4,
    domain: { x: [0, 1], y: [0, 1], t: [0, 1] },
    fields: ["u"],
    constants: { front: "1/(1 + exp((sqrt(x^2 + 2*y^2 + 0.01) - 0.35 - 0.45*t)/0.03))", source: balance("front") },
    equations: [`${balance("u")} = source`],
    conditions: [
      [["t.min", "x.max", "y.max"], "u = front"],
      [["x.min", "y.min"], "u_n = 0"],
    ],
    exact: ({ x, y, t }) => ({ u: 1 / (1 + exp((sqrt(x * x + 2 * y * y + 0.01) - 0.35 - 0.45 * t) / 0.03)) }),
  });
}

export const fronts = [nerveFronts(), trafficJams(), ovalFront()];
