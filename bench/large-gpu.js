// The Large FNO on WebGPU within the default limits: its first steps must be those that WASM takes.
import { tsImport } from "tsx/esm/api";
import { fno, Trainer } from "../dist/node/index.js";
import { printTable } from "./table.js";

export async function benchmarkLargeGpu() {
  await tsImport("../test/support/dawn.ts", import.meta.url);
  const [x, y] = [2, 1].map((channels) => ({
    data: Float32Array.from({ length: 16 * channels * 64 * 64 }, (_, i) => Math.sin(i / (7 + channels))),
    shape: [16, channels, 64, 64],
  }));
  const model = fno({ inChannels: 2, outChannels: 1, hiddenChannels: 64, modes: [16, 16] });
  const rows = [["Backend", "Loss", "Gradient norm", "Loss after a step", "Time"]];
  for (const backend of ["wasm", "webgpu"]) {
    const started = performance.now();
    const { history } = await new Trainer(model, { backend, epochs: 2, metrics: ["gradientNorm"] }).fit({ x, y });
    const figures = [history.trainLoss[0], history.metrics.gradientNorm[0], history.trainLoss[1]];
    rows.push([
      backend,
      ...figures.map((value) => value.toPrecision(7)),
      `${((performance.now() - started) / 1000).toFixed(0)} s`,
    ]);
  }
  printTable(rows);
}
