// Tables that a problem file takes from files beside it.
import { dirname, resolve } from "node:path";
import { AnsatzError } from "../core/errors.js";
import { matchNames } from "../io/names.js";
import { tableFromRows } from "../io/table-constant.js";
import { type DataFlags, readNamed } from "./data-file.js";
import { withFile } from "./files.js";

type Entries = Record<string, unknown>;

const namesIn = (part: unknown): string[] => (Array.isArray(part) ? part.map(String) : Object.keys(part ?? {}));
const invalid = (message: string): AnsatzError => new AnsatzError("invalid-data", message);

async function readTableFile(
  bytes: Uint8Array,
  name: string,
  variables: readonly string[],
  flags: DataFlags,
): Promise<Entries> {
  const arrays = await readNamed(bytes, [...variables, name, "values"], flags);
  const available = Object.keys(arrays);
  const matches = matchNames([...variables, name, "values"], available);
  const axes = variables.filter((axis) => matches.has(axis)).sort();
  const spare = available.filter((column) => !axes.some((axis) => matches.get(axis) === column));
  const own = matches.get(name) ?? matches.get("values") ?? (spare.length === 1 ? spare[0] : undefined);
  if (own === undefined || axes.length < 1 || axes.length > 2)
    throw invalid(
      `The table needs columns for one or two of ${variables.join(", ")}, and one for ${name}, but has ${available.join(", ")}.`,
    );
  const [values, ...columns] = [own, ...axes.map((axis) => matches.get(axis) as string)].map((column) =>
    Array.from(arrays[column].data),
  );
  return tableFromRows(axes, columns, values);
}

export async function withTables(problem: Entries, path: string, flags: DataFlags): Promise<Entries> {
  const variables = [problem.domain, problem.parameters, problem.fields].flatMap(namesIn);
  const read: [string, Entries][] = [];
  for (const [name, value] of Object.entries(problem.constants ?? {})) {
    const { file, ...others } = typeof value === "object" ? (value ?? {}) : {};
    if (typeof file !== "string") continue;
    const extra = Object.keys(others).find((key) => key !== "interpolation");
    if (extra)
      throw new AnsatzError(
        "invalid-problem",
        `${path}: The table "${name}" has both "file" and "${extra}". Keep one of the two.`,
      );
    const table = await withFile(resolve(dirname(path), file), (bytes) => readTableFile(bytes, name, variables, flags));
    read.push([name, { ...table, ...others }]);
  }
  return read.length > 0
    ? { ...problem, constants: { ...(problem.constants as Entries), ...Object.fromEntries(read) } }
    : problem;
}
