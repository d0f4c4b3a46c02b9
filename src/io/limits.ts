// What the readers take. Sizes are checked against what a file declares, before the memory is asked for.
import { AnsatzError, describe } from "../core/errors.js";

const MIB = 1 << 20;
export const MAX_ARRAY_BYTES = 2048 * MIB;
export const MAX_TEXT_BYTES = 256 * MIB;
export const MAX_ARRAYS = 65_535;
export const MAX_ROWS = 5_000_000;
export const MAX_LINE = 1_000_000;
export const MAX_RANK = 32;
export const MAX_NAME = 1024;
const MAX_DEPTH = 32;
/** A tensor takes some 30, so this allows for `MAX_ARRAYS` of them. */
export const MAX_PICKLE_STEPS = 3_000_000;
/** Past this size, a file may expand to only `MAX_EXPANSION` times its own. Deflate stops at about 1000. */
const FREE_EXPANSION = 256 * MIB;
const MAX_EXPANSION = 200;

export type Bytes = Uint8Array | ArrayBuffer | Blob;

function tooLarge(what: string, size: number, limit: number, remedy: string): AnsatzError {
  const [found, most] = [size, limit].map((bytes) => Math.ceil(bytes / MIB));
  return new AnsatzError("limit-exceeded", `${what} ${found} MiB, above the limit of ${most} MiB. ${remedy}`);
}

export async function bytesFrom(input: unknown, caller: string, limit: number): Promise<Uint8Array> {
  const isBlob = input instanceof Blob;
  if (!isBlob && !ArrayBuffer.isView(input) && !(input instanceof ArrayBuffer)) {
    const message = `${caller} takes the bytes of a file (a Uint8Array, ArrayBuffer or Blob), but got ${describe(input)}. Read the file first, with readFile or fetch.`;
    throw new AnsatzError("invalid-argument", message);
  }
  const size = isBlob ? input.size : input.byteLength;
  if (size > limit) throw tooLarge("This file has", size, limit, "Split it into several.");
  if (size === 0) throw new AnsatzError("invalid-file", "This file is empty. Save or download it again.");
  if (isBlob) return new Uint8Array(await input.arrayBuffer());
  return ArrayBuffer.isView(input) ? new Uint8Array(input.buffer, input.byteOffset, size) : new Uint8Array(input);
}

export function checkExpansion(size: number, fileSize: number): void {
  const limit = Math.min(MAX_ARRAY_BYTES, Math.max(FREE_EXPANSION, MAX_EXPANSION * fileSize));
  const remedy = 'Read fewer arrays at a time with the option "only", or save smaller ones without compression.';
  if (!(size <= limit)) throw tooLarge("This file would expand to", size, limit, remedy);
}

/** For what is expanded piece by piece: call the result with the size of each piece first. */
export function expansionBudget(fileSize: number): (size: number) => void {
  let total = 0;
  return (size) => {
    total += size;
    checkExpansion(total, fileSize);
  };
}

/** For a value inside structs, dictionaries or lists, with its full name. */
export function checkNesting(name: string, depth: number): void {
  checkCount(depth, MAX_DEPTH, "levels of nesting");
  checkCount(name.length, MAX_NAME, "characters in a name");
}

export function checkCount(count: number, limit: number, things: string): void {
  if (count <= limit) return;
  throw new AnsatzError("limit-exceeded", `This file has more than the limit of ${limit} ${things}. Save fewer.`);
}
