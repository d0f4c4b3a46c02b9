// Turns assembly/ and shaders/ into modules in build/ that src/ imports.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { replaceFile, runTool } from "./tools.js";

export async function compileKernels() {
  const sources = readdirSync("assembly", { recursive: true }).filter((name) => name.endsWith(".ts"));
  const digest = createHash("sha256");
  for (const path of [...sources.sort().map((name) => `assembly/${name}`), "asconfig.json", "scripts/generate.js"]) {
    digest.update(readFileSync(path));
  }
  const stamp = `// ${digest.digest("hex")}\n`;
  if (existsSync("build/kernels.ts") && readFileSync("build/kernels.ts", "utf8").startsWith(stamp)) return;
  await runTool("assemblyscript", "bin/asc.js");
  const bytes = readFileSync("build/kernels.wasm");
  // The import's name is followed by its kind and then its flags.
  const memoryImport = "\x03env\x06memory\x02";
  // Equal bytes are equal text wherever they stand, so this compresses to 70 % of base64. inline-kernels.ts reads it.
  // Adding 3 wraps the commonest byte, the 0xfd before each SIMD instruction, into those that take one character.
  const text = [...bytes]
    .map((byte) => (byte + 3) & 255)
    .map((value) => String.fromCharCode(...(value < 88 ? [] : [34 + Math.floor(value / 88)]), 39 + (value % 88)));
  const code = [
    `export const KERNELS_TEXT: string = ${JSON.stringify(text.join(""))};`,
    `export const KERNELS_BASE64: string = "${bytes.toString("base64")}";`,
    `export const MEMORY_FLAGS_OFFSET = ${bytes.indexOf(memoryImport) + memoryImport.length};`,
  ];
  replaceFile("build/kernels.ts", `${stamp}${code.join("\n")}\n`);
}

export function embedShaders() {
  const constants = readdirSync("shaders").map((file) => {
    const name = file.replace(".wgsl", "").replaceAll("-", "_").toUpperCase();
    const text = readFileSync(`shaders/${file}`, "utf8")
      .replace(/\s*\/\/.*/g, "")
      .replace(/\n\s*/g, "\n");
    return `export const ${name}: string = ${JSON.stringify(text)};\n`;
  });
  replaceFile("build/shaders.ts", constants.join(""));
}
