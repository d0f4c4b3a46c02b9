import { Buffer } from "node:buffer";
import { textCell } from "../storage/csv.js";
import type { Callback } from "../training/monitoring/callbacks.js";
import { checkedPath } from "./files.js";
import { type LogFormat, logTo } from "./log.js";

const JSON_LINES: LogFormat = {
  header: () => new Uint8Array(),
  rows: (rows) => rows.map(({ epoch, values }) => `${JSON.stringify({ epoch, ...values })}\n`).join(""),
};

const CSV: LogFormat = {
  header: (names) => Buffer.from(`${["epoch", ...names].map(textCell).join(",")}\n`),
  rows: (rows, names) =>
    rows.map(({ epoch, values }) => `${epoch},${names.map((name) => values[name] ?? "").join(",")}\n`).join(""),
};

/** Logs an object for each epoch. A value that is not finite is `null`. */
export function jsonLines(path: string): Callback {
  const target = { path: checkedPath(path, "jsonLines"), format: JSON_LINES };
  return logTo(() => target);
}

/** Logs a row for each epoch. What was not measured in an epoch is an empty cell. */
export function csvLog(path: string): Callback {
  const target = { path: checkedPath(path, "csvLog"), format: CSV };
  return logTo(() => target);
}
