// One process of start.js: prints the milliseconds from the import to the end of the named case.
import { readFileSync } from "node:fs";

const input = readFileSync(0);
const POINT = { x: [0.5], y: [0.5] };

const cases = {
  import() {},
  predict: async ({ load }) => (await load(input)).predict(POINT),
  solve: async ({ solve }) => (await solve(...JSON.parse(input))).predict(POINT),
};

// Not `performance`, whose first use loads a module that the library would otherwise pay for.
const started = process.hrtime.bigint();
await cases[process.argv[2]](await import("../dist/node/index.js"));
const nanoseconds = process.hrtime.bigint() - started;
console.log(Number(nanoseconds) / 1e6);
