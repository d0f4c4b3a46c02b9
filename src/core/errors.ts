export type ErrorCode =
  /** Text that is not an expression. */
  | "syntax"
  /** A name, face or key that does not exist. */
  | "unknown-name"
  | "unknown-key"
  /** An option or argument of the wrong type or range. */
  | "invalid-argument"
  /** A problem whose parts do not fit together. */
  | "invalid-problem"
  /** Data that is not numeric or not finite. */
  | "invalid-data"
  | "shape-mismatch"
  | "dtype-mismatch"
  /** A stated limit on length, nesting or memory. */
  | "limit-exceeded"
  | "backend-unavailable"
  /** A device was lost, an allocation on it failed, or a worker died. */
  | "backend-lost"
  /** Training met NaN or infinity. */
  | "diverged"
  /** Bytes that are damaged, or not of the format expected. */
  | "invalid-file"
  | "newer-format"
  /** An optional package that is needed and not installed. */
  | "missing-package"
  /** A store that holds the checkpoints of another run. */
  | "checkpoint-mismatch"
  | "storage-failed";

/** Every failure that a user can cause. Programs may rely on `code`; the message is for people. */
export class AnsatzError extends Error {
  override readonly name = "AnsatzError";
  readonly code: ErrorCode;
  /** When a fit fails after it has begun: its result with the last good weights. */
  model?: unknown;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A short rendering of any value, for the "received" part of a message. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 57)}...` : value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) {
    const isShort = value.length <= 6 && value.every((item) => typeof item !== "object");
    return isShort ? `[${value.map(describe).join(", ")}]` : `a list of ${value.length}`;
  }
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export const invalidProblem = (message: string): AnsatzError => new AnsatzError("invalid-problem", message);
