// A command declares its flags once; parsing and help both follow from that.
import { parseArgs } from "node:util";
import * as v from "valibot";
import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";
import { validate } from "../core/validate.js";

export interface Flag<Value = unknown> {
  readonly help: string;
  /** How help shows the value. A switch has none. */
  readonly placeholder?: string;
  readonly schema: v.GenericSchema<unknown, Value>;
}

type Flags = Readonly<Record<string, Flag>>;

export type Given<F extends Flags> = { readonly [Name in keyof F]?: v.InferOutput<F[Name]["schema"]> };

export interface Command<F extends Flags = Flags> {
  readonly name: string;
  readonly summary: string;
  /** An example of the one file that it takes, if it takes any. */
  readonly operand?: string;
  readonly flags: F;
  /** Gives the exit code. */
  run(call: { readonly file: string; readonly flags: Given<F> }): Promise<number>;
}

export const usageError = (message: string): AnsatzError => new AnsatzError("invalid-argument", message);

export const toggle = (help: string): Flag<boolean> => ({ help, schema: v.boolean() });

export const text = (placeholder: string, help: string): Flag<string> => ({ help, placeholder, schema: v.string() });

export function choice<const Name extends string>(placeholder: string, names: Name[], help: string): Flag<Name> {
  const spelt = (given: string): string => names.find((name) => name.toLowerCase() === given.toLowerCase()) ?? given;
  const list = names.map((name) => `"${name}"`).join(", ");
  return { help, placeholder, schema: v.pipe(v.string(), v.transform(spelt), v.picklist(names, `one of ${list}`)) };
}

export function numeric(schema: v.GenericSchema<number>, help: string, placeholder = "N"): Flag<number> {
  const read = (given: unknown): unknown => (Number.isNaN(Number(given)) ? given : Number(given));
  return {
    help,
    placeholder,
    schema: v.pipe(v.unknown(), v.transform(read), schema as v.GenericSchema<unknown, number>),
  };
}

export function readArguments({ name, operand, flags }: Command, args: string[]): Parameters<Command["run"]>[0] {
  const options = Object.fromEntries(
    Object.entries(flags).map(([key, { placeholder }]) => [key, { type: placeholder ? "string" : "boolean" } as const]),
  );
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const seeHelp = `See "ansatz ${name} --help".`;
  const given: Record<string, unknown> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name: key, value, rawName } = token;
    if (!Object.hasOwn(flags, key)) {
      const [typed] = args[token.index].split("=");
      const known = Object.keys(flags).map((other) => `--${other}`);
      throw usageError(`Unknown flag ${describe(typed)}.${suggestion(typed, known)} ${seeHelp}`);
    }
    const { placeholder, schema } = flags[key];
    if (key in given) throw usageError(`${rawName} is given twice. Keep one.`);
    if (!placeholder && value !== undefined) throw usageError(`${rawName} takes no value, but got ${describe(value)}.`);
    if (placeholder && (!value?.trim() || (!token.inlineValue && value.startsWith("--"))))
      throw usageError(`${rawName} needs a value: ${rawName} ${placeholder}.`);
    given[key] = validate(schema, value ?? true, rawName);
  }
  if (operand && positionals.length === 0) throw usageError(`Give a file, as in "ansatz ${name} ${operand}".`);
  const extra = positionals[operand ? 1 : 0];
  if (extra !== undefined)
    throw usageError(`${name} takes ${operand ? "one" : "no"} file, but also got ${describe(extra)}. ${seeHelp}`);
  return { file: positionals[0], flags: given };
}

function aligned(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

const callOf = ({ name, operand }: Command): string => `${name} ${operand ?? ""}`.trim();

export function helpOf(command: Command): string {
  const rows = Object.entries(command.flags).map(
    ([name, { placeholder = "", help }]) => [`--${name} ${placeholder}`, help] as const,
  );
  return `Usage: ansatz ${callOf(command)} [flags]\n\n${command.summary}.\n\n${aligned(rows)}`;
}

export function overview(commands: readonly Command[]): string {
  return `Usage: ansatz COMMAND [flags]

${aligned(commands.map((command) => [callOf(command), command.summary]))}

"ansatz COMMAND --help" lists a command's flags, and "ansatz --version" prints the version.
The exit code is 0 for success, 2 for bad input, and 1 for a run that failed or did not converge.

A problem file:

  {
    "domain": { "t": [0, 1] },
    "fields": ["u"],
    "equations": ["u_t = -u"],
    "conditions": [{ "on": "t.min", "equation": "u = 1" }]
  }`;
}
