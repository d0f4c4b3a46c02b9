// What the readers take. Sizes are checked against what a file declares, before the memory is asked for.
import { AnsatzError, describe } from "../core/errors.js";

const MIB = 1 << 20;
export const MAX_ARRAY_BYTES = 2048 * MIB;
export const MAX_TEXT_BYTES = 256 * MIB;
export const MAX_ARRAYS = 65_535;
export const MAX_RANK = 32;
/** Past this size, a file may expand to only `MAX_EXPANSION` times its own. Deflate stops at about 1000. */
const FREE_EXPANSION = 256 * MIB;
const MAX_EXPANSION = 200;

export type Bytes = Uint8Array | ArrayBuffer | Blob;

export function tooLarge(what: string, size: number, limit: number): AnsatzError {
  const [found, most] = [size, limit].map((bytes) => Math.ceil(bytes / MIB));
  const remedy = "Split the file, or save fewer values; a file that expands hugely can be saved without compression.";
  return new AnsatzError("limit-exceeded", `${what} ${found} MiB, above the limit of ${most} MiB. ${remedy}`);
}

export async function bytesFrom(input: unknown, caller: string, limit: number): Promise<Uint8Array> {
  const isBlob = input instanceof Blob;
  if (!isBlob && !ArrayBuffer.isView(input) && !(input instanceof ArrayBuffer)) {
    const message = `${caller} takes the bytes of a file (a Uint8Array, ArrayBuffer or Blob), but got ${describe(input)}. Read the file first, with readFile or fetch.`;
    throw new AnsatzError("invalid-argument", message);
  }
  const size = isBlob ? input.size : input.byteLength;
  if (size > limit) throw tooLarge("This file has", size, limit);
  if (size === 0) throw new AnsatzError("invalid-file", "This file is empty. Save or download it again.");
  if (isBlob) return new Uint8Array(await input.arrayBuffer());
  return ArrayBuffer.isView(input) ? new Uint8Array(input.buffer, input.byteOffset, size) : new Uint8Array(input);
}

/** Counts the bytes that reading one file produces. */
export class Budget {
  private readonly limit: number;
  private spent = 0;

  constructor(fileSize: number) {
    this.limit = Math.min(MAX_ARRAY_BYTES, Math.max(FREE_EXPANSION, MAX_EXPANSION * fileSize));
  }

  spend(bytes: number): void {
    this.spent += bytes;
    if (this.spent > this.limit) throw tooLarge("This file would expand to at least", this.spent, this.limit);
  }
}
