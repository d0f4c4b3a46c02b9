// Darcy flow from files: an FNO is trained at 16x16, and tested there and at 32x32, which it never saw.
// The data are the small Darcy set of the neuraloperator project, as .npz files with the arrays x and y.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { adamw, fno, oneCycle, Trainer } from "ansatz";
import { readArrays } from "ansatz/io";
import { progressBar } from "ansatz/node";
import { isMain } from "./check.js";
import { checkSamples } from "./samples.js";

export const model = fno({ inChannels: 1, outChannels: 1, hiddenChannels: 32, modes: [4, 4] });

export const options = {
  loss: "relativeL2",
  epochs: 30,
  batchSize: 16,
  optimizer: adamw({ learningRate: oneCycle({ peak: 1e-2 }), weightDecay: 0.1 }),
};

// Point i of n lies at i/n, so the far edges of the square have no points.
const symmetries = [{ swap: [0, 1] }, { mirror: 0, points: "halfOpen" }, { mirror: 1, points: "halfOpen" }];

export async function data(folder) {
  const read = async (name) => readArrays(await readFile(join(folder, `darcy_${name}.npz`)));
  return {
    training: { ...(await read("train_16")), symmetries },
    tests: [
      { name: "16x16", pairs: await read("test_16"), bound: 0.09 },
      { name: "32x32", pairs: await read("test_32"), bound: 0.07 },
    ],
  };
}

if (isMain(import.meta)) {
  const [folder] = process.argv.slice(2);
  if (folder === undefined) {
    console.error("Give the folder that holds darcy_train_16.npz, darcy_test_16.npz and darcy_test_32.npz.");
    process.exit(2);
  }
  const { training, tests } = await data(folder);
  await checkSamples(await new Trainer(model, { ...options, callbacks: [progressBar()] }).fit(training), tests);
}
