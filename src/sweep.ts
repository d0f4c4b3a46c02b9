// The entry "ansatz/sweep".
export { type SweepOptions, type SweepResult, sweep } from "./sweep/sweep.js";
