// Runs the built command in a scratch folder. Run `npm run build` first.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import * as assert from "uvu/assert";
import { V8_FLAGS } from "../support/flags.js";

const folder = mkdtempSync(join(tmpdir(), "ansatz-cli-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export const DECAY = {
  domain: { t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = -u"],
  conditions: [{ on: "t.min", equation: "u = 1" }],
};

export const path = (name) => join(folder, name);
export const read = (name) => readFileSync(path(name), "utf8");

export function write(name, contents) {
  const isRaw = typeof contents === "string" || contents instanceof Uint8Array;
  writeFileSync(path(name), isRaw ? contents : JSON.stringify(contents));
}

export function start(line, env = {}) {
  const child = spawn(process.execPath, [...V8_FLAGS, resolve("dist/node/cli.js"), ...line.split(" ")], {
    cwd: folder,
    env: { ...process.env, ANSATZ_QUEUE: undefined, ...env },
  });
  const seen = { stdout: "", stderr: "" };
  for (const name of Object.keys(seen)) child[name].on("data", (text) => (seen[name] += text));
  const ended = once(child, "close").then(([code]) => ({ code, ...seen }));
  async function until(name, pattern) {
    while (!pattern.test(seen[name])) {
      const next = await Promise.race([once(child[name], "data"), ended]);
      assert.ok(Array.isArray(next), `It ended before ${pattern}: ${seen.stderr}`);
    }
    return seen[name];
  }
  return { child, ended, until };
}

export async function run(line, code = 0, env = {}) {
  const result = await start(line, env).ended;
  assert.is(result.code, code, `${line}\n${result.stdout}${result.stderr}`);
  assert.not.match(result.stderr, /\n\s+at /);
  return result;
}

export const json = async (line, code = 0) => JSON.parse((await run(`${line} --json`, code)).stdout);

/** Bad input: nothing is trained, and nothing is printed as a result. */
export async function refuses(line, message) {
  const { stdout, stderr } = await run(line, 2);
  assert.match(stderr, message);
  assert.not.match(stderr, /epoch \d+[/,]/);
  assert.is(stdout, "");
}
