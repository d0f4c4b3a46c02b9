// Plates: fourth order in two dimensions, in SI units.
import { entry } from "./entry.js";
import { meanOverCircle, range, solveLinear, sum } from "./numerics.js";

const { PI, cos, exp, sin, sqrt } = Math;

const rigidity = (modulus, thickness, nu) => (modulus * thickness ** 3) / (12 * (1 - nu * nu));
const binomial = (n, k) => range(k).reduce((product, i) => (product * (n - i)) / (i + 1), 1);

/** Two edges are hinged, one is clamped and one is free. The load has 16 harmonics, so Lévy's series ends. */
function deck() {
  const constants = { span: 3, nu: 0.3, load: 2e4, D: rigidity(2.1e11, 0.025, 0.3) };
  const { span, nu, load, D } = constants;
  const width = 1.2;
  const harmonics = range(16).map((j) => {
    const k = ((2 * j + 1) * PI) / span;
    const freeEdge = k * width;
    // Derivatives, in s = k*y, of the four unloaded shapes and of the constant that bears the load.
    const shapes = (s, order) => {
      const [falling, rising] = [(-1) ** order * exp(-s), exp(s - freeEdge)];
      return [falling, (s - order) * falling, rising, (s - freeEdge + order) * rising, order === 0 ? 1 : 0];
    };
    const atFreeEdge = (order, share) =>
      shapes(freeEdge, order).map((value, i) => value - share * shapes(freeEdge, order - 2)[i]);
    const corrections = solveLinear([shapes(0, 0), shapes(0, 1), atFreeEdge(2, nu), atFreeEdge(3, 2 - nu)]);
    const amplitude = (load * (-1) ** j * binomial(31, 15 - j)) / (2 ** 30 * D * k ** 4);
    return (x, y) => {
      const values = shapes(k * y, 0);
      return amplitude * sin(k * x) * (1 - sum(corrections.map((weight, i) => weight * values[i])));
    };
  });
  return entry({
    name: "Steel deck with a free edge",
    domain: { x: [0, span], y: [0, width] },
    fields: ["w"],
    constants,
    equations: ["D*(w_xxxx + 2*w_xxyy + w_yyyy) = load*sin(pi*x/span)^31"],
    conditions: [
      [["x.min", "x.max"], "w = 0", "w_xx = 0"],
      ["y.min", "w = 0", "w_y = 0"],
      ["y.max", "w_yy + nu*w_xx = 0", "w_yyy + (2 - nu)*w_xxy = 0"],
    ],
    exact: ({ x, y }) => ({ w: sum(harmonics.map((harmonic) => harmonic(x, y))) }),
  });
}

/** Tension confines bending to a thin ring at the clamped rim, where modified Bessel functions describe it. */
function diaphragm() {
  const constants = { radius: 5e-4, tension: 100, pressure: 100, gradient: 3e5, D: rigidity(2.5e11, 1e-6, 0.23) };
  const { radius, tension, pressure, gradient, D } = constants;
  const k = sqrt(tension / D);
  const ring = (x, y, power) =>
    meanOverCircle((angle) => cos(angle) ** power * exp(k * (x * cos(angle) + y * sin(angle) - radius)));
  const [rim0, rim1, rim2] = range(3).map((power) => ring(radius, 0, power));
  const even = (pressure * radius) / (2 * tension * k * rim1);
  const odd = (gradient * radius ** 3) / (4 * tension * (k * radius * rim2 - rim1));
  return entry({
    name: "Taut diaphragm",
    domain: { x: [-radius, radius], y: [-radius, radius] },
    geometry: { name: "rim", ball: { center: [0, 0], radius } },
    fields: ["w"],
    constants,
    equations: ["D*laplace(laplace(w)) - tension*laplace(w) = pressure + gradient*x"],
    conditions: [["rim", "w = 0", "w_n = 0"]],
    exact: ({ x, y }) => {
      const membrane = ((radius ** 2 - x * x - y * y) * (2 * pressure + gradient * x)) / (8 * tension);
      return { w: membrane + even * (ring(x, y, 0) - rim0) + odd * (ring(x, y, 1) - (rim1 * x) / radius) };
    },
  });
}

export const plates = [deck(), diaphragm()];
