export { run, teamAddress, work } from "./runner";
export { combine, dot } from "./vectors";
