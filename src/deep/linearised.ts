// A second, small network, fitted to the problem linearised about a solution.
import type { WasmMachine } from "../backends/wasm/machine.js";
import { VectorSpace } from "../backends/wasm/vectors.js";
import type { FloatType } from "../core/array.js";
import type { Random } from "../core/random.js";
import type { Placement } from "../geometry/sampling/placement.js";
import type { Points } from "../geometry/sampling/points.js";
import { directional } from "../ir/autodiff.js";
import { rewrite } from "../ir/graph.js";
import { newVariable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import type { Model } from "../models/model.js";
import { broyden } from "../optim/broyden.js";
import { UNKNOWN_PREFIX, withUnknowns } from "../problem/forms/fields.js";
import { networkFields } from "../problem/forms/network-fields.js";
import type { Tile } from "../problem/forms/tile.js";
import type { Region } from "../problem/sampling/regions.js";
import type { Relation } from "../problem/statement/check.js";
import { WeightLayout } from "../training/fitted/weights.js";
import { criterionOf } from "../training/objective/losses.js";
import { Objective } from "../training/objective/objective.js";
import { lossOf } from "../training/objective/trainable.js";
import { Search } from "../training/steppers/search.js";
import { ConservedSet } from "./conservation.js";
import { type Formulation, PointSet, pointFunction } from "./formulation.js";

/** A trained network, whose weights are on the objective's machine. */
export interface Trained {
  readonly formulation: Formulation;
  readonly objective: Objective;
  readonly host: WasmMachine;
  readonly regions: readonly Region[];
  readonly random: Random;
  isOutOfTime(): boolean;
}

export interface Perturbation {
  readonly model: Model;
  /** What an output of 1 adds to each raw field. */
  readonly scales: readonly number[];
  readonly sizes: Formulation["sizes"];
  /** The relations whose own residual, times the factor, it must cancel. The others it must leave as they are. */
  readonly cancels?: { readonly relations: readonly Relation[]; readonly factor: number };
  /** Of the interior. */
  readonly points: number;
  readonly horizon?: number;
  /** A further term of the loss. */
  extraSet?(formulation: Formulation, points: Points): PointSet;
}

/** Long enough to gain on the points, and too short to learn them by heart. */
const ROUND_EPOCHS = 100;
/** The points of a face, as a share of those of the interior. */
const FACE_SHARE = 1 / 16;

export class LinearisedFit {
  readonly #trained: Trained;
  readonly #formulation: Formulation;
  readonly #objective: Objective;
  readonly #sets: readonly PointSet[];
  readonly #search: Search;
  readonly #placement: () => Placement;

  constructor(trained: Trained, { model, scales, sizes, cancels, points, horizon, extraSet }: Perturbation) {
    const { formulation, objective, host, regions, random } = trained;
    const { problem } = formulation;
    const { machine } = objective;
    const dtype = objective.weights.dtype as FloatType;
    const network = {
      model: withUnknowns(model, problem),
      dtype,
      scales: scales.map((scale) => ({ offset: 0, scale })),
    };
    // The fields are the solution plus this amount of the perturbation, and the slope in it is taken at zero.
    const amount = newVariable([], machine.wide);
    const isAmount = (node: Tensor): boolean => node === amount || node.inputs[0] === amount;
    const slopeOf = (value: Tensor): Tensor =>
      rewrite([directional([[amount, amount.filledWith(1)]])(value) ?? value.filledWith(0)], (node) =>
        node.op === "mul" && node.inputs.some(isAmount) ? node.filledWith(0) : node,
      )[0];
    this.#trained = trained;
    this.#formulation = {
      problem,
      sizes,
      criterion: criterionOf(undefined, [], machine.wide),
      fields(weights) {
        const [base, change] = [formulation.fields(objective.parameters), networkFields(problem, network, weights)];
        return {
          raw(...at) {
            const changes = change.raw(...at);
            return base.raw(...at).map((value, field) => value.add(changes[field].mul(amount)));
          },
          unknown(index) {
            const [value, step] = [base, change].map((source) => source.unknown(index).cast(machine.wide));
            return value.add(step.mul(value.abs().maximum(1)).mul(amount));
          },
        };
      },
      linearise: (value, relation) =>
        slopeOf(
          relation && cancels?.relations.includes(relation) ? value.mul(amount.mul(cancels.factor).add(1)) : value,
        ),
    };
    let draws = 0;
    this.#placement = () => ({ random: random.fork("points", draws++), isHeldOut: true, horizon });
    const sets = regions.map((region, index) => {
      const count = index === 0 ? points : (region.fixedCount ?? FACE_SHARE * points * region.faces);
      return new PointSet(this.#formulation, region, region.draw(count, this.#placement()), machine);
    });
    if (problem.integrals.length > 0) sets.push(new ConservedSet(this.#formulation, this.#placement(), machine));
    if (extraSet) sets.push(extraSet(this.#formulation, sets[0].points));
    const layout = new WeightLayout(network.model.parameters);
    this.#sets = sets;
    this.#objective = new Objective(machine, layout, dtype, sets);
    const first = layout.initialise(random.fork("weights"), dtype);
    // Unknowns that enter alike would never part from equal starts.
    const starts = random.fork("unknowns");
    for (const { name } of problem.unknowns)
      layout.named(first)[UNKNOWN_PREFIX + name].data[0] = 2 * starts.uniform() - 1;
    this.#search = new Search(this.#objective, broyden(), new VectorSpace(host, layout.size), first);
  }

  /** Trains for a while, and gives the RMS residual that is left on fresh points. Nothing if time ran out. */
  async round(): Promise<number | undefined> {
    for (let epoch = 0; epoch < ROUND_EPOCHS && !this.#search.isStuck; epoch++) {
      if (this.#trained.isOutOfTime()) return undefined;
      await this.#search.epoch();
    }
    for (const set of this.#sets) set.points = set.region.draw(set.count, this.#placement());
    this.#search.lossChanged();
    return Math.sqrt(lossOf((await this.#search.epoch())().values, this.#objective.factors));
  }

  /** At some points: each field of the solution, and then the change in each field and in each unknown. */
  measure(points: Points, count: number): Promise<Float64Array[]> {
    const { problem, linearise } = this.#formulation;
    const { parameters } = this.#objective;
    const trace = (tile: Tile): Tensor[] => {
      const fields = problem.fields.map(({ name }) => tile.named(name));
      const steps = problem.unknowns.map(({ name }) => parameters[UNKNOWN_PREFIX + name].broadcastTo(fields[0].shape));
      return [...fields, ...fields.map((field) => linearise?.(field) as Tensor), ...steps];
    };
    return pointFunction(this.#formulation, this.#objective, count, trace)(points);
  }
}
