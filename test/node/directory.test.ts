import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { indexedDb } from "../../src/index.js";
import { directory } from "../../src/node.js";
import { refuses } from "../training/helpers.js";
import { scratch } from "./helpers.js";

test("holds bytes by epoch, in rising order", async () => {
  const store = directory(join(scratch(), "runs/a"));
  assert.equal(await store.epochs(), []);
  for (const epoch of [1e9, 20, 3, 20]) await store.write(epoch, Uint8Array.of(epoch, 1));
  await store.remove(3);
  assert.equal(await store.epochs(), [20, 1e9]);
  assert.equal([...(await store.read(20))], [20, 1]);
  await refuses(() => store.read(3), "storage-failed", /no checkpoint of epoch 3/);
});

test("clears a killed writer's draft, and no other file", async () => {
  const folder = scratch();
  const foreign = ["checkpoint-7.safetensors", "notes.tmp"];
  for (const name of [...foreign, `checkpoint-00000005.safetensors.${randomUUID()}.tmp`])
    writeFileSync(join(folder, name), "");
  assert.equal(await directory(folder).epochs(), []);
  await directory(folder).write(1, Uint8Array.of(1));
  assert.equal(readdirSync(folder).sort(), ["checkpoint-00000001.safetensors", ...foreign]);
});

test("a write past a limit on file size fails clearly, and leaves what was there", async () => {
  const folder = scratch();
  await directory(folder).write(1, Uint8Array.of(7));
  const script = `import { directory } from "ansatz/node";
    await directory(process.argv[1]).write(1, new Uint8Array(4 << 20)).catch((e) => console.log(e.code, e.message));`;
  const node = [process.execPath, "--input-type=module", "-e", script, folder];
  const output = execFileSync("sh", ["-c", 'ulimit -f 1024 && exec "$@"', "sh", ...node], { encoding: "utf8" });
  assert.match(output, /^storage-failed .*disk is full.*Earlier checkpoints are untouched/);
  assert.is(readdirSync(folder).length, 1);
  assert.equal([...(await directory(folder).read(1))], [7]);
});

test("refuses what cannot be a store", async () => {
  await refuses(() => directory(""), "invalid-argument", /must be a path/);
  await refuses(() => directory("package.json").epochs(), "storage-failed", /Check the path/);
  await refuses(() => indexedDb("runs"), "storage-failed", /no IndexedDB.*directory/);
});

test.run();
