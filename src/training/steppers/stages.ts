import { VectorSpace } from "../../backends/wasm/vectors.js";
import { isSearch } from "../../optim/optimizer.js";
import type { Objective } from "../objective/objective.js";
import type { Stage } from "../options.js";
import type { PhaseStage } from "../phase.js";
import { Descent } from "./descent.js";
import { Search } from "./search.js";

/** Stages that follow the gradient of an objective, each with the stepper that its optimiser needs. */
export function gradientStages(objective: Objective, stages: readonly Stage[]): PhaseStage[] {
  return stages.map((stage) => ({
    epochs: stage.epochs,
    start: ({ weights, host, random }) =>
      isSearch(stage.optimizer)
        ? new Search(objective, stage.optimizer, new VectorSpace(host, objective.layout.size), weights)
        : new Descent(objective, stage.optimizer, stage, random),
  }));
}
