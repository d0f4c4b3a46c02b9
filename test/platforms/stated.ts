// Compares what a snippet of the manual gives with what the manual states.

const NUMBER = /^-?\d+(?:\.(\d+))?(?:e(-?\d+))?$/;

/** A number must be right to the digits shown. */
function agrees(stated: string, actual: string): boolean {
  if (stated.startsWith("below ")) return Number.parseFloat(actual) < Number(stated.slice("below ".length));
  if (stated.endsWith("...")) return actual.startsWith(stated.slice(0, -"...".length));
  const match = stated.match(NUMBER);
  if (!match) return stated === actual;
  const [, decimals = "", exponent = "0"] = match;
  return Math.abs(Number.parseFloat(actual) - Number(stated)) <= 0.5 * 10 ** (Number(exponent) - decimals.length);
}

export const allAgree = (stated: string[], actual: string[]): boolean =>
  stated.length === actual.length && stated.every((one, i) => agrees(one, actual[i]));

const leavesOf = (value: unknown): string[] =>
  typeof value === "object" && value !== null ? Object.values(value).flatMap(leavesOf) : [String(value)];

const STATEMENT = /console\.log\((.*\); \/\/ (.*))$/gm;

/** The values that a snippet states in comments after `console.log`. Its `code` gives them to a global `record`. */
export class Statements {
  readonly code: string;
  readonly #stated: string[] = [];
  readonly #given = new Map<number, string[]>();
  #onComplete = () => {};

  constructor(code: string) {
    this.code = code.replace(STATEMENT, (_, rest, stated) => `record(${this.#stated.push(stated) - 1}, ${rest}`);
  }

  readonly record = (index: number, ...values: unknown[]): void => {
    this.#given.set(index, leavesOf(values));
    if (this.#given.size === this.#stated.length) this.#onComplete();
  };

  /** Resolves once every statement has been reached. */
  complete(): Promise<void> {
    return new Promise((resolve) => {
      this.#onComplete = resolve;
      if (this.#given.size === this.#stated.length) resolve();
    });
  }

  check(): void {
    const faults = this.#stated.flatMap((stated, index) => {
      const given = this.#given.get(index) ?? [];
      return allAgree(stated.split(", "), given) ? [] : `it states "${stated}", and gives "${given.join(", ")}"`;
    });
    if (faults.length > 0) throw new Error(faults.join("\n"));
  }
}
