// The jax-js side of steps.js. Each request on standard input gets one line of JSON back.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { defaultDevice, init } from "@jax-js/jax";
import { timeSteps } from "./jax-tasks.js";

await init("wasm");
defaultDevice("wasm");
const { version } = JSON.parse(readFileSync(new URL("../node_modules/@jax-js/jax/package.json", import.meta.url)));
console.log(JSON.stringify({ version }));
for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(await timeSteps(JSON.parse(line))));
}
