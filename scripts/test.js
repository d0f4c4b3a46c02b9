// Runs every test file in a process of its own, two at a time, and ends with one line of totals.
// Arguments narrow the run to the files whose path contains one of them.
// test/platforms needs tools of its own: --platforms runs only that folder, and --all runs it with the rest.
// The longest files run only with --all, as in CI, or when an argument names them.
// A stack trace here shows lines of a bundle; `node --import tsx <file>` runs one file with the lines of its source.
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs, stripVTControlCharacters } from "node:util";
import { build } from "esbuild";
import { V8_FLAGS } from "../test/support/flags.js";

const LONGEST = [
  "backends/threads",
  "browser/chromium",
  "cli/solve",
  "hard-problems",
  "hard-references",
  "ir/ops",
  "local/curves",
  "local/fits",
  "local/integrals",
  "local/loop",
  "local/modes",
  "local/narrow-data",
  "local/statements",
  "local/verdicts",
  "options",
  "physics/deep-estimate",
  "physics/inputs",
  "physics/inverse",
  "physics/solve",
  "playground/page",
  "quantum/ground-state",
  "quantum/kohn-sham",
  "storage/kill",
].map((name) => `test/${name}.test.ts`);

const options = { platforms: { type: "boolean", default: false }, all: { type: "boolean" } };
const { values: flags, positionals: filters } = parseArgs({ options, allowPositionals: true });
const waiting = readdirSync("test", { recursive: true })
  .map((name) => `test/${name}`)
  .filter((path) => path.endsWith(".test.ts") && !path.includes("node_modules"))
  .filter((path) => flags.all || path.startsWith("test/platforms") === flags.platforms)
  .filter((path) =>
    filters.length > 0 ? filters.some((part) => path.includes(part)) : flags.all || !LONGEST.includes(path),
  )
  .sort();
const totals = { passed: 0, failed: 0 };

/** JavaScript runs from where it is, so that it finds its own neighbours. */
const leaveJavaScript = {
  name: "leave JavaScript",
  setup({ onResolve }) {
    onResolve({ filter: /^(\.\.\/)+(bench|dist|examples|scripts)\// }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path),
      external: true,
    }));
  },
};

// Loading src/ module by module takes each process longer than most of them spend on their tests.
const bundles = mkdtempSync("build/tests-");
process.on("exit", () => rmSync(bundles, { recursive: true }));
await build({
  entryPoints: waiting,
  outbase: ".",
  outdir: bundles,
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
  // The package has no side effects, but test/support/dawn.ts does.
  ignoreAnnotations: true,
  plugins: [leaveJavaScript],
});

/** The shader compilers make and free many small blocks, which glibc would keep handing back to the system. */
const GLIBC_TUNABLES = ["tcache_count=10000", "trim_threshold=268435456", "top_pad=16777216"]
  .map((setting) => `glibc.malloc.${setting}`)
  .join(":");
const SETTINGS = { maxBuffer: 1 << 26, timeout: 600_000, env: { ...process.env, GLIBC_TUNABLES } };

function run(path) {
  const command = [...V8_FLAGS, join(bundles, path.replace(/ts$/, "js"))];
  return new Promise((done) => {
    execFile(process.execPath, command, SETTINGS, (error, stdout, stderr) =>
      done({ crashed: error !== null, output: stripVTControlCharacters(stdout + stderr) }),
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
