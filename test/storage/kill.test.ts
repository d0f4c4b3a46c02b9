import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { V8_FLAGS } from "../support/flags.js";

/** Kills the run `delay` milliseconds after it reaches `epoch`. Gives how it ended, and the first epoch that it ran. */
async function run(path, epoch = Number.POSITIVE_INFINITY, delay = 0) {
  const command = [...V8_FLAGS, "test/storage/killed-run.js", path, `${epoch + 5}`];
  const child = spawn(process.execPath, command, { stdio: ["ignore", "pipe", "inherit"] });
  const epochs = [];
  createInterface({ input: child.stdout }).on("line", (line) => {
    epochs.push(Number(line));
    if (Number(line) >= epoch) setTimeout(() => child.kill("SIGKILL"), delay);
  });
  const [code, signal] = await once(child, "close");
  return { ending: signal ?? code, first: epochs[0] };
}

test("a run killed at 20 random moments ends as one never stopped", async () => {
  const folder = mkdtempSync(join(tmpdir(), "ansatz-"));
  const [whole, killed] = [join(folder, "whole"), join(folder, "killed")];
  try {
    assert.is((await run(whole)).ending, 0);
    const moments = fc.sample(fc.noBias(fc.tuple(fc.nat(9), fc.nat(5))), { seed: 1, numRuns: 20 });
    for (const [index, [offset, delay]] of moments.entries())
      assert.is((await run(killed, 10 * index + offset + 1, delay)).ending, "SIGKILL");
    const { ending, first } = await run(killed);
    assert.ok(ending === 0 && first > 185, `ended with ${ending}, from epoch ${first}`);
    assert.ok(readFileSync(`${killed}.result`).equals(readFileSync(`${whole}.result`)));
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test.run();
