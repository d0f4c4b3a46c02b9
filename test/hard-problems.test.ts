// The quicker problems of the held-out benchmark hold, as that benchmark judges them.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { problems } from "../bench/hard/index.js";
import { holds, measure } from "../bench/hard.js";

const IN_TIME = ["Van der Pol", "Halley's comet", "Fronts along a nerve"];
const STEADY = ["Steel deck with a free edge", "Taut diaphragm", "Radiating sector"];
/** So long that the speed of the machine decides nothing. */
const MAX_SECONDS = 500;

for (const name of [...IN_TIME, ...STEADY]) {
  test(`${name} reaches its target, and knows its error`, async () => {
    const entry = problems.find((problem) => problem.name === name);
    const outcome = await measure(entry, MAX_SECONDS);
    assert.ok(holds(entry, outcome), JSON.stringify(outcome));
  });
}

test.run();
