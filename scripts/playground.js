// The playground as a static site. The kernels and shaders must have been generated first.
import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { build } from "esbuild";

/** @returns {Promise<Map<string, string | Uint8Array>>} Contents by path, relative to the site's root. */
export async function playgroundFiles() {
  const { outputFiles } = await build({
    entryPoints: ["main.ts", "worker.ts", "style.css"].map((name) => `src/playground/${name}`),
    outdir: "dist/playground",
    tsconfigRaw: { compilerOptions: { strict: true, paths: { "#platform": ["./src/platform/browser.ts"] } } },
    bundle: true,
    // The page and its worker share one download of what both use.
    splitting: true,
    format: "esm",
    platform: "browser",
    target: "es2022",
    minify: true,
    external: ["h5wasm", "webgpu"],
    write: false,
  });
  const files = new Map(outputFiles.map(({ path, contents }) => [basename(path), contents]));
  for (const name of ["index.html", "icon.svg"]) files.set(name, await readFile(`src/playground/${name}`, "utf8"));
  return files;
}
