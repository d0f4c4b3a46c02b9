import * as v from "valibot";
import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";
import type { Schedule } from "../optim/optimizer.js";
import { scheduleSchema, valueAt } from "../optim/schedules.js";
import type { Objective, Term, TermKind } from "./objective.js";
import type { Routine, RunView } from "./phase.js";

/** By kind or by the name of a term, which wins. A schedule runs over the epochs. The default is 1. */
export type LossWeights = Readonly<Record<string, number | Schedule>>;

export const lossWeightsSchema = v.record(
  v.string(),
  scheduleSchema,
  "an object of weights, such as { boundary: 100 }",
);

const KINDS: readonly TermKind[] = ["physics", "boundary", "initial", "data"];

function weightsOf(terms: readonly Term[], lossWeights: LossWeights): (number | Schedule)[] {
  const given = new Map(Object.entries(lossWeights));
  const known = [...new Set([...KINDS, ...terms.map(({ name }) => name)])];
  const unknown = [...given.keys()].find((key) => !known.includes(key));
  if (unknown === undefined) return terms.map(({ name, kind }) => given.get(name) ?? given.get(kind) ?? 1);
  const message = `Unknown key ${describe(unknown)} in options.lossWeights.${suggestion(unknown, known)} The keys are ${known.join(", ")}.`;
  throw new AnsatzError("unknown-key", message);
}

/** Sets the factor of each term. */
export class Weighting implements Routine {
  readonly name = "weighting";
  /** Validation uses these throughout, so that its values can be compared. A term on a schedule has 1. */
  readonly steady: readonly number[];
  readonly #objective: Objective;
  readonly #weights: readonly (number | Schedule)[];

  constructor(objective: Objective, lossWeights: LossWeights = {}) {
    this.#objective = objective;
    this.#weights = weightsOf(objective.terms, lossWeights);
    this.steady = this.#weights.map((weight) => (typeof weight === "number" ? weight : 1));
    objective.factors = this.steady;
  }

  prepare(run: RunView): void {
    const objective = this.#objective;
    const factors = this.#weights.map((weight, index) => {
      const factor = valueAt(weight, run.phaseEpoch, run.phaseEpochs);
      if (Number.isFinite(factor) && factor >= 0) return factor;
      throw new AnsatzError(
        "invalid-argument",
        `The weight of "${objective.terms[index].name}" is ${describe(factor)} in epoch ${run.epoch + 1}. It must be a number of at least 0.`,
      );
    });
    if (factors.every((factor, index) => factor === objective.factors[index])) return;
    objective.factors = factors;
    run.lossChanged();
  }

  save(): readonly number[] {
    return this.#objective.factors;
  }

  restore(factors: readonly number[]): void {
    this.#objective.factors = factors;
  }
}
