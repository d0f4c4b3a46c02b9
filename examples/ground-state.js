// The hydrogen molecule at its bond length, by variational Monte Carlo.
import { groundState } from "ansatz/quantum";
import { check } from "./check.js";

const molecule = await groundState({
  nuclei: [
    { charge: 1, position: [0, 0, 0] },
    { charge: 1, position: [0, 0, 1.4] },
  ],
  electrons: { up: 1, down: 1 },
});

const exact = -1.174476;
console.log(`energy: ${molecule.energy.toFixed(5)} ± ${molecule.standardError.toFixed(5)} hartree`);
check(molecule, Math.abs(molecule.energy / exact - 1), 1e-3);
