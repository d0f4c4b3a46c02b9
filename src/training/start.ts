import * as v from "valibot";
import type { FloatType, Values } from "../core/array.js";
import { Random } from "../core/random.js";
import type { State } from "../core/state.js";
import { type Model, modelSchema } from "../models/model.js";
import { isSearch } from "../optim/optimizer.js";
import { Fitted } from "./fitted.js";
import type { Stage, TrainingOptions } from "./options.js";
import { WeightLayout } from "./weights.js";

export const startSchema = v.union(
  [v.custom<Fitted>((value) => value instanceof Fitted), modelSchema],
  modelSchema.message as string,
);

/** What a fit begins with: a description, or a model that has been fitted. */
export class Start {
  readonly model: Model;
  readonly layout: WeightLayout;
  readonly dtype: FloatType;
  readonly random: Random;
  readonly #fitted: Fitted | undefined;
  readonly #penalties: readonly string[];

  constructor(from: Model | Fitted, { dtype, seed = 0, regularization = {} }: TrainingOptions) {
    this.#fitted = from instanceof Fitted ? from : undefined;
    this.model = from instanceof Fitted ? from.network.model : from;
    this.layout = new WeightLayout(this.model.parameters);
    this.dtype = dtype ?? this.#fitted?.network.dtype ?? "f32";
    this.random = Random.seeded(seed);
    this.#penalties = Object.entries(regularization).flatMap(([name, factor]) => (factor ? [name] : []));
  }

  weights(): Values {
    return this.#fitted?.network.values ?? this.layout.initialise(this.random.fork("weights"), this.dtype);
  }

  /** The number of epochs is left out, so that a finished run can be extended. */
  identity(stages: readonly Stage[]): Record<string, State> {
    return {
      model: [this.model.description, this.layout.entries, this.dtype],
      seed: this.random.key,
      "set of penalties": this.#penalties.toSorted(),
      "optimiser or batch size": stages.map(({ optimizer, batchSize }) => [
        isSearch(optimizer) ? optimizer.method : optimizer.name,
        batchSize,
      ]),
    };
  }
}
