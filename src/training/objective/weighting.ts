import { capture, type Program } from "../../backends/machine.js";
import { norm } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import type { State } from "../../core/state.js";
import type { Schedule } from "../../optim/optimizer.js";
import { valueAt } from "../../optim/schedules.js";
import { plan } from "../../plan/plan.js";
import type { Routine, RunView } from "../phase.js";
import type { Balancer } from "./balancers.js";
import { type Objective, type RowSet, wholeOf } from "./objective.js";
import type { Term } from "./trainable.js";

/** By kind or by the name of a term, which wins. A schedule runs over the epochs. The default is 1. */
export type LossWeights = Readonly<Record<string, number | Schedule>>;

const LEAST_EPOCHS_UNDER_SEARCH = 100;

function lossWeightsOf(terms: readonly Term[], lossWeights: LossWeights): (number | Schedule)[] {
  const given = new Map(Object.entries(lossWeights));
  const known = [...new Set(terms.flatMap(({ kind, name }) => (kind === "penalty" ? name : [kind, name])))];
  const unknown = [...given.keys()].find((key) => !known.includes(key));
  if (unknown === undefined) return terms.map(({ name, kind }) => given.get(name) ?? given.get(kind) ?? 1);
  const message = `Unknown key ${describe(unknown)} in options.lossWeights.${suggestion(unknown, known)} The keys are ${known.join(", ")}.`;
  throw new AnsatzError("unknown-key", message);
}

function checkFactor(factor: unknown, term: Term, { epoch }: RunView): number {
  if (typeof factor === "number" && Number.isFinite(factor) && factor >= 0) return factor;
  throw new AnsatzError(
    "invalid-argument",
    `The loss weight of "${term.name}" is ${describe(factor)} in epoch ${epoch + 1}. It must be a number of at least 0.`,
  );
}

type Saved = { factors: readonly number[]; balanced: readonly number[]; balancer: State };

/** Sets the factor of each term: the user's loss weight times the balancer's. */
export class Weighting implements Routine {
  readonly name = "weighting";
  /** Validation uses these throughout, so that its values can be compared. A term on a schedule has 1. */
  readonly steady: readonly number[];
  readonly #objective: Objective;
  readonly #lossWeights: readonly (number | Schedule)[];
  readonly #balancer: Balancer | undefined;
  /** Those that are balanced. They come first: penalties keep the factors that they were given. */
  readonly #terms: readonly Term[];
  readonly #gradients = new Map<RowSet, { count: number; run: Program }>();
  #balanced: readonly number[];
  #balancerState: State;

  constructor(
    objective: Objective,
    { lossWeights = {}, balancer }: { lossWeights?: LossWeights; balancer?: Balancer },
  ) {
    this.#objective = objective;
    this.#lossWeights = lossWeightsOf(objective.terms, lossWeights);
    this.#balancer = balancer;
    this.#terms = objective.terms.filter(({ kind }) => kind !== "penalty");
    this.#balanced = this.#terms.map(() => 1);
    this.steady = this.#lossWeights.map((factor) => (typeof factor === "number" ? factor : 1));
    objective.factors = this.steady;
    if (balancer && this.#terms.length < 2) {
      throw new AnsatzError(
        "invalid-argument",
        `A balancer needs two or more terms, but the only one is "${this.#terms[0].name}". Remove it.`,
      );
    }
  }

  #given(run: RunView): number[] {
    return this.#lossWeights.map((factor, index) =>
      checkFactor(valueAt(factor, run.phaseEpoch, run.phaseEpochs), this.#objective.terms[index], run),
    );
  }

  prepare(run: RunView): void {
    const factors = this.#given(run).map((factor, index) => factor * (this.#balanced[index] ?? 1));
    if (factors.every((factor, index) => factor === this.#objective.factors[index])) return;
    this.#objective.factors = factors;
    run.lossChanged();
  }

  isDue({ epoch, isSearching }: RunView): boolean {
    return (
      this.#balancer !== undefined &&
      epoch % Math.max(this.#balancer.every, isSearching ? LEAST_EPOCHS_UNDER_SEARCH : 1) === 0
    );
  }

  async perform(run: RunView): Promise<void> {
    const objective = this.#objective;
    const { machine, factors } = objective;
    const given = this.#given(run);
    const readings = this.#terms.map((term, index) => {
      objective.factors = given.map((factor, other) => (other === index ? factor : 0));
      this.#gradientOf(objective.sets.find(({ terms }) => terms.includes(term)) as RowSet)();
      return [capture(machine, objective.values), capture(machine, objective.gradient)];
    });
    objective.factors = factors;
    await machine.finish();
    const losses = readings.map(([values], index) => given[index] * values[index]);
    const norms = readings.map(([, gradient]) => norm(gradient));
    // What is not finite is for recovery to deal with.
    if (![...losses, ...norms].every(Number.isFinite)) return;
    const names = this.#terms.map(({ name }) => name);
    const result = this.#balancer?.update({
      names,
      losses,
      norms,
      weights: this.#balanced,
      state: this.#balancerState,
    });
    this.#balanced = this.#terms.map((term, index) => checkFactor(result?.weights?.[index], term, run));
    this.#balancerState = result?.state;
  }

  /** For a task that balances its terms itself, when there is no balancer. */
  rebalance(change: (factor: number, term: number) => number): void {
    this.#balanced = this.#balanced.map(change);
  }

  #gradientOf(set: RowSet): Program {
    const objective = this.#objective;
    let loaded = this.#gradients.get(set);
    if (loaded?.count !== set.count)
      loaded = {
        count: set.count,
        run: objective.machine.load(plan(objective.differentiate([wholeOf(set)]), objective.machine.tiling)),
      };
    this.#gradients.set(set, loaded);
    return loaded.run;
  }

  save(): Saved {
    return { factors: this.#objective.factors, balanced: this.#balanced, balancer: this.#balancerState };
  }

  restore({ factors, balanced, balancer }: Saved): void {
    this.#objective.factors = factors;
    [this.#balanced, this.#balancerState] = [balanced, balancer];
  }
}
