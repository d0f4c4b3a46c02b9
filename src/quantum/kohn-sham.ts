import * as v from "valibot";
import type { Machine } from "../backends/machine.js";
import { withMachines } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { Values } from "../core/array.js";
import { Random } from "../core/random.js";
import type { State } from "../core/state.js";
import { count, keys, positive, validate } from "../core/validate.js";
import { broyden } from "../optim/broyden.js";
import { Fitted, isInterruption, type Outcome } from "../training/fitted/fitted.js";
import { Network } from "../training/fitted/network.js";
import { Journal } from "../training/journal.js";
import type { Phase } from "../training/phase.js";
import { gradientStages } from "../training/steppers/stages.js";
import { train } from "../training/train.js";
import { Atom, type EnergyParts } from "./atom.js";
import { type Functional, functionalSchema } from "./functionals.js";
import { QUANTUM_OPTIONS, type QuantumOptions } from "./options.js";
import { type Density, HEAVIEST } from "./radial.js";

interface KohnShamOptions extends QuantumOptions {
  /** The default is "lda": Slater exchange with VWN5 correlation. */
  readonly functional?: Functional;
  readonly scf?: {
    /** The default is 100. */
    readonly maxIterations?: number;
    /** In electrons: the integral of the change that one iteration makes to the density. The default is 1e-6. */
    readonly tolerance?: number;
    /** The share of the new density that each iteration takes. The default is 0.5. */
    readonly mixing?: number;
  };
}

const systemSchema = keys({ atomicNumber: v.pipe(count, v.maxValue(HEAVIEST, `at most ${HEAVIEST}, argon`)) });
const optionsSchema = keys({
  ...QUANTUM_OPTIONS,
  functional: v.optional(functionalSchema, "lda"),
  scf: v.optional(
    keys({
      maxIterations: v.optional(count, 100),
      tolerance: v.optional(positive, 1e-6),
      mixing: v.optional(v.pipe(positive, v.maxValue(1, "at most 1")), 0.5),
    }),
    {},
  ),
});

type Orbital = {
  /** Such as "2p". */
  readonly name: string;
  readonly occupation: number;
  readonly energy: number;
  /** The radial function at each of the density's radii. */
  readonly values: Float64Array;
};

type Iterations = { readonly energy: readonly number[]; readonly change: readonly number[] };

type Details = {
  atomicNumber: number;
  parts: EnergyParts;
  orbitals: Orbital[];
  density: { radius: Float64Array; values: Float64Array; volumes: Float64Array };
  scf: Iterations;
  converged: boolean;
};

const sumOf = ({ kinetic, nuclear, hartree, exchangeCorrelation }: EnergyParts): number =>
  kinetic + nuclear + hartree + exchangeCorrelation;

/** A neutral, spherical atom without spin polarisation. */
export class KohnShamAtom extends Fitted {
  readonly kind = "kohnSham";
  readonly atomicNumber: number;
  readonly energy: number;
  readonly parts: EnergyParts;
  readonly orbitals: readonly Orbital[];
  /** Electrons for each unit of volume. The sum of `values` times `volumes` is their number. */
  readonly density: Details["density"];
  /** For each iteration, the total energy and the change of the density. */
  readonly scf: Iterations;
  readonly converged: boolean;

  /** @internal */
  constructor(network: Network, outcome: Outcome, details: State) {
    super(network, outcome);
    ({
      atomicNumber: this.atomicNumber,
      parts: this.parts,
      orbitals: this.orbitals,
      density: this.density,
      scf: this.scf,
      converged: this.converged,
    } = details as Details);
    this.energy = sumOf(this.parts);
  }

  /** @internal */
  protected details(): Details {
    const { atomicNumber, parts, orbitals, density, scf, converged } = this;
    return { atomicNumber, parts, orbitals: [...orbitals], density, scf, converged };
  }
}

type Setting = { readonly density?: Density; readonly weights?: Values; readonly last?: Details };

