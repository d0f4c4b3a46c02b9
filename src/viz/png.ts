import { zlibSync } from "fflate/browser";
import { crc32 } from "../storage/crc.js";
import type { Raster } from "./raster.js";

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const EIGHT_BIT_PALETTE = [8, 3, 0, 0, 0];

const bigEndian = (value: number): number[] => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);

function chunk(type: string, contents: Iterable<number>): number[] {
  const body = Uint8Array.from([...new TextEncoder().encode(type), ...contents]);
  return [...bigEndian(body.length - type.length), ...body, ...bigEndian(crc32(body))];
}

export function pngOf({ width, height, values, palette }: Raster): Uint8Array {
  // Each row begins with the number of its filter, and 0 is none.
  const rows = new Uint8Array((width + 1) * height);
  for (let row = 0; row < height; row++)
    rows.set(values.subarray(row * width, (row + 1) * width), row * (width + 1) + 1);
  return Uint8Array.from([
    ...SIGNATURE,
    ...chunk("IHDR", [...bigEndian(width), ...bigEndian(height), ...EIGHT_BIT_PALETTE]),
    ...chunk("PLTE", palette),
    ...chunk("tRNS", [0]),
    ...chunk("IDAT", zlibSync(rows)),
    ...chunk("IEND", []),
  ]);
}
