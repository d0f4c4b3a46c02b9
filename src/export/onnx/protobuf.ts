// The wire format of Protocol Buffers, as far as writing goes.

/** A whole number, text, bytes or a nested message. */
type Value = number | string | Uint8Array;

function varint(value: number): Uint8Array {
  const bytes: number[] = [];
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return Uint8Array.of(...bytes, Number(rest));
}

function field(number: number, value: Value): Uint8Array[] {
  if (typeof value === "number") return [varint(8 * number), varint(value)];
  const bytes = typeof value === "string" ? new TextEncoder().encode(value) : value;
  return [varint(8 * number + 2), varint(bytes.length), bytes];
}

/** Gives the writer of a type of message, from the number of each of its fields. A list is a repeated field. */
export function messageType<Name extends string>(
  numbers: Readonly<Record<Name, number>>,
): (fields: Partial<Record<Name, Value | readonly Value[]>>) => Uint8Array<ArrayBuffer> {
  return (fields) => {
    const parts = (Object.keys(numbers) as Name[]).flatMap((name) =>
      ([fields[name] ?? []].flat() as Value[]).flatMap((value) => field(numbers[name], value)),
    );
    const message = new Uint8Array(parts.reduce((total, { length }) => total + length, 0));
    let offset = 0;
    for (const part of parts) {
      message.set(part, offset);
      offset += part.length;
    }
    return message;
  };
}
