// One process of start.js: prints the milliseconds from the import to the end of the named case.
import { readFileSync } from "node:fs";

const input = readFileSync(0);
const x = Array.from({ length: 256 }, (_, row) => [row / 256, (row % 16) / 16]);

function finish() {
  console.log(performance.now() - started);
  process.exit();
}

const cases = {
  import() {},
  regression: ({ Trainer, mlp }) =>
    new Trainer(mlp({ sizes: [2, 50, 50, 1] }), { onEpoch: finish }).fit({ x, y: x.map(([a, b]) => a * b) }),
  local: ({ solve }) => solve(JSON.parse(input), { method: "local", onEpoch: finish }),
  deep: ({ solve }) => solve(JSON.parse(input), { method: "deep", onEpoch: finish }),
  predict: async ({ load }) => (await load(input)).predict({ x: [0.5], y: [0.5] }),
};

const started = performance.now();
await cases[process.argv[2]](await import("../dist/node/index.js"));
finish();
