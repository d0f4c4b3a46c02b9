// Results go to standard output, and all else to standard error.
import process from "node:process";

export const EXIT = { done: 0, failed: 1, badInput: 2 } as const;

export function print(result: string | Uint8Array): void {
  process.stdout.write(typeof result === "string" ? `${result}\n` : result);
}

export function note(message: string): void {
  process.stderr.write(`${message}\n`);
}

export const brief = (value: number): string => value.toExponential(2);

export function printJson(result: object): void {
  print(JSON.stringify(result, (_, value) => (value instanceof Float64Array ? Array.from(value) : value)));
}
