import { invalidFile } from "../storage/safetensors.js";
import { type CellsOptions, cells, corrected, type FixedCells } from "./cells.js";
import { deepONet } from "./deep-o-net.js";
import { fno } from "./fno.js";
import { mlp } from "./mlp.js";
import type { Model, ModelDescription } from "./model.js";
import { multiScale } from "./multi-scale.js";
import { areSound } from "./steps.js";

function checked(options: CellsOptions): CellsOptions {
  const { groups, time } = options;
  for (const group of groups) {
    const { axes } = group;
    const isSound =
      "steps" in group
        ? axes.includes(time as number) && areSound(group.steps, Math.max(...axes) + 1)
        : time === undefined;
    if (!isSound) throw invalidFile("its steps in time do not fit together");
  }
  return options;
}

/** The models that a file may name. Each checks its own options. */
const MODELS = new Map<string, (options: never) => Model>(
  Object.entries({
    mlp,
    multiScale,
    fno,
    deepONet,
    cells: (options: CellsOptions) => cells(checked(options)),
    corrected: ({ network, fixed }: { network: ModelDescription; fixed: FixedCells }) =>
      corrected(modelFrom(network) as Model, { ...fixed, options: checked(fixed.options) }),
  }),
);

export function modelFrom({ type, options }: ModelDescription): Model | undefined {
  return MODELS.get(type)?.(options as never);
}
