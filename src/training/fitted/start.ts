import * as v from "valibot";
import type { FloatType } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import { Random } from "../../core/random.js";
import type { State } from "../../core/state.js";
import { type Model, modelSchema } from "../../models/model.js";
import { isSearch } from "../../optim/optimizer.js";
import type { Stage, TrainingOptions } from "../options.js";
import { Fitted } from "./fitted.js";
import { type NamedWeights, WeightLayout } from "./weights.js";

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
  /** Those of a fitted model. */
  readonly weights: NamedWeights | undefined;

  /** `trained` stands in for a fitted model that gradients cannot train. */
  constructor(from: Model | Fitted, { dtype, seed = 0, multilevel }: TrainingOptions, trained?: Model) {
    const network = from instanceof Fitted ? from.network : undefined;
    if (network && multilevel) {
      throw new AnsatzError(
        "invalid-argument",
        'The option "multilevel" starts from a coarse model, and would discard the fitted weights. Remove it.',
      );
    }
    this.model = trained ?? network?.model ?? (from as Model);
    this.layout = new WeightLayout(this.model.parameters);
    this.dtype = dtype ?? (trained ? undefined : network?.dtype) ?? "f32";
    this.random = Random.seeded(seed);
    this.weights = network?.layout.named(network.values);
  }

  /** The number of epochs is left out, so that a finished run can be extended. */
  identity(stages: readonly Stage[], { multilevel, regularization = {} }: TrainingOptions): Record<string, State> {
    return {
      model: [this.model.description, this.layout.entries, this.dtype],
      seed: this.random.key,
      "set of penalties": Object.entries(regularization)
        .flatMap(([name, factor]) => (factor ? [name] : []))
        .toSorted(),
      "optimiser or batch size": stages.map(({ optimizer, batchSize }) => [
        isSearch(optimizer) ? optimizer.method : optimizer.name,
        batchSize,
      ]),
      "set of levels": multilevel && [multilevel.levels ?? multilevel.epochs?.length, multilevel.coarsening],
    };
  }
}
