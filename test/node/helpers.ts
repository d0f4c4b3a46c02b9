import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { mlp, Trainer } from "../../src/index.js";

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "ansatz-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

const ROWS = { x: [0, 0.5, 1], y: [1, 0, 1] };

export const fit = (options, data = { ...ROWS, validation: ROWS }) =>
  new Trainer(mlp({ sizes: [1, 4, 1] }), { backend: "wasm", epochs: 12, validateEvery: 5, ...options }).fit(data);

export const failAt = (last) => ({
  onEpoch({ epoch }) {
    if (epoch === last) throw new Error("Interrupted.");
  },
});
