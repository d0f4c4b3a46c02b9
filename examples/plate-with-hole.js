// An aluminium plate with a hole, pulled at 50 MPa along x: metres and pascals. Kirsch's solution holds its outer edge.
import { solve } from "ansatz";
import { check, fieldError, isMain, tabulate } from "./check.js";

const [E, nu, pull, a] = [70e9, 0.33, 50e6, 0.01];
const [mu, kappa] = [E / (2 * (1 + nu)), (3 - nu) / (1 + nu)];

export const problem = {
  domain: { x: [-0.04, 0.04], y: [-0.04, 0.04] },
  geometry: {
    difference: [
      { name: "edge", box: { min: [-0.04, -0.04], max: [0.04, 0.04] } },
      { name: "hole", ball: { center: [0, 0], radius: a } },
    ],
  },
  fields: ["u", "v"],
  vectors: { U: ["u", "v"] },
  constants: {
    mu,
    kappa,
    lambda: (E * nu) / (1 - nu * nu),
    stress: "mu*(grad(U) + transpose(grad(U))) + lambda*div(U)*eye",
    r: `hypot(x, y)/${a}`,
    q: "atan2(y, x)",
    farU: "(kappa + 1)*(r + 2/r)*cos(q) + 2*(1/r - 1/r^3)*cos(3*q)",
    farV: "((kappa - 3)*r + 2*(1 - kappa)/r)*sin(q) + 2*(1/r - 1/r^3)*sin(3*q)",
  },
  equations: ["div(stress) = 0"],
  conditions: [
    { on: "hole", equation: "dot(normal, stress) = 0" },
    { on: "edge", equation: `U = ${pull * a}/(8*mu)*[farU, farV]` },
  ],
};

const { atan2, cos, hypot, sin } = Math;
export function exact({ x, y }) {
  const [r, q, size] = [hypot(x, y) / a, atan2(y, x), (pull * a) / (8 * mu)];
  const triple = 2 * (1 / r - r ** -3);
  return {
    u: size * ((kappa + 1) * (r + 2 / r) * cos(q) + triple * cos(3 * q)),
    v: size * (((kappa - 3) * r + (2 * (1 - kappa)) / r) * sin(q) + triple * sin(3 * q)),
  };
}
export const reference = () => tabulate(problem.domain, exact, ({ x, y }) => hypot(x, y) >= a);
export const bound = 1e-6;

if (isMain(import.meta)) {
  const solution = await solve(problem);
  const along = "dot([1, 0], dot(stress, [1, 0]))";
  const [peak] = (await solution.predict({ x: 0, y: a }, [along]))[along];
  console.log(`stress beside the hole: ${(peak / pull).toFixed(4)} times the pull`);
  check(solution, await fieldError(solution, reference()), bound);
}
