#!/usr/bin/env node
// The command `ansatz`.
import process from "node:process";
import { type Command, helpOf, overview, readArguments, usageError } from "./cli/arguments.js";
import { exportCommand } from "./cli/export.js";
import { packageVersion } from "./cli/files.js";
import { fitCommand } from "./cli/fit.js";
import { EXIT, note, print } from "./cli/output.js";
import { playgroundCommand } from "./cli/playground.js";
import { predictCommand } from "./cli/predict.js";
import { refuseStrayAddress } from "./cli/queue.js";
import { solveCommand } from "./cli/solve.js";
import { sweepCommand } from "./cli/sweep.js";
import { workerCommand } from "./cli/worker.js";
import { AnsatzError, describe } from "./core/errors.js";
import { suggestion } from "./core/nearest.js";
import { codeOf } from "./node/files.js";

const COMMANDS: readonly Command[] = [
  solveCommand,
  predictCommand,
  exportCommand,
  fitCommand,
  sweepCommand,
  workerCommand,
  playgroundCommand,
];
const HELP = ["--help", "-h", "help"];
const VERSION = ["--version", "-v"];

async function main([name, ...rest]: string[]): Promise<number> {
  if (name === undefined) {
    note(overview(COMMANDS));
    return EXIT.badInput;
  }
  refuseStrayAddress([name, ...rest]);
  if (VERSION.includes(name)) {
    print(await packageVersion());
    return EXIT.done;
  }
  const wantsHelp = HELP.includes(name);
  const command = COMMANDS.find((one) => one.name === (wantsHelp ? rest[0] : name));
  if (wantsHelp || (command && rest.some((word) => word.startsWith("-") && HELP.includes(word)))) {
    print(command ? helpOf(command) : overview(COMMANDS));
    return EXIT.done;
  }
  if (command) return command.run(readArguments(command, rest));
  const names = name.startsWith("-") ? ["--help", "--version"] : COMMANDS.map((one) => one.name);
  const hint = /\.jsonc?$/i.test(name) ? ` Did you mean "ansatz solve ${name}"?` : suggestion(name, names);
  throw usageError(`Unknown command ${describe(name)}.${hint} See "ansatz --help".`);
}

/** Only a fault in Ansatz itself shows its stack. */
function fail(error: unknown): number {
  const known = error instanceof AnsatzError ? error : undefined;
  note(`ansatz: ${known?.message ?? (error as Error).stack}`);
  if (process.argv.includes("--json"))
    print(JSON.stringify({ error: { code: known?.code ?? "internal", message: (error as Error).message } }));
  const hasRun = !known || known.model !== undefined || ["diverged", "backend-lost"].includes(known.code);
  return hasRun ? EXIT.failed : EXIT.badInput;
}

// A reader that has seen enough, such as `head`, is no failure, and the files are still written.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (codeOf(error) === "EPIPE") return;
    if (stream === process.stdout) note(`ansatz: Could not write the results (${error.message}).`);
    process.exit(EXIT.failed);
  });
}

main(process.argv.slice(2))
  .catch(fail)
  .then((code) => {
    process.exitCode = code;
  });
