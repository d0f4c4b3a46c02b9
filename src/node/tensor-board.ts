// An event file is a run of TFRecords, each holding one protobuf message `tensorflow.Event`.
import { Buffer } from "node:buffer";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { crcWith } from "../storage/crc.js";
import type { Callback } from "../training/monitoring/callbacks.js";
import { checkedPath } from "./files.js";
import { type LogFormat, logTo, type Row } from "./log.js";

const crc32c = /* @__PURE__ */ crcWith(0x82f63b78);

function maskedCrc(bytes: Uint8Array): number {
  const crc = crc32c(bytes);
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}

function record(message: readonly number[]): Buffer {
  const end = 12 + message.length;
  const bytes = Buffer.allocUnsafe(end + 4).fill(0);
  bytes.writeUInt32LE(message.length, 0);
  bytes.writeUInt32LE(maskedCrc(bytes.subarray(0, 8)), 8);
  bytes.set(message, 12);
  bytes.writeUInt32LE(maskedCrc(bytes.subarray(12, end)), end);
  return bytes;
}

const varint = (value: number): number[] =>
  value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))];

// A field starts with its number times 8, plus its wire type.
const scratch = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));
const integer = (field: number, value: number): number[] => [field * 8, ...varint(value)];
const nested = (field: number, bytes: number[]): number[] => [field * 8 + 2].concat(varint(bytes.length), bytes);
const text = (field: number, value: string): number[] => nested(field, [...Buffer.from(value)]);

function float(field: number, value: number, size: 4 | 8): number[] {
  scratch[size === 4 ? "setFloat32" : "setFloat64"](0, value, true);
  const bytes = [field * 8 + (size === 4 ? 5 : 1)];
  for (let i = 0; i < size; i++) bytes.push(scratch.getUint8(i));
  return bytes;
}

const EVENT = { wallTime: 1, step: 2, fileVersion: 3, summary: 5 };
const SUMMARY = { value: 1 };
const VALUE = { tag: 1, simpleValue: 2 };

function events(rows: readonly Row[], names: readonly string[]): Uint8Array {
  const tags = new Map(names.map((name) => [name, text(VALUE.tag, name)]));
  const event = ({ epoch, time, values }: Row): number[] => {
    const summary: number[] = [];
    for (const [name, tag] of tags)
      if (name in values) summary.push(...nested(SUMMARY.value, tag.concat(float(VALUE.simpleValue, values[name], 4))));
    return float(EVENT.wallTime, time / 1000, 8).concat(integer(EVENT.step, epoch), nested(EVENT.summary, summary));
  };
  return Buffer.concat(rows.map((row) => record(event(row))));
}

const OWN_FILE = /^events\.out\.tfevents\.\d+\.ansatz$/;

/** Logs every value of each epoch as a scalar, for `tensorboard --logdir`. Give each run a folder of its own. */
export function tensorBoard(folder: string): Callback {
  const root = checkedPath(folder, "tensorBoard");
  return logTo(() => {
    // A TensorBoard that is watching notices a new file, but not one that starts over.
    const start = Date.now();
    const name = `events.out.tfevents.${start}.ansatz`;
    const header = record([...float(EVENT.wallTime, start / 1000, 8), ...text(EVENT.fileVersion, "brain.Event:2")]);
    const format: LogFormat = {
      header: () => header,
      rows: events,
      onRewrite() {
        for (const other of readdirSync(root)) if (other !== name && OWN_FILE.test(other)) rmSync(join(root, other));
      },
    };
    return { path: join(root, name), format };
  });
}
