import { resolve } from "node:path";
import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import { validate } from "../core/validate.js";

const pathSchema = v.pipe(v.string("a path"), v.nonEmpty("a path"));

/** Absolute, so that a later change of the working directory does not move it. */
export function checkedPath(path: string, owner: string): string {
  return resolve(validate(pathSchema, path, `The argument of ${owner}`));
}

export const codeOf = (error: unknown): string | undefined => (error as { code?: string }).code;

export function fileError(action: string, cause: unknown): AnsatzError {
  const isFull = ["ENOSPC", "EDQUOT", "EFBIG"].includes(codeOf(cause) ?? "");
  const advice = isFull
    ? "The disk is full, or a limit on size was reached. Free some space, or choose another path."
    : "Check the path and its permissions.";
  return new AnsatzError("storage-failed", `Could not ${action} (${(cause as Error).message}). ${advice}`, { cause });
}
