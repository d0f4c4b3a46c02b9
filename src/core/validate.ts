import * as v from "valibot";
import { AnsatzError, describe, type ErrorCode } from "./errors.js";
import { suggestion } from "./nearest.js";

// A schema's message completes the sentence "... must be ___".
const numberWhere = (holds: (value: number) => boolean, message: string): v.GenericSchema<number> =>
  v.pipe(v.number(message), v.check(holds, message));

export const finite = numberWhere(Number.isFinite, "a finite number");
export const positive = numberWhere((x) => Number.isFinite(x) && x > 0, "a positive number");
export const nonNegative = numberWhere((x) => Number.isFinite(x) && x >= 0, "a number of at least 0");
export const fraction = numberWhere((x) => x >= 0 && x < 1, "a number from 0 up to, but not including, 1");
export const integer = numberWhere(Number.isSafeInteger, "a whole number");
export const count = numberWhere((x) => Number.isSafeInteger(x) && x >= 1, "a whole number of at least 1");

export function callable<F>(): v.GenericSchema<F> {
  return v.custom<F>((value) => typeof value === "function", "a function");
}

type Issue = v.BaseIssue<unknown>;

/** A union reports one issue for each of its forms; the form that matched deepest is the one that was meant. */
function deepest(issue: Issue, outer: readonly v.IssuePathItem[]): { issue: Issue; path: v.IssuePathItem[] } {
  const path = [...outer, ...(issue.path ?? [])];
  const inner = (issue.issues ?? []).map((form) => deepest(form, path));
  return inner.reduce((best, form) => (form.path.length > best.path.length ? form : best), { issue, path });
}

function locate(subject: string, path: readonly v.IssuePathItem[]): string {
  return subject + path.map(({ key }) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`)).join("");
}

/** An object with these keys and no other. */
export function keys<const Entries extends v.ObjectEntries>(entries: Entries): v.StrictObjectSchema<Entries, string> {
  return v.strictObject(entries, Object.keys(entries).join(", "));
}

function explain({ issue, path }: ReturnType<typeof deepest>, subject: string, code: ErrorCode): AnsatzError {
  const last = path.at(-1);
  if (issue.type !== "strict_object" || last?.origin !== "key") {
    const expected = issue.type === "strict_object" ? `an object with the keys ${issue.message}` : issue.message;
    return new AnsatzError(code, `${locate(subject, path)} must be ${expected}, but is ${describe(issue.input)}.`);
  }
  const [key, owner] = [String(last.key), locate(subject, path.slice(0, -1))];
  const known = issue.message.split(", ");
  // A required key that is missing is most often there, misspelt.
  const stray = known.includes(key) ? Object.keys(last.input as object).find((name) => !known.includes(name)) : key;
  if (stray === undefined) return new AnsatzError(code, `${owner} needs the key "${key}".`);
  const hint = issue.message === "" ? " It takes none." : `${suggestion(stray, known)} The keys are ${issue.message}.`;
  return new AnsatzError("unknown-key", `Unknown key ${describe(stray)} in ${owner}.${hint}`);
}

/** Checks what a user passed. `subject` is how they know it, as in "options" or "problem". */
export function validate<Schema extends v.GenericSchema>(
  schema: Schema,
  input: unknown,
  subject: string,
  code: ErrorCode = "invalid-argument",
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, input, { message: (issue) => issue.expected ?? "valid" });
  if (result.success) return result.output;
  throw explain(deepest(result.issues[0], []), subject, code);
}

export function oneOf<const Name extends string>(names: readonly Name[]): v.GenericSchema<Name> {
  return v.picklist(names, `one of ${names.map((name) => `"${name}"`).join(", ")}`);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** An object as a map sorted by key. Valibot's own record would silently drop keys such as "constructor". */
export function named<Value>(
  value: v.GenericSchema<unknown, Value>,
  message: string,
): v.GenericSchema<unknown, Map<string, Value>> {
  return v.pipe(
    v.custom<Record<string, unknown>>(isRecord, message),
    v.transform(
      (record) =>
        new Map(
          Object.keys(record)
            .sort()
            .map((key) => [key, record[key]]),
        ),
    ),
    v.map(v.string(), value),
  );
}
