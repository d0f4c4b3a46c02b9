// A run for another process to kill. It prints each epoch, and waits at the one given so that it cannot finish first.
import { writeFileSync, writeSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { broyden, mlp, rad, Trainer } from "ansatz";
import { directory } from "ansatz/node";

const [path, limit] = process.argv.slice(2);
const solution = await new Trainer(mlp({ sizes: [1, 6, 6, 1] }), {
  stages: [{ epochs: 100 }, { optimizer: broyden(), epochs: 110 }],
  points: { interior: 32 },
  sampler: rad({ every: 7 }),
  checkpoints: { store: directory(path), every: 3, resume: true },
  async onEpoch({ epoch }) {
    writeSync(1, `${epoch}\n`);
    if (epoch >= Number(limit)) await setTimeout(60_000);
  },
}).fit({
  domain: { x: [0, 1] },
  fields: ["u"],
  equations: ["u_xx = -40*sin(6*x)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
});
writeFileSync(`${path}.result`, solution.save());
