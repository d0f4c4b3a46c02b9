import { readFile } from "node:fs/promises";
import { AnsatzError } from "../core/errors.js";
import { codeOf, fileError } from "../node/files.js";

/** The library's messages name its options, which here are flags. */
const AS_FLAGS: readonly (readonly [string, string])[] = [
  ['the option decimal: "." or ","', '--decimal "." or --decimal ","'],
  [`the option "header" (a row's number, or false for none), or decimal: ","`, '--header ROW, or --decimal ","'],
  ['the option "only" or "header"', "--header ROW"],
  ['the option "header".', "--header ROW."],
  [', or name the other arrays in the option "only"', ""],
  ["; files of arrays are for readArrays", ""],
  [" For a table of text use readTable.", ""],
];

async function bytesAt(path: string): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (cause) {
    if (codeOf(cause) === "ENOENT") throw new AnsatzError("invalid-file", "There is no such file. Check the path.");
    if (codeOf(cause) === "EISDIR") throw new AnsatzError("invalid-file", "This is a folder. Give a file in it.");
    throw fileError("read it", cause);
  }
}

/** Puts a file's path before whatever the check finds wrong. */
export async function inFile<Result>(path: string, check: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await check();
  } catch (error) {
    if (error instanceof AnsatzError)
      error.message = `${path}: ${AS_FLAGS.reduce((message, [from, to]) => message.replace(from, to), error.message)}`;
    throw error;
  }
}

export function withFile<Result>(path: string, read: (bytes: Uint8Array) => Result | Promise<Result>): Promise<Result> {
  return inFile(path, async () => read(await bytesAt(path)));
}

export async function attempt<Result>(action: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    throw cause instanceof AnsatzError ? cause : fileError(action, cause);
  }
}

export async function packageVersion(): Promise<string> {
  // The path is from dist/node/, where this is built to.
  return JSON.parse(await readFile(new URL("../../package.json", import.meta.url), "utf8")).version;
}
