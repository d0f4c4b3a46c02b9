// The Morse oscillator, whose levels are known exactly.
import { eigenstates } from "ansatz/quantum";
import { check } from "./check.js";

const [depth, stiffness] = [12, 0.5];
const states = await eigenstates({
  domain: { x: [-3, 12] },
  constants: { D: depth, a: stiffness },
  potential: "D*(1 - exp(-a*x))^2",
  count: 4,
});

const quantum = stiffness * Math.sqrt(2 * depth);
const exact = states.energies.map((_, n) => quantum * (n + 0.5) - (quantum * (n + 0.5)) ** 2 / (4 * depth));
console.log("levels:", states.energies);
check(states, Math.max(...exact.map((level, n) => Math.abs(states.energies[n] / level - 1))), 1e-5);
