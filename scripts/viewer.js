// Turns the script of a report into text in build/, with the hash by which the report's policy lets it run.
import { createHash } from "node:crypto";
import { build } from "esbuild";
import { replaceFile } from "./tools.js";

export async function embedViewer() {
  const { outputFiles } = await build({
    entryPoints: ["src/viz/viewer/script.ts"],
    bundle: true,
    format: "iife",
    target: "es2022",
    minify: true,
    write: false,
  });
  const code = outputFiles[0].text;
  const hash = `sha256-${createHash("sha256").update(code).digest("base64")}`;
  replaceFile(
    "build/viewer.ts",
    `export const VIEWER: { code: string; hash: string } = ${JSON.stringify({ code, hash })};\n`,
  );
}
