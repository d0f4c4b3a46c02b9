import type { Eigenpair } from "../algebra/eigenvalues.js";
import type { Machine } from "../backends/machine.js";
import { withMachines } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import { range, type Values } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { Random } from "../core/random.js";
import type { State } from "../core/state.js";
import { keys, validate } from "../core/validate.js";
import { countOf, showPoint } from "../geometry/sampling/points.js";
import { tensor } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { adam } from "../optim/adam.js";
import { broyden } from "../optim/broyden.js";
import { columnTypes, toColumns } from "../problem/forms/columns.js";
import { type Columns, readPoints } from "../problem/statement/given-points.js";
import { BestWeights } from "../training/best-weights.js";
import { Fitted, isInterruption, type Outcome } from "../training/fitted/fitted.js";
import { Network } from "../training/fitted/network.js";
import { RowFunction } from "../training/fitted/row-function.js";
import { WeightLayout, type Weights } from "../training/fitted/weights.js";
import { Journal } from "../training/journal.js";
import { Objective } from "../training/objective/objective.js";
import type { Phase, Routine, RunView } from "../training/phase.js";
import { gradientStages } from "../training/steppers/stages.js";
import { train } from "../training/train.js";
import { QUANTUM_OPTIONS, type QuantumOptions } from "./options.js";
import { rayleighSet, ritzSolver } from "./rayleigh.js";
import { Well, type WellProblem } from "./well.js";

type Details = { problem: State; energies: number[]; mixtures: number[][]; converged: boolean };

/** The lowest states of one particle. */
export class Eigenstates<Name extends string = string> extends Fitted {
  readonly kind = "eigenstates";
  /** In rising order. Each is an upper bound, up to the error of the quadrature. */
  readonly energies: number[];
  readonly converged: boolean;
  readonly #details: Details;
  readonly #well: Well;

