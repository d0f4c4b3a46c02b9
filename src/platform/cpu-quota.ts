// A container's share of the processor, which Linux enforces through control groups and Node 20 does not report.
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";

/** A file that is absent or forbidden sets no limit. */
function linesOf(...path: string[]): string[] {
  try {
    return readFileSync(join(...path), "utf8")
      .trim()
      .split("\n");
  } catch {
    return [];
  }
}

/** In cores. Version 2 writes "max" for no limit, and version 1 writes -1. */
function quotaOf(group: string): number {
  const [time, period] = ["cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"]
    .flatMap((name) => linesOf(group, name))
    .flatMap((line) => line.split(" ").map(Number));
  return time / period > 0 ? time / period : Number.POSITIVE_INFINITY;
}

/** The folders of this process's groups and of all above them, whose limits bind it too. */
function* groupFolders(root: string): Generator<string> {
  const memberships = linesOf(root, "proc/self/cgroup").map((line) => line.split(":"));
  for (const mount of linesOf(root, "proc/self/mountinfo")) {
    const [[, , , top, folder], [type, , options = ""] = []] = mount.split(" - ").map((half) => half.split(" "));
    if (type !== "cgroup2" && !(type === "cgroup" && options.split(",").includes("cpu"))) continue;
    // The line for version 2 names no controller.
    const controller = type === "cgroup" ? "cpu" : "";
    const [, , ...path] = memberships.find(([, names]) => names?.split(",").includes(controller)) ?? [];
    // A container may have only its own part of the tree mounted.
    const names = relative(top, path.join(":") || top).split("/");
    if (names[0] === "..") continue;
    for (let depth = 0; depth <= names.length; depth++) yield join(root, folder, ...names.slice(0, depth));
  }
}

/** How many cores the quota can keep busy, or infinity if there is none. `root` is that of the file system. */
export function quotaCores(root = "/"): number {
  return Math.ceil(Math.min(...[...groupFolders(root)].map(quotaOf)));
}
