import { execFileSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { WasmMachine } from "../../src/backends/wasm/machine.js";
import { mlp, Trainer } from "../../src/index.js";
import { V8_FLAGS } from "../support/flags.js";
import { spaced } from "./helpers.js";

test("a thousand fits do not grow the memory of the process", () => {
  const output = execFileSync(process.execPath, [...V8_FLAGS, "--expose-gc", "test/training/many-fits.js"]);
  const [before, after] = JSON.parse(output);
  // The engine's compiled code still grows a little. Keeping one graph a fit would take far more.
  assert.ok(after - before < 2e6, `grew by ${after - before} bytes`);
});

/** The top of the heap when the fit gives its machine back. */
async function machineBytes(task, options) {
  const { release } = WasmMachine.prototype;
  let bytes = 0;
  WasmMachine.prototype.release = function () {
    bytes = this.heap.allocate(0);
    release.call(this);
  };
  try {
    await new Trainer(mlp({ sizes: [1, 16, 16, 1] }), { backend: "wasm", epochs: 1, ...options }).fit(task);
    return bytes;
  } finally {
    WasmMachine.prototype.release = release;
  }
}

const problem = { domain: { x: [0, 1] }, fields: ["u"], equations: ["u_xx = x"] };

for (const [name, bytesAPoint, measure] of [
  // An input, a target and a place in the shuffle.
  ["a data set", 3 * 4, (rows) => machineBytes({ x: spaced(rows), y: spaced(rows) }, { batchSize: 256 })],
  // The coordinate, the same mapped to [-1, 1], and the normal.
  ["a problem", 3 * 8, (interior) => machineBytes(problem, { points: { interior } })],
]) {
  test(`ten times the points of ${name} add only their own memory`, async () => {
    const added = (await measure(163_840)) - (await measure(16_384));
    assert.ok(added > 0 && added <= bytesAPoint * 147_456 + 4096, `${added / 147_456} bytes a point`);
  });
}

test.run();
