// Compiles the kernels into build/, then bundles the entries and their types into dist/.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { build } from "esbuild";

function runTool(packageName, script, ...args) {
  const root = dirname(createRequire(import.meta.url).resolve(`${packageName}/package.json`));
  execFileSync(process.execPath, [join(root, script), ...args], { stdio: "inherit" });
}

function compileKernels() {
  const sources = readdirSync("assembly", { recursive: true }).filter((name) => name.endsWith(".ts"));
  const digest = createHash("sha256");
  for (const path of [...sources.sort().map((name) => `assembly/${name}`), "asconfig.json", "scripts/build.js"]) {
    digest.update(readFileSync(path));
  }
  const stamp = `// ${digest.digest("hex")}\n`;
  if (existsSync("build/kernels.ts") && readFileSync("build/kernels.ts", "utf8").startsWith(stamp)) return;
  runTool("assemblyscript", "bin/asc.js");
  const base64 = readFileSync("build/kernels.wasm").toString("base64");
  writeFileSync("build/kernels.ts", `${stamp}export const KERNELS_BASE64: string = "${base64}";\n`);
}

compileKernels();
rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: ["src/index.ts", "src/tensor.ts"],
  outdir: "dist/node",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
});
runTool("typescript", "bin/tsc", "--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", "dist/types");
