import { AnsatzError, describe } from "../core/errors.js";

const withoutUnit = (name: string): string => name.replace(/(?<=.)\s*[([].*[)\]]$/, "").trim();

/** From the strictest to the loosest. The last takes off what marks a solution, as in `usol` or `u_exact`. */
const SPELLINGS: readonly ((name: string) => string)[] = [
  (name) => name,
  withoutUnit,
  (name) => withoutUnit(name).toLowerCase(),
  (name) =>
    withoutUnit(name)
      .toLowerCase()
      .replace(/^time$/, "t")
      .replace(/(?<=.)[_ ]?(sol|exact|ref|true)$/, ""),
];

/** The name in a file for each wanted name that has one. A closer match takes its column first, so `t` and `T` coexist. */
export function matchNames(wanted: readonly string[], available: readonly string[]): Map<string, string> {
  const matches = new Map<string, string>();
  for (const spell of SPELLINGS) {
    const open = wanted.filter((name) => !matches.has(name));
    const free = available.filter((name) => ![...matches.values()].includes(name));
    for (const name of open) {
      const [found, rivals] = [free, open].map((names) => names.filter((other) => spell(other) === spell(name)));
      if (found.length === 0) continue;
      if (found.length > 1 || rivals.length > 1) {
        const [from, to] = [found, rivals].map((names) => names.map(describe).join(" or "));
        throw new AnsatzError("invalid-data", `It is unclear whether ${from} stands for ${to}. Use the exact name.`);
      }
      matches.set(name, found[0]);
    }
  }
  return matches;
}

export function missing(what: string, available: readonly string[], advice: string): AnsatzError {
  const names = available.slice(0, 30).map(describe).join(", ");
  return new AnsatzError("invalid-data", `Expected ${what}, but the file holds ${names}. ${advice}`);
}
