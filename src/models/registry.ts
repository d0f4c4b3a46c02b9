import { mlp } from "./mlp.js";
import type { Model, ModelDescription } from "./model.js";
import { multiScale } from "./multi-scale.js";

/** The models that a file may name. Each checks its own options. */
const MODELS = new Map<string, (options: never) => Model>(Object.entries({ mlp, multiScale }));

export function modelFrom({ type, options }: ModelDescription): Model | undefined {
  return MODELS.get(type)?.(options as never);
}
