// Neon with a functional of our own: Slater's exchange alone, for which the virial theorem holds exactly.
import { kohnSham } from "ansatz/quantum";
import { check } from "./check.js";

const exchange = ({ density }) =>
  density
    .mul(3 / Math.PI)
    .pow(1 / 3)
    .mul(-0.75);
const neon = await kohnSham({ atomicNumber: 10 }, { functional: exchange });

console.log(`energy: ${neon.energy.toFixed(6)} hartree, after ${neon.scf.energy.length} iterations`);
for (const { name, energy } of neon.orbitals) console.log(`${name}: ${energy.toFixed(5)}`);
check(neon, Math.abs(neon.energy / neon.parts.kinetic + 1), 1e-4);
