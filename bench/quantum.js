// Energies against exact values and those of NIST SRD 141, in hartree.
import { eigenstates, groundState, kohnSham } from "../dist/node/quantum.js";
import { printTable } from "./table.js";

const atom = (charge, up, down) => ({ nuclei: [{ charge, position: [0, 0, 0] }], electrons: { up, down } });
const hydrogenMolecule = {
  nuclei: [0, 1.4].map((z) => ({ charge: 1, position: [0, 0, z] })),
  electrons: { up: 1, down: 1 },
};
const monteCarlo = (name, system, exact) => ({
  name: `Monte Carlo: ${name}`,
  exact: [exact],
  run: (options) => groundState(system, options),
});
const lda = (name, atomicNumber, exact) => ({
  name: `LDA: ${name}`,
  exact: [exact],
  run: (options) => kohnSham({ atomicNumber }, options),
});

export const systems = [
  {
    name: "Oscillator",
    exact: [0.5, 1.5, 2.5],
    run: (options) => eigenstates({ domain: { x: [-8, 8] }, potential: "x^2/2", count: 3 }, options),
  },
  {
    name: "Oscillator in 3-D",
    exact: [1.5],
    run: (options) =>
      eigenstates({ domain: { x: [-6, 6], y: [-6, 6], z: [-6, 6] }, potential: "(x^2 + y^2 + z^2)/2" }, options),
  },
  monteCarlo("H", atom(1, 1, 0), -0.5),
  monteCarlo("He", atom(2, 1, 1), -2.903724),
  monteCarlo("H2", hydrogenMolecule, -1.174476),
  monteCarlo("Li", atom(3, 2, 1), -7.47806),
  lda("H", 1, -0.445671),
  lda("He", 2, -2.834836),
  lda("Be", 4, -14.447209),
  lda("Ne", 10, -128.233481),
];

export async function benchmarkQuantum(chosen, seeds) {
  const rows = [["System", "Seed", "Largest error", "Standard error", "Converged", "Time"]];
  for (const { name, exact, run } of chosen) {
    for (const seed of seeds) {
      const started = performance.now();
      const { energy, energies = [energy], standardError, converged } = await run({ seed });
      const error = energies
        .map((level, index) => level - exact[index])
        .reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
      const seconds = (performance.now() - started) / 1000;
      rows.push([
        name,
        `${seed}`,
        error.toExponential(1),
        standardError?.toExponential(1) ?? "",
        converged ? "yes" : "no",
        `${seconds.toFixed(1)} s`,
      ]);
      console.error(rows.at(-1).join("  "));
    }
  }
  printTable(rows);
}
