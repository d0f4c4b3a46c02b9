/** A 32-bit cyclic redundancy check for one reversed polynomial. Pass the last result to go on from it. */
export function crcWith(polynomial: number): (bytes: Uint8Array, previous?: number) => number {
  let table: Int32Array | undefined;
  const entry = (byte: number): number => {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? (value >>> 1) ^ polynomial : value >>> 1;
    return value;
  };
  return (bytes, previous = 0) => {
    table ??= Int32Array.from({ length: 256 }, (_, byte) => entry(byte));
    let value = ~previous;
    for (let i = 0; i < bytes.length; i++) value = table[(value ^ bytes[i]) & 0xff] ^ (value >>> 8);
    return ~value >>> 0;
  };
}

/** The CRC-32 of zip and PNG. */
export const crc32 = /* @__PURE__ */ crcWith(0xedb88320);
