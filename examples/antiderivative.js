// A DeepONet learns to integrate: from a function's values at 50 sensors to its antiderivative.
import { adam, deepONet, oneCycle, Trainer } from "ansatz";
import { antiderivative } from "ansatz/io";
import { progressBar } from "ansatz/node";
import { isMain } from "./check.js";
import { checkSamples } from "./samples.js";

// The operator is linear, so the branch needs no hidden layer.
export const model = deepONet({ branch: [50, 32], trunk: [1, 32, 32, 32, 32], activation: "sin" });

export const options = {
  loss: "relativeL2",
  epochs: 1000,
  optimizer: adam({ learningRate: oneCycle({ peak: 1e-2 }) }),
};

export const data = () => ({
  training: antiderivative({ samples: 1000 }),
  tests: [{ name: "50 points", pairs: antiderivative({ samples: 200, seed: 1 }), bound: 5e-3 }],
});

if (isMain(import.meta)) {
  const { training, tests } = data();
  await checkSamples(await new Trainer(model, { ...options, callbacks: [progressBar()] }).fit(training), tests);
}
