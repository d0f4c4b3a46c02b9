import { cells, corrected, type FixedCells } from "./cells.js";
import { deepONet } from "./deep-o-net.js";
import { fno } from "./fno.js";
import { mlp } from "./mlp.js";
import type { Model, ModelDescription } from "./model.js";
import { multiScale } from "./multi-scale.js";

/** The models that a file may name. Each checks its own options. */
const MODELS = new Map<string, (options: never) => Model>(
  Object.entries({
    mlp,
    multiScale,
    fno,
    deepONet,
    cells,
    corrected: ({ network, fixed }: { network: ModelDescription; fixed: FixedCells }) =>
      corrected(modelFrom(network) as Model, fixed),
  }),
);

export function modelFrom({ type, options }: ModelDescription): Model | undefined {
  return MODELS.get(type)?.(options as never);
}
