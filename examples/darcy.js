// Darcy flow: an FNO learns the map from a smooth permeability to the pressure.
import { adamw, fno, oneCycle, Trainer } from "ansatz";
import { darcy } from "ansatz/io";
import { progressBar } from "ansatz/node";
import { isMain } from "./check.js";
import { checkSamples } from "./samples.js";

export const model = fno({ inChannels: 1, outChannels: 1, hiddenChannels: 16, modes: [8, 8], padding: 0.125 });

export const options = {
  loss: "h1",
  epochs: 48,
  batchSize: 8,
  optimizer: adamw({ learningRate: oneCycle({ peak: 1e-2 }) }),
};

export const data = () => ({
  training: { ...darcy({ samples: 1024 }), symmetries: [{ swap: [0, 1] }] },
  tests: [{ name: "32x32", pairs: darcy({ samples: 128, seed: 1 }), bound: 7e-3 }],
});

if (isMain(import.meta)) {
  const { training, tests } = data();
  await checkSamples(await new Trainer(model, { ...options, callbacks: [progressBar()] }).fit(training), tests);
}
