import * as v from "valibot";
import { capture, type Machine } from "../backends/machine.js";
import { withMachines } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import { type ArrayInput, readFiniteArray, sameShape, showShape, type Values } from "../core/array.js";
import { Random } from "../core/random.js";
import type { State } from "../core/state.js";
import { keys, positive, validate } from "../core/validate.js";
import { shapeError } from "../ir/shapes.js";
import type { Tensor } from "../ir/tensor.js";
import { adam } from "../optim/adam.js";
import { cosine, warmup } from "../optim/schedules.js";
import { Fitted, isInterruption, type Outcome } from "../training/fitted/fitted.js";
import { Network } from "../training/fitted/network.js";
import { WeightLayout, type Weights } from "../training/fitted/weights.js";
import { Journal } from "../training/journal.js";
import { Objective } from "../training/objective/objective.js";
import type { Phase } from "../training/phase.js";
import { gradientStages } from "../training/steppers/stages.js";
import { train } from "../training/train.js";
import { centred, centreOf, checkMolecule, type Molecule } from "./molecule.js";
import { QUANTUM_OPTIONS, type QuantumOptions } from "./options.js";
import { type Estimate, Walkers } from "./walkers.js";
import { Wavefunction } from "./wavefunction.js";

interface GroundStateOptions extends QuantumOptions {
  /** In hartree. The default is chemical accuracy, 1.6e-3. */
  readonly accuracy?: number;
}

const schema = keys({ ...QUANTUM_OPTIONS, accuracy: v.optional(positive, 1.6e-3) });

type Details = Estimate & { molecule: Molecule; converged: boolean };

/** A variational wavefunction and its energy, nuclear repulsion included. */
export class GroundState extends Fitted {
  readonly kind = "groundState";
  /** From a sample that was drawn after training had ended. */
  readonly energy: number;
  readonly standardError: number;
  /** Of the local energy. It is zero for an exact state. */
  readonly variance: number;
  /** Further training had stopped paying at the scale of `accuracy`. That is an estimate, and no bound on the error. */
  readonly converged: boolean;
  readonly #molecule: Molecule;

  /** @internal */
  constructor(network: Network, outcome: Outcome, details: State) {
    super(network, outcome);
    ({
      energy: this.energy,
      standardError: this.standardError,
      variance: this.variance,
      converged: this.converged,
      molecule: this.#molecule,
    } = details as Details);
  }

  /** @internal */
  protected details(): Details {
    const { energy, standardError, variance, converged } = this;
    return { energy, standardError, variance, converged, molecule: this.#molecule };
  }

  /** ψ, not normalised, for positions of shape `[configurations, electrons, 3]` with the up spins first. */
  async predict(positions: ArrayInput): Promise<Float64Array> {
    const { data, shape } = readFiniteArray(positions, "positions");
    const { up, down } = this.#molecule.electrons;
    if (!sameShape(shape.slice(1), [up + down, 3]))
      throw shapeError(`positions must have shape [configurations, ${up + down}, 3], but has ${showShape(shape)}.`);
    const centre = centreOf(this.#molecule);
    const query = {
      key: "amplitude",
      inputs: () => [{ dtype: this.network.dtype, shape: shape.slice(1) }],
      trace: (weights: Weights, [x]: Tensor[]) => [this.network.model.apply(weights, x)],
    };
    const { values } = await this.network.ask(
      query,
      [new Float64Array(data).map((x, index) => x - centre[index % 3])],
      shape[0],
    );
    return new Float64Array(values[0]);
  }
}

type Setting = {
  readonly round: number;
  readonly weights?: Values;
  readonly walkers?: readonly Values[];
  readonly last?: Estimate;
};

/** Each round anneals the learning rate once, over about twice the steps of the last. */
const ROUNDS = [500, 1000, 2000, 4000];
const LEARNING_RATE = 1e-2;
/** In hartree. What is left wrong in a trained ψ lies about this far above the ground state, or further, so the variance over this bounds its energy. */
const EXCITATION = 1;

/** Variational Monte Carlo for up to four electrons, in atomic units. */
export async function groundState(system: Molecule, options: GroundStateOptions = {}): Promise<GroundState> {
  const molecule = checkMolecule(system);
  const { accuracy, ...settings } = validate(schema, options, "options");
  const psi = new Wavefunction(centred(molecule));
  const layout = new WeightLayout(psi.model.parameters);
  const random = Random.seeded(settings.seed ?? 0);

  const fit = (machine: Machine, host: WasmMachine): Promise<GroundState> => {
    const journal = new Journal(machine, host, settings);
    const walkers = new Walkers(psi, machine);
    const objective = new Objective(machine, layout, "f32", [walkers]);
    const estimate = (label: string, round: number, goal: number): Promise<Estimate> =>
      walkers.estimate(objective.parameters, random.fork(label, round), goal, () => journal.interruption !== undefined);

    const open = async ({
      round,
      weights,
      walkers: positions,
      last,
    }: Setting): Promise<Phase<GroundState, Setting>> => {
      machine.write(objective.weights, weights ?? layout.initialise(random.fork("weights"), "f32"));
      if (positions) for (const [index, buffer] of walkers.state.entries()) machine.write(buffer, positions[index]);
      else await walkers.start(objective.parameters, random.fork("walkers"));
      const unknown = { energy: Number.NaN, standardError: Number.NaN, variance: Number.NaN };
      const preview = (values: Values, outcome: Outcome, found = last ?? unknown, converged = false): GroundState =>
        new GroundState(new Network(psi.model, values, settings), outcome, { ...found, molecule, converged });
      const learningRate = warmup({ steps: 50, schedule: cosine({ from: LEARNING_RATE, floor: LEARNING_RATE / 100 }) });
      return {
        objective,
        stages: gradientStages(objective, [{ optimizer: adam({ learningRate }), epochs: ROUNDS[round] }]),
        routines: [],
        preview,
        async finish(values, outcome, run) {
          const found = await estimate("check", round, accuracy / 6);
          run.history.validation.epoch.push(run.epoch);
          run.history.validation.loss.push(found.energy);

          const isSettled =
            found.variance < accuracy * EXCITATION || (last !== undefined && last.energy - found.energy < accuracy / 4);
          if (!isSettled && round + 1 < ROUNDS.length && !journal.interruption) {
            const saved = walkers.state.map((buffer) => capture(machine, buffer));
            await machine.finish();
            return { next: { round: round + 1, weights: values, walkers: saved, last: found } };
          }
          // The sample that decided to stop is biased by that decision, so another is drawn.
          const final = journal.interruption ? found : await estimate("final", round, accuracy / 6);
          const stopReason = journal.interruption ?? (isSettled ? "tolerance" : outcome.stopReason);
          const converged = isSettled && !isInterruption(stopReason) && final.standardError <= accuracy / 3;
          const warning = `Not converged: the energy had not settled to ${accuracy.toExponential(1)} hartree. It is an upper bound, within its standard error.`;
          return {
            result: preview(
              values,
              { ...outcome, stopReason, warnings: converged ? outcome.warnings : [...outcome.warnings, warning] },
              final,
              converged,
            ),
          };
        },
      };
    };
    return train<GroundState, Setting>(
      { identity: () => ({ system: molecule, seed: random.key }), first: { round: 0 }, epochsAfter: () => 0, open },
      journal,
    );
  };
  return withMachines(settings, fit);
}