const EPOCHS_PER_ITERATION = 100;
/** Once the density changes less than this, the basis is held still, so that the loop can converge to any tolerance. */
const SETTLED_CHANGE = 1e-2;

/** Self-consistent density functional theory for an atom from hydrogen to argon, in atomic units. */
export async function kohnSham(
  system: { readonly atomicNumber: number },
  options: KohnShamOptions = {},
): Promise<KohnShamAtom> {
  const { atomicNumber } = validate(systemSchema, system, "system", "invalid-problem");
  const { functional, scf, ...settings } = validate(optionsSchema, options, "options");

  const open = async (
    atom: Atom,
    { density = atom.grid.guess(atom.shells), weights, last }: Setting,
  ): Promise<Phase<KohnShamAtom, Setting>> => {
    const { objective, grid, shells } = atom;
    objective.machine.write(
      objective.weights,
      weights ?? objective.layout.initialise(Random.seeded(settings.seed ?? 0).fork("weights"), "f64"),
    );
    await atom.immerse(density);
    const iterate = async (
      earlier: Iterations = { energy: [], change: [] },
    ): Promise<{ details: Details; output: Density }> => {
      const { density: output, parts, orbitals } = await atom.respond();
      const change = grid.integrate((node) => Math.abs(output.values[node] - density.values[node]));
      const details = {
        atomicNumber,
        parts,
        orbitals: shells.map(({ n, l, occupation }, index) => ({
          name: `${n}${"sp"[l]}`,
          occupation,
          energy: orbitals[index].energy,
          values: orbitals[index].values,
        })),
        density: {
          radius: grid.radius,
          values: output.values,
          volumes: grid.measure.map((measure) => 4 * Math.PI * measure),
        },
        scf: { energy: [...earlier.energy, sumOf(parts)], change: [...earlier.change, change] },
        converged: change <= scf.tolerance,
      };
      return { details, output };
    };
    const shown = last ?? { ...(await iterate()).details, scf: { energy: [], change: [] }, converged: false };
    const preview = (values: Values, outcome: Outcome, details = shown): KohnShamAtom =>
      new KohnShamAtom(new Network(atom.model, values, settings), outcome, details);
    const isSettled = shown.scf.change.some((change) => change < SETTLED_CHANGE);
    return {
      objective,
      stages: gradientStages(objective, [{ optimizer: broyden(), epochs: isSettled ? 0 : EPOCHS_PER_ITERATION }]),
      routines: [],
      preview,
      async finish(values, outcome) {
        const { details, output } = await iterate(shown.scf);
        const { change } = details.scf;
        if (details.converged) return { result: preview(values, { ...outcome, stopReason: "tolerance" }, details) };
        if (change.length >= scf.maxIterations || isInterruption(outcome.stopReason)) {
          const warning = `Not converged: after ${change.length} iterations the density still changes by ${change.at(-1)?.toExponential(1)} electrons. Allow more iterations, or lower the mixing.`;
          return { result: preview(values, { ...outcome, warnings: [...outcome.warnings, warning] }, details) };
        }
        const mix = (part: keyof Density): Float64Array =>
          density[part].map((old, node) => old + scf.mixing * (output[part][node] - old));
        return { next: { density: { values: mix("values"), slopes: mix("slopes") }, weights: values, last: details } };
      },
    };
  };
  const describeFunctional = (): State =>
    functional instanceof Fitted ? functional.network.values : String(functional);
  const identity = () => ({ atom: atomicNumber, functional: describeFunctional(), seed: settings.seed ?? 0 });
  const fit = (machine: Machine, host: WasmMachine): Promise<KohnShamAtom> => {
    const atom = new Atom(atomicNumber, functional, machine);
    return train<KohnShamAtom, Setting>(
      { identity, first: {}, epochsAfter: () => 0, open: (setting) => open(atom, setting) },
      new Journal(machine, host, settings),
    );
  };
  return withMachines(settings, fit, { needsF64: true, stepWork: 0, steps: 1 });
}
