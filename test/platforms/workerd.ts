// Cloudflare's runtime, on this machine.
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { run, scratchFolder, tool } from "./project.js";

/** Bundles with Wrangler as for a deployment, and serves the result in workerd. */
export async function startWorkerd(project: string, args: string[]): Promise<{ url: URL; close(): Promise<void> }> {
  // It is installed in this folder, and the test runs as a bundle elsewhere.
  const { Miniflare } = createRequire(resolve("test/platforms/package.json"))("miniflare");
  const bundle = scratchFolder();
  await run(project, tool("wrangler"), "deploy", "--dry-run", "--outdir", bundle, ...args);
  const names = readdirSync(bundle).sort();
  const modules = [
    [".js", "ESModule"],
    [/\.wasm/, "CompiledWasm"],
  ].map(([kind, type]) => ({
    type,
    path: join(
      bundle,
      names.find((name) => name.match(kind)),
    ),
  }));
  const workerd = new Miniflare({ modules, modulesRoot: bundle, compatibilityDate: "2025-09-01", cf: false });
  return { url: await workerd.ready, close: () => workerd.dispose() };
}
