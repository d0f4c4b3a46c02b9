// For the examples that use the command line.
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { fileURLToPath } from "node:url";

const COMMAND = fileURLToPath(new URL("dist/node/cli.js", import.meta.resolve("ansatz/package.json")));

/** Works in the folder that the example was given. */
export function enterFolder() {
  const [folder] = process.argv.slice(2);
  if (folder === undefined) {
    console.error("Give a folder for the files of this example.");
    process.exit(2);
  }
  mkdirSync(folder, { recursive: true });
  process.chdir(folder);
}

/** Runs `ansatz` with these words, and gives what it reports. */
export function ansatz(words) {
  console.log(`ansatz ${words}`);
  const options = { stdio: ["ignore", "pipe", "inherit"] };
  return JSON.parse(execFileSync(process.execPath, [COMMAND, ...words.split(" "), "--json"], options));
}

/** Makes the process exit with 1 unless the error is within the bound. */
export function checkError(error, bound) {
  console.log(
    `test error: ${error.toExponential(1)}, ${error <= bound ? "within" : "ABOVE"} ${bound.toExponential(0)}`,
  );
  if (!(error <= bound)) process.exitCode = 1;
}
