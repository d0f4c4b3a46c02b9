// Flow in a square cavity at a Reynolds number of 100, driven by a lid whose speed fades towards the corners.
import { solve } from "ansatz";
import { check, fieldError, isMain } from "./check.js";
import { cavityReference } from "./references/cavity.js";

export const problem = {
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u", "v", "p"],
  vectors: { U: ["u", "v"] },
  equations: ["(U·∇)U + ∇p = 0.01 ∇²U", "∇·U = 0"],
  conditions: [
    { on: "y.max", equation: "U = [16 x^2 (1 - x)^2, 0]" },
    { on: ["x.min", "x.max", "y.min"], equation: "U = 0" },
    "p(0.5, 0.5) = 0",
  ],
};

export const reference = cavityReference;
export const options = { accuracy: 1e-4 };
export const bound = 1e-4;

if (isMain(import.meta)) {
  const solution = await solve(problem, options);
  check(solution, await fieldError(solution, reference()), bound);
}
