// Plain data as text that a person can read and edit.

const isPlainKey = (key: string): boolean => /^[A-Za-z_]\w*$/.test(key) && key !== "__proto__";

/** As JSON, which has neither typed arrays nor infinity. A bound reads "Infinity" as the number. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (ArrayBuffer.isView(part)) return Array.from(part as Float64Array);
    return typeof part === "number" && !Number.isFinite(part) ? String(part) : part;
  });
}

/** What fits in `width` stays on one line, as does any list of numbers. As code, keys need no quotes. */
export function pretty(data: unknown, width: number, { isCode = false } = {}): string {
  const show = (value: unknown, indent: string): string => {
    if (typeof value !== "object" || value === null) return JSON.stringify(value);
    const inner = `${indent}  `;
    const isList = Array.isArray(value);
    const parts = Object.entries(value).map(([key, part]) =>
      isList ? show(part, inner) : `${isCode && isPlainKey(key) ? key : JSON.stringify(key)}: ${show(part, inner)}`,
    );
    const line = isList ? `[${parts.join(", ")}]` : parts.length > 0 ? `{ ${parts.join(", ")} }` : "{}";
    const isNumbers = isList && value.every((part) => typeof part === "number");
    if (isNumbers || (indent.length + line.length <= width && !line.includes("\n"))) return line;
    const [open, close] = isList ? "[]" : "{}";
    return `${open}\n${inner}${parts.join(`,\n${inner}`)}${isCode ? "," : ""}\n${indent}${close}`;
  };
  return show(JSON.parse(toJson(data)), "");
}
