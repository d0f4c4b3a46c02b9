// Relaxation oscillations: slow drifts, broken by jumps that are thousands of times faster.
import { entry } from "./entry.js";
import { integrated } from "./numerics.js";

function vanDerPol() {
  const mu = 80;
  return entry({
    name: "Van der Pol",
    floor: 3e-9,
    constants: { mu },
    equations: ["u_tt - mu*(1 - u^2)*u_t + u = 0"],
    conditions: [["t.min", "u = 2", "u_t = 0"]],
    ...integrated({
      fields: ["u"],
      start: [2, 0],
      end: 350,
      smallestScale: 1,
      slope: ([u, rate]) => [rate, mu * (1 - u * u) * rate - u],
    }),
  });
}

/** The Oregonator, in moles per cubic metre and seconds. */
function oscillatingReaction() {
  const constants = { k1: 1.28e-3, k2: 2400, k3: 0.0336, k4: 2.4, k5: 1e-3, bromate: 60, fuel: 20 };
  const { k1, k2, k3, k4, k5, bromate, fuel } = constants;
  return entry({
    name: "Belousov-Zhabotinsky reaction",
    floor: 1e-10,
    constants,
    equations: [
      "acid_t = k1*bromate*bromide - k2*acid*bromide + k3*bromate*acid - 2*k4*acid^2",
      "bromide_t = k5*fuel*cerium/2 - k1*bromate*bromide - k2*acid*bromide",
      "cerium_t = 2*k3*bromate*acid - k5*fuel*cerium",
    ],
    conditions: [["t.min", "acid = 4e-5", "bromide = 0.005", "cerium = 0.05"]],
    ...integrated({
      fields: ["acid", "bromide", "cerium"],
      start: [4e-5, 0.005, 0.05],
      end: 700,
      smallestScale: 1e-3,
      slope: ([acid, bromide, cerium]) => [
        k1 * bromate * bromide - k2 * acid * bromide + k3 * bromate * acid - 2 * k4 * acid * acid,
        (k5 * fuel * cerium) / 2 - k1 * bromate * bromide - k2 * acid * bromide,
        2 * k3 * bromate * acid - k5 * fuel * cerium,
      ],
    }),
  });
}

export const oscillations = [vanDerPol(), oscillatingReaction()];
