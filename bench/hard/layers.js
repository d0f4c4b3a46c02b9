// Thin layers in two dimensions.
import { entry } from "./entry.js";

const { PI, abs, cos, exp, hypot, sqrt } = Math;

/** Shercliff's series. Layers are 1/Ha thick on two walls, and 1/sqrt(Ha) on the others. */
function magneticDuct() {
  const Ha = 300;
  // The sum u + b obeys one equation of its own, and u - b is its mirror image.
  const combined = (x, y, terms) => {
    let total = (1 - x * x) / 2;
    for (let n = 0; n < terms; n++) {
      const k = (n + 0.5) * PI;
      const fast = (Ha + hypot(Ha, 2 * k)) / 2;
      const slow = (k * k) / fast;
      const [slowAcross, fastAcross] = [exp(-2 * slow), exp(-2 * fast)];
      const ends = (1 - fastAcross) * exp(slow * (y - 1)) + (1 - slowAcross) * exp(-fast * (y + 1));
      const size = (2 * (-1) ** n * ends) / (k ** 3 * (1 - slowAcross * fastAcross));
      if (!(abs(size) > 1e-19)) break;
      total -= size * cos(k * x);
    }
    return total;
  };
  const series =
    (terms) =>
    ({ x, y }) => {
      const [plus, minus] = [combined(x, y, terms), combined(x, -y, terms)];
      return { u: (plus + minus) / 2, b: (plus - minus) / 2 };
    };
  return entry({
    name: "Duct in a magnetic field",
    floor: 1e-11,
    domain: { x: [-1, 1], y: [-1, 1] },
    fields: ["u", "b"],
    constants: { Ha },
    equations: ["laplace(u) + Ha*b_y = -1", "laplace(b) + Ha*u_y = 0"],
    conditions: [["boundary", "u = 0", "b = 0"]],
    exact: series(5000),
    refined: series(10_000),
  });
}

/** A narrow plume from a source just upwind crosses the square at a slant, and ends in an outflow layer. */
function slantedPlume() {
  const epsilon = 1e-3;
  return entry({
    name: "Slanted plume",
    domain: { x: [0, 1], y: [0, 1] },
    fields: ["u"],
    constants: {
      epsilon,
      distance: "hypot(x + 0.15, y - 0.05)",
      downwind: "0.8*(x + 0.15) + 0.6*(y - 0.05)",
      plume: "exp((downwind - distance)/(2*epsilon))*sqrt(distance + downwind)/distance",
    },
    equations: ["0.8*u_x + 0.6*u_y = epsilon*laplace(u)"],
    conditions: [["boundary", "u = plume + 2*(1 - exp(0.8*(x - 1)/epsilon))*(1 - exp(0.6*(y - 1)/epsilon))"]],
    exact: ({ x, y }) => {
      const [distance, downwind] = [hypot(x + 0.15, y - 0.05), 0.8 * (x + 0.15) + 0.6 * (y - 0.05)];
      const plume = (exp((downwind - distance) / (2 * epsilon)) * sqrt(distance + downwind)) / distance;
      return { u: plume + 2 * (1 - exp((0.8 * (x - 1)) / epsilon)) * (1 - exp((0.6 * (y - 1)) / epsilon)) };
    },
  });
}

export const layers = [magneticDuct(), slantedPlume()];
