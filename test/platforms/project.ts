// Empty projects that install the package as a user would.
import { execFile } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

const OFFLINE = {
  DENO_NO_UPDATE_CHECK: "1",
  DO_NOT_TRACK: "1",
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
};

export const POISSON = {
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  equations: ["u_xx + u_yy = -2*pi^2*sin(pi*x)*sin(pi*y)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
};

export const tool = (name: string): string => resolve("test/platforms/node_modules/.bin", name);

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "ansatz-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Gives the output. Rejects unless the process succeeds and exits by itself. */
export async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const options = { cwd, env: { ...process.env, ...OFFLINE }, timeout: 360_000, killSignal: "SIGKILL" as const };
  const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });
  return stdout.trim();
}

export async function pack(): Promise<string> {
  const folder = scratchFolder();
  await run(".", "npm", "pack", "--ignore-scripts", "--pack-destination", folder);
  return join(folder, await run(folder, "ls"));
}

/** The project also holds recipe.js. */
export async function install(source: string, files: Record<string, string> = {}): Promise<string> {
  const folder = scratchFolder();
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  await run(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", "--allow-git=root", source);
  copyFileSync("test/browser/recipe.js", join(folder, "recipe.js"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

export const IMPORTS =
  'import * as ansatz from "ansatz"; import { overBudget, solvedBits, stopByTimer, trainedBits } from "./recipe.js";';
