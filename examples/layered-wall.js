// A house wall of plaster, brick and mineral wool on a winter's day: metres, watts and degrees Celsius.
import { solve } from "ansatz";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [0, 0.335] },
  fields: ["T"],
  regions: { plaster: { box: { min: [0], max: [0.015] } }, wool: { box: { min: [0.255], max: [0.335] } } },
  constants: { k: "if(plaster, 0.5, if(wool, 0.04, 0.8))" },
  equations: ["diff(k*T_x, x) = 0"],
  conditions: [
    { on: "x.min", equation: "k*T_n = 8*(20 - T)", name: "room" },
    { on: "x.max", equation: "k*T_n = 25*(-10 - T)", name: "outdoors" },
  ],
};

/** Thermal resistances add up, from the air of the room to x. */
const part = (x, from, to) => Math.max(0, Math.min(x, to) - from);
const resistance = (x) => 1 / 8 + part(x, 0, 0.015) / 0.5 + part(x, 0.015, 0.255) / 0.8 + part(x, 0.255, 0.335) / 0.04;
export const exact = ({ x }) => ({ T: 20 - (30 * resistance(x)) / (resistance(0.335) + 1 / 25) });
export const reference = () => tabulate(problem.domain, exact);
export const bound = 1e-6;

if (isMain(import.meta)) {
  const solution = await solve(problem);
  check(solution, await fieldError(solution, reference()), bound);
}
