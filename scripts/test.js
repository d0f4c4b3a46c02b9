// Runs every test file in a process of its own, two at a time, and ends with one line of totals.
// Arguments narrow the run to the files whose path contains one of them.
// test/platforms needs tools of its own: --platforms runs only that folder, and --all runs it with the rest.
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { parseArgs, stripVTControlCharacters } from "node:util";

const options = { platforms: { type: "boolean", default: false }, all: { type: "boolean" } };
const { values: flags, positionals: filters } = parseArgs({ options, allowPositionals: true });
const waiting = readdirSync("test", { recursive: true })
  .map((name) => `test/${name}`)
  .filter((path) => path.endsWith(".test.ts") && !path.includes("node_modules"))
  .filter((path) => flags.all || path.startsWith("test/platforms") === flags.platforms)
  .filter((path) => filters.length === 0 || filters.some((part) => path.includes(part)))
  .sort();
const totals = { passed: 0, failed: 0 };

function run(path) {
  return new Promise((resolve) => {
    const limits = { maxBuffer: 1 << 26, timeout: 600_000 };
    execFile(process.execPath, ["--import", "tsx", path], limits, (error, stdout, stderr) =>
      resolve({ crashed: error !== null, output: stripVTControlCharacters(stdout + stderr) }),
    );
  });
}

async function work() {
  for (let path = waiting.shift(); path; path = waiting.shift()) {
    const started = performance.now();
    const { crashed, output } = await run(path);
    const figure = (label) => Number(output.match(new RegExp(`${label}:\\s+(\\d+)`))?.[1] ?? 0);
    const passed = figure("Passed");
    // A file that dies, or never reports, counts as a failure.
    const failed = Math.max(figure("Total") - passed, crashed || passed === 0 ? 1 : 0);
    totals.passed += passed;
    totals.failed += failed;
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    console.log(`${failed ? "FAIL" : "ok  "} ${path} (${passed} in ${seconds} s)`);
    if (failed) console.log(output);
  }
}

await Promise.all([work(), work()]);
console.log(`${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0;
