// The entry `ansatz/quantum`.
export { type Eigenstates, eigenstates } from "./quantum/eigenstates.js";
export { type GroundState, groundState } from "./quantum/ground-state.js";
export { type KohnShamAtom, kohnSham } from "./quantum/kohn-sham.js";
export { load } from "./quantum/load.js";
