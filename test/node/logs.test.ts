import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { csvLog, directory, jsonLines, tensorBoard } from "../../src/node.js";
import { neverTrains, refuses } from "../training/helpers.js";
import { failAt, fit, scratch } from "./helpers.js";

const logsIn = (folder) => [csvLog(join(folder, "log.csv")), jsonLines(join(folder, "log.jsonl")), tensorBoard(folder)];
const lines = (folder, name) => readFileSync(join(folder, name), "utf8").trimEnd().split("\n");

function maskedCrc(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return (((~crc >>> 15) | (~crc << 17)) + 0xa282ead8) >>> 0;
}

function records(folder) {
  const found = [];
  for (const name of readdirSync(folder).filter((name) => name.includes("tfevents"))) {
    for (let rest = readFileSync(join(folder, name)); rest.length > 0; ) {
      const end = 12 + Number(rest.readBigUInt64LE(0));
      assert.is(rest.readUInt32LE(8), maskedCrc(rest.subarray(0, 8)));
      assert.is(rest.readUInt32LE(end), maskedCrc(rest.subarray(12, end)));
      found.push(rest.subarray(12, end));
      rest = rest.subarray(end + 4);
    }
  }
  return found;
}

function assertLogged(folder, { trainLoss, validation }) {
  const expected = trainLoss.map((loss, i) => [i + 1, loss, validation.loss[validation.epoch.indexOf(i + 1)]]);
  const objects = lines(folder, "log.jsonl").map((line) => JSON.parse(line));
  assert.equal(
    objects.map(({ epoch, loss, validation }) => [epoch, loss, validation]),
    expected,
  );
  const [header, ...rows] = lines(folder, "log.csv").map((line) => line.split(","));
  const cells = (row) => ["epoch", "loss", "validation"].map((name) => row[header.indexOf(name)]);
  assert.equal(
    rows.map((row) => cells(row).map((cell) => (cell ? Number(cell) : undefined))),
    expected,
  );
  const [version, ...events] = records(folder);
  assert.match(version.toString("latin1"), "brain.Event:2");
  const scalar = (event, tag) => {
    const at = event.indexOf(`${tag}\x15`);
    return at < 0 ? undefined : event.readFloatLE(at + tag.length + 1);
  };
  assert.equal(
    events.map((event) => [event[10], scalar(event, "loss"), scalar(event, "validation")]),
    expected.map((row) => row.map((value) => value && Math.fround(value))),
  );
}

test("logs hold the history, with a column that comes late", async () => {
  const folder = join(scratch(), "new");
  assertLogged(folder, (await fit({ callbacks: logsIn(folder) })).history);
});

test("a run stopped on an epoch already written still logs its last validation", async () => {
  const folder = scratch();
  assertLogged(folder, (await fit({ callbacks: [...logsIn(folder), { onEpoch: ({ stop }) => stop() }] })).history);
});

test("an error flushes, and a resume neither repeats nor skips an epoch", async () => {
  const folder = scratch();
  const checkpoints = { store: directory(folder), every: 4, resume: true };
  await fit({ checkpoints, callbacks: [...logsIn(folder), failAt(7)] }).catch(() => {});
  assert.is(lines(folder, "log.jsonl").length, 7);
  // As a kill leaves it.
  writeFileSync(join(folder, "log.csv"), "epoch,loss\n1,0.");
  for (let i = 0; i < 2; i++) assertLogged(folder, (await fit({ checkpoints, callbacks: logsIn(folder) })).history);
});

test("names in a CSV header stay text", async () => {
  const folder = scratch();
  const metrics = ["=1+1", "+a", "-b", "@c", 'd,"e"'].map((name) => ({ name, measure: () => -1 }));
  await fit({ metrics, callbacks: logsIn(folder) });
  const [header, row] = lines(folder, "log.csv");
  assert.ok(header.endsWith(`,'=1+1,'+a,'-b,'@c,"d,""e"""`), header);
  assert.ok(row.endsWith(",-1,-1,-1,-1,-1"), row);
});

test("an unwritable path fails before training", async () => {
  for (const log of logsIn("package.json/logs"))
    await refuses(() => fit({ onEpoch: neverTrains, callbacks: [log] }), "storage-failed", /write the log/);
});

test.run();
