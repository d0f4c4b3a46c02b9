// A snapshot as JSON for the report. Each object is written once, however many panels share it.
import type { Snapshot } from "../panels.js";

/** A grid's range is cut into this many steps, which is finer than its colours or its values are shown. */
const STEPS = 2 ** 18;

/** A list with one number refers to that entry. JSON writes null for what is not finite. */
type Value = string | number | boolean | null | [number];
type Entry =
  | { list: Value[] }
  | { record: Record<string, Value> }
  | { bytes: number[] }
  | { min: number; step: number; changes: (number | null)[] };

/** Neighbours differ little, so their differences compress well. */
function gridEntry(values: Float32Array): Entry {
  const finite = values.filter(Number.isFinite);
  const min = finite.reduce((low, value) => Math.min(low, value), finite[0] ?? 0);
  const step = (finite.reduce((high, value) => Math.max(high, value), min) - min) / STEPS || 1;
  let last = 0;
  const changes = Array.from(values, (value) => {
    if (!Number.isFinite(value)) return null;
    const change = Math.round((value - min) / step) - last;
    last += change;
    return change;
  });
  return { min, step, changes };
}

export function pack(snapshot: Snapshot): string {
  const entries: Entry[] = [];
  const places = new Map<object, number>();
  const entryOf = (value: object): Entry => {
    if (value instanceof Float32Array) return gridEntry(value);
    if (value instanceof Uint8Array) return { bytes: [...value] };
    if (Array.isArray(value)) return { list: value.map(write) };
    return { record: Object.fromEntries(Object.entries(value).map(([key, member]) => [key, write(member)])) };
  };
  const write = (value: unknown): Value => {
    if (typeof value !== "object" || value === null) return value as Value;
    if (!places.has(value)) places.set(value, entries.push(entryOf(value)) - 1);
    return [places.get(value) as number];
  };
  write(snapshot);
  return JSON.stringify(entries);
}

export function unpack(text: string): Snapshot {
  const objects: unknown[] = [];
  const read = (value: Value): unknown => (Array.isArray(value) ? objects[value[0]] : (value ?? Number.NaN));
  const objectOf = (entry: Entry): unknown => {
    if ("bytes" in entry) return Uint8Array.from(entry.bytes);
    if ("list" in entry) return entry.list.map(read);
    if ("record" in entry)
      return Object.fromEntries(Object.entries(entry.record).map(([key, member]) => [key, read(member)]));
    let level = 0;
    return Float32Array.from(entry.changes, (change) => {
      level += change ?? 0;
      return change === null ? Number.NaN : entry.min + level * entry.step;
    });
  };
  for (const entry of JSON.parse(text)) objects.push(objectOf(entry));
  return objects[objects.length - 1] as Snapshot;
}
