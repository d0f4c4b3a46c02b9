import { test } from "uvu";
import { cosine, cosineRestarts, exponential, joined, linear, oneCycle, stepDecay, warmup } from "../../src/index.js";
import { close, refuses } from "../training/helpers.js";

const HALF_ROOT = Math.SQRT1_2;
const CASES = {
  linear: [linear({ from: 5, to: 1 }), [5, 4, 3, 2, 1]],
  "linear, with one step": [linear({ from: 5 }), [5]],
  cosine: [cosine({ from: 3, floor: 1 }), [3, 2 + HALF_ROOT, 2, 2 - HALF_ROOT, 1]],
  cosineRestarts: [cosineRestarts({ from: 4, period: 3 }), [4, 3, 1, 4, 3, 1, 4]],
  "growing restarts": [
    cosineRestarts({ from: 3, floor: 1, period: 2, growth: 2 }),
    [3, 2, 3, 2 + HALF_ROOT, 2, 2 - HALF_ROOT, 3],
  ],
  exponential: [exponential({ from: 8, factor: 0.25, every: 2 }), [8, 4, 2, 1]],
  stepDecay: [stepDecay({ from: 8, factor: 0.5, every: 2 }), [8, 8, 4, 4, 2]],
  warmup: [warmup({ steps: 3, schedule: linear({ from: 6 }) }), [2, 4, 6, 6, 3, 0]],
  oneCycle: [oneCycle({ peak: 5, from: 1, to: 1, rise: 0.4 }), [1, 3, 5, 4, 2, 1]],
  "oneCycle by default": [oneCycle({ peak: 25, rise: 0.5 }), [1, 25, 1e-4]],
  joined: [
    joined([
      { steps: 2, schedule: 7 },
      { steps: 3, schedule: linear({ from: 2 }) },
      { schedule: (step, steps) => 10 * steps + step },
    ]),
    [7, 7, 2, 1, 0, 20, 21],
  ],
};

for (const [name, [schedule, expected]] of Object.entries(CASES)) {
  test(name, () =>
    close(
      expected.map((_, step) => schedule(step, expected.length)),
      expected,
      1e-12,
    ),
  );
}

test("refuses wrong settings", async () => {
  await refuses(() => cosine({ from: 1, flor: 0 }), "unknown-key", /floor/);
  await refuses(() => cosineRestarts({ from: 1, period: 2, growth: 0.5 }), "invalid-argument", /growth/);
  await refuses(() => joined([{ schedule: 1 }, { schedule: 2 }]), "invalid-argument", /only the last/);
});

test.run();
