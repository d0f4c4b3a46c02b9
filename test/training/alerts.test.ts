import { test } from "uvu";
import * as assert from "uvu/assert";
import { alert } from "../../src/index.js";
import { directory } from "../../src/node.js";
import { fit, scratch } from "../node/helpers.js";
import { refuses } from "./helpers.js";

const SERIES = [0, 2, 3, Number.NaN, 3, 1, 2, -2, -3, 0, 0, 0];
const metrics = [{ name: "wave", measure: ({ epoch }) => SERIES[epoch - 1] }];

test("notifies once on each crossing, also across a resume", async () => {
  const seen = [];
  const watch = alert({ metric: "wave", above: 1, below: -1, notify: ({ epoch }) => seen.push(epoch) });
  const checkpoints = { store: directory(scratch()), resume: true };
  await fit({ metrics, checkpoints, callbacks: [watch, { onEpoch: ({ epoch, stop }) => epoch === 2 && stop() }] });
  await fit({ metrics, checkpoints, callbacks: [watch] });
  assert.equal(seen, [2, 7, 8]);
});

test("warns by default, and may stop the run", async () => {
  const [{ warn }, warnings] = [console, []];
  console.warn = (text) => warnings.push(text);
  const { stopReason } = await fit({ metrics, callbacks: [alert({ metric: "wave", above: 1, stop: true })] });
  console.warn = warn;
  assert.is(stopReason, "aborted");
  assert.equal(warnings, ["In epoch 2, wave is 2, above 1."]);
});

test("waits for validation, but a metric that never exists is an error", async () => {
  const seen = [];
  const callbacks = [alert({ metric: "validation", above: 0, notify: ({ epoch }) => seen.push(epoch) })];
  await fit({ callbacks });
  assert.equal(seen, [5]);
  const unvalidated = () => fit({ callbacks, validateEvery: undefined }, { x: [0], y: [0] });
  await refuses(unvalidated, "unknown-name", /"validation"/);
  await refuses(() => fit({ callbacks: [alert({ metric: "los", above: 1 })] }), "unknown-name", /mean "loss"/);
});

test("refuses thresholds that say nothing", async () => {
  await refuses(() => alert({ metric: "loss" }), "invalid-argument", /needs a threshold/);
  await refuses(() => alert({ metric: "loss", above: 0, below: 1 }), "invalid-argument", /Swap/);
});

test.run();
