// A quantum wave packet meets a barrier about as high as its energy. A part passes, and a part comes back.
import { solve } from "ansatz";
import { check, fieldError, isMain } from "./check.js";
import { packetReference } from "./references/wave-packet.js";

export const problem = {
  domain: { x: [-20, 20], t: [0, 4] },
  periodic: ["x"],
  fields: ["psi"],
  complex: ["psi"],
  constants: { V: "3 exp(-2x^2)" },
  equations: ["i ∂psi/∂t = -psi_xx/2 + V psi"],
  conditions: ["psi(x, 0) = exp(-(x + 5)^2/4 + 2.5 i x)"],
};

export const reference = packetReference;
export const options = { accuracy: 1e-4 };
export const bound = 1e-4;

if (isMain(import.meta)) {
  const solution = await solve(problem, options);
  const passed = "integral(abs(psi)^2, x, 0, 20)/integral(abs(psi)^2)";
  console.log(`share that has passed: ${(await solution.predict({ t: 4 }, [passed]))[passed][0].toFixed(4)}`);
  check(solution, await fieldError(solution, reference()), bound);
}
