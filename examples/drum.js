// The six lowest modes of a round drumhead, in SI units. Two of their frequencies come twice.
import { solve } from "ansatz";
import { check, isMain, relativeError, tabulate } from "./check.js";

const [RADIUS, TENSION, DENSITY] = [0.33, 4000, 0.26];

export const problem = {
  domain: { x: [-RADIUS, RADIUS], y: [-RADIUS, RADIUS] },
  geometry: { ball: { center: [0, 0], radius: RADIUS } },
  fields: ["w"],
  constants: { T: TENSION, rho: DENSITY },
  eigenvalue: { name: "omega2", count: 6 },
  equations: ["-T*laplace(w) = omega2*rho*w"],
  conditions: [{ on: "boundary", equation: "w = 0" }],
};

/** Bessel's integral, on which the midpoint rule is exact to rounding. */
function bessel(order, x) {
  const angles = Array.from({ length: 32 }, (_, index) => (Math.PI * (index + 0.5)) / 32);
  return angles.reduce((sum, angle) => sum + Math.cos(order * angle - x * Math.sin(angle)), 0) / 32;
}

function besselZero([order, guess]) {
  let x = guess;
  for (let step = 0; step < 8; step++) x -= (2 * bessel(order, x)) / (bessel(order - 1, x) - bessel(order + 1, x));
  return x;
}

const zeros = [
  [0, 2.4],
  [1, 3.8],
  [1, 3.8],
  [2, 5.1],
  [2, 5.1],
  [0, 5.5],
].map(besselZero);

/** The relative error of the worst eigenvalue, or of the lowest mode. */
export async function score(solution) {
  const height = 1 / (Math.sqrt(Math.PI) * RADIUS * bessel(1, zeros[0]));
  const { points, values } = tabulate(
    problem.domain,
    ({ x, y }) => ({ w: height * bessel(0, (zeros[0] * Math.hypot(x, y)) / RADIUS) }),
    ({ x, y }) => Math.hypot(x, y) < RADIUS,
  );
  const exact = zeros.map((zero) => (TENSION / DENSITY) * (zero / RADIUS) ** 2);
  return Math.max(
    relativeError(await solution.predict({ ...points, mode: 0 }), values),
    ...exact.map((value, mode) => Math.abs(solution.eigenvalues[mode] / value - 1)),
  );
}

if (isMain(import.meta)) {
  const solution = await solve(problem);
  for (const [mode, omega2] of solution.eigenvalues.entries())
    console.log(`mode ${mode}: ${(Math.sqrt(omega2) / (2 * Math.PI)).toFixed(4)} Hz`);
  check(solution, await score(solution), 1e-6);
}
