// Bytes to text, however an editor or a spreadsheet saved them.
import { AnsatzError, describe } from "../core/errors.js";

/** A short run of bytes, one character each. */
export function ascii(bytes: Uint8Array, start: number, end: number): string {
  return Array.from(bytes.subarray(start, end), (byte) => String.fromCharCode(byte)).join("");
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  if (ascii(bytes, 0, 3) === "\xef\xbb\xbf") return "utf-8";
  return { "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be" }[ascii(bytes, 0, 2)];
}

/** Without a mark, UTF-16 shows in the zero half of every digit and Latin letter. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const [even, odd] = [0, 1].map((side) => sample.filter((byte, i) => byte === 0 && i % 2 === side).length);
  if (Math.max(even, odd) <= sample.length / 8) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

function decodeAs(bytes: Uint8Array, encoding: string): string | undefined {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch (cause) {
    const message = `The encoding ${describe(encoding)} is not known here. Use a name such as "windows-1251" or "shift_jis", or save the file as UTF-8.`;
    throw new AnsatzError("invalid-argument", message, { cause });
  }
  try {
    // Unless it streams, Node decodes Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** A byte-order mark decides; then `encoding`; then UTF-16 or UTF-8 where the bytes are that; then Windows-1252. */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const known = markedEncoding(bytes) ?? encoding ?? wideEncoding(bytes);
  const text = known ? decodeAs(bytes, known) : (decodeAs(bytes, "utf-8") ?? decodeAs(bytes, "windows-1252"));
  if (text !== undefined && !text.includes("\0")) return text.replaceAll("\ufeff", "");
  const message = `This file is not ${known ?? "plain"} text. Save it as UTF-8, and a workbook as CSV; files of arrays are for readArrays.`;
  throw new AnsatzError("invalid-file", message);
}
