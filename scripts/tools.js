import { execFile } from "node:child_process";
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** Runs the command of an installed package. */
export function runTool(packageName, script, ...args) {
  const root = dirname(createRequire(import.meta.url).resolve(`${packageName}/package.json`));
  return new Promise((resolve, reject) => {
    execFile(process.execPath, [join(root, script), ...args], (error, stdout, stderr) =>
      error ? reject(new Error(`${packageName} failed:\n${stdout}${stderr}`)) : resolve(),
    );
  });
}

/** A test or a server that reads the file meanwhile sees the old one or the new one, whole. */
export function replaceFile(path, contents) {
  const draft = `build/draft-${process.pid}`;
  for (const file of [path, draft]) mkdirSync(dirname(file), { recursive: true });
  writeFileSync(draft, contents);
  renameSync(draft, path);
}
