// The worker's side of the Darcy tab.
import { adamw, type FittedModel, fno, oneCycle, Trainer, type TrainerOptions } from "../index.js";
import { solveDarcy } from "../io/generators/darcy.js";
import { darcy } from "../io.js";
import { SIDE } from "./ground.js";

const GROUND = { resolution: SIDE, coefficient: "thresholded" } as const;
const SEEDS = { training: 0, validation: 1, painting: 2 };

export function trainOperator(options: TrainerOptions): Promise<FittedModel> {
  const model = fno({ inChannels: 1, outChannels: 1, hiddenChannels: 16, modes: [6, 6], layers: 3 });
  const optimizer = adamw({ learningRate: oneCycle({ peak: 2e-2 }) });
  return new Trainer(model, {
    ...options,
    loss: "relativeL2",
    epochs: 16,
    batchSize: 8,
    optimizer,
    validateEvery: 1,
  }).fit({
    ...darcy({ ...GROUND, samples: 768, seed: SEEDS.training }),
    validation: darcy({ ...GROUND, samples: 32, seed: SEEDS.validation }),
  });
}

/** Never one that the model was trained on. */
export function randomGround(index: number): Float64Array {
  return new Float64Array(darcy({ ...GROUND, samples: 1, seed: SEEDS.painting + index }).x.data);
}

export async function pressures(
  ground: Float64Array,
  operator?: FittedModel,
): Promise<{ reference: Float64Array; predicted?: ArrayLike<number> }> {
  const prediction = await operator?.predict({ data: ground, shape: [1, SIDE, SIDE] });
  return { reference: solveDarcy(ground, SIDE), predicted: prediction?.data };
}
