import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { progressBar } from "../../src/node.js";
import { decay } from "../training/helpers.js";
import { fit } from "./helpers.js";

async function shown(terminal, use) {
  const { write, isTTY, columns } = process.stderr;
  const written = [];
  process.env.TERM = "xterm";
  Object.assign(process.stderr, terminal, { write: (text) => written.push(text) });
  try {
    await use(progressBar());
  } finally {
    Object.assign(process.stderr, { write, isTTY, columns });
  }
  return written;
}

test("without a terminal it prints a few plain lines", async () => {
  const written = await shown({ isTTY: false }, (bar) => fit({ epochs: 200, callbacks: [bar] }));
  assert.match(written.join(""), /^(epoch \d+\/200, loss [ -~]+\n){1,5}ended \(epochs\) after 200 epochs[ -~]+\n$/);
});

test("on a terminal it fits the width, prints events and times only this run's epochs", async () => {
  for (const columns of [20, 60, 200]) {
    const written = await shown({ isTTY: true, columns }, (bar) => {
      bar.onStart({ epoch: 100 });
      bar.onEpoch({ epoch: 101, epochs: 200, loss: 1, seconds: 5000 });
      bar.onEvent({ epoch: 101, kind: "recovery", message: "Going back." });
      bar.onEpoch({ epoch: 111, epochs: 200, loss: 1, seconds: 5010 });
    });
    assert.match(written[2], "epoch 101, recovery: Going back.\n");
    assert.ok(written[3].replace("\r\x1b[K", "").length < columns);
    if (columns > 20) assert.match(written[3], /█+░+ epoch 111\/200.*up to ~1 min 29 s left$/);
  }
});

test("a run of no set length shows the time so far, and neither a total nor a bar", async () => {
  const written = await shown({ isTTY: true, columns: 80 }, (bar) => solve(decay, { callbacks: [bar] }));
  assert.match(written[0], /Kepoch 1, time \S+, \d+ s so far$/);
  assert.match(written.at(-1), /ended \(tolerance\) after \d+ epochs?/);
});

test.run();