  /** @internal */
  constructor(network: Network, outcome: Outcome, details: State, well: Well) {
    super(network, outcome);
    this.#details = details as Details;
    this.#well = well;
    ({ energies: this.energies, converged: this.converged } = this.#details);
  }

  /** @internal */
  protected details(): Details {
    const { problem, energies, mixtures, converged } = this.#details;
    return { problem, energies, mixtures, converged };
  }

  /** The values of each wavefunction at some points. They are normalised and mutually orthogonal. */
  async predict(at: Columns<Name>): Promise<Float64Array[]> {
    const well = this.#well;
    const { points, rows } = readPoints(well.problem, at, [well.problem.parse("ψ")]);
    const trace = (weights: Weights, columns: Tensor[]): Tensor[] => {
      const states = tensor(this.#details.mixtures, "f64").matmul(well.functions(weights, columns));
      return range(states.shape[0]).map((state) => states.slice(0, state, state + 1).reshape([-1]));
    };
    const query = { key: "states", inputs: () => columnTypes(well.problem, "f64"), trace };
    return (await this.network.ask(query, toColumns(well.problem, points), rows)).values as Float64Array[];
  }
}

async function checkPotential(well: Well, machine: Machine): Promise<void> {
  const potential = new RowFunction(columnTypes(well.problem, "f64"), 1024, machine.tiling, (columns) => [
    well.potentialOn(well.tile(columns)),
  ]).on(machine);
  for (const points of [well.nodes("coarse"), well.nodes("fine")]) {
    const [values] = await potential(toColumns(well.problem, points), countOf(points));
    const row = values.findIndex((value) => !Number.isFinite(value));
    if (row < 0) continue;
    const place = showPoint(points, well.problem.coordinates, row);
    throw new AnsatzError(
      "invalid-problem",
      `The potential is ${values[row]} at ${place}, but must be finite. For a hard wall, end the domain there.`,
    );
  }
}

const CHECK_EVERY = 100;
/** Checks over which the levels must have settled, to this share of their spacing. */
const [SETTLING_CHECKS, SETTLED, TRUSTED] = [4, 2e-7, 1e-3];
const MOST_EPOCHS = [6000, 6000, 3000];

const total = (levels: readonly Eigenpair[]): number => levels.reduce((sum, { value }) => sum + value, 0);

/** The lowest states of the Schrödinger equation, in atomic units. */
export async function eigenstates<const P extends WellProblem>(
  problem: P,
  options: QuantumOptions = {},
): Promise<Eigenstates<keyof P["domain"] & string>> {
  const well = new Well(problem);
  const settings = validate(keys(QUANTUM_OPTIONS), options, "options");
  const layout = new WeightLayout(well.model.parameters);
  const stages = [
    { optimizer: adam({ learningRate: 3e-3 }), epochs: 200 },
    { optimizer: broyden(), epochs: MOST_EPOCHS[well.problem.coordinates.length - 1] },
  ];

  const open = async (machine: Machine): Promise<Phase<Eigenstates, null>> => {
    await checkPotential(well, machine);
    const coarse = well.quadrature("coarse");
    const objective = new Objective(machine, layout, "f64", [rayleighSet(coarse, well.energyUnit)]);
    machine.write(objective.weights, layout.initialise(Random.seeded(settings.seed ?? 0).fork("weights"), "f64"));
    const [solveCoarse, solveFine] = [coarse, well.quadrature("fine")].map((rule) =>
      ritzSolver(machine, rule, objective.parameters),
    );
    let levels: Eigenpair[] = range(well.count).map((state) => ({
      value: Number.NaN,
      vector: range(well.count).map((other) => Number(other === state)),
    }));
    const spacing = (): number =>
      Math.max(
        well.energyUnit,
        (levels[levels.length - 1].value - levels[0].value) / well.count || Math.abs(levels[0].value),
      );
    const gain = ({ history }: RunView): number => {
      const { loss } = history.validation;
      return Math.min(...loss.slice(0, -SETTLING_CHECKS)) - Math.min(...loss);
    };
    // Finer nodes than those of training show a function that has learnt to hide between them.
    const check: Routine = {
      name: "validation",
      isDue: ({ epoch }) => epoch % CHECK_EVERY === 0,
      async perform(run) {
        [levels] = await solveFine();
        run.history.validation.epoch.push(run.epoch);
        run.history.validation.loss.push(levels.length === well.count ? total(levels) : Number.POSITIVE_INFINITY);
        if (gain(run) < SETTLED * spacing()) run.stopReason ??= "plateau";
      },
      conclude: async (run) => (run.history.validation.epoch.at(-1) === run.epoch ? undefined : check.perform?.(run)),
    };
    const preview = (weights: Values, outcome: Outcome, converged = false): Eigenstates => {
      const details = {
        problem: well.source,
        energies: levels.map(({ value }) => value),
        mixtures: levels.map(({ vector }) => vector),
        converged,
      };
      return new Eigenstates(new Network(well.model, weights, settings), outcome, details, well);
    };
    return {
      objective,
      stages: gradientStages(objective, stages),
      routines: [check, new BestWeights(objective, (run) => check.isDue?.(run) === true)],
      preview,
      async finish(weights, outcome, run) {
        const [[rough], [found]] = [await solveCoarse(), await solveFine()];
        levels = found;
        const warnings = [...outcome.warnings];
        if (isInterruption(outcome.stopReason) || found.length < well.count || !(gain(run) < TRUSTED * spacing())) {
          warnings.push("Not converged: the levels were still falling. Each is an upper bound.");
        } else if (Math.abs(total(rough) - total(found)) > 10 * TRUSTED * spacing()) {
          warnings.push(
            "Not converged: the levels depend on the quadrature. Narrow the domain to where the states lie, or smooth the potential.",
          );
        }
        return { result: preview(weights, { ...outcome, warnings }, warnings.length === outcome.warnings.length) };
      },
    };
  };
  const identity = () => ({ problem: well.source, seed: settings.seed ?? 0 });
  const fit = (machine: Machine, host: WasmMachine): Promise<Eigenstates> =>
    train(
      { identity, first: null, epochsAfter: () => 0, open: () => open(machine) },
      new Journal(machine, host, settings),
    );
  return withMachines(settings, fit, { needsF64: true, stepWork: 0, steps: 1 });
}
