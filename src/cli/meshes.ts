// Meshes that a problem file takes from files beside it.
import { dirname, resolve } from "node:path";
import { isRecord } from "../core/validate.js";
import { limitShape } from "../geometry/shapes.js";
import { readMesh } from "../io/mesh.js";
import { withFile } from "./files.js";

type Entries = Record<string, unknown>;

export async function withMeshes(problem: Entries, path: string, encoding?: string): Promise<Entries> {
  const opened = async (part: unknown): Promise<unknown> => {
    if (Array.isArray(part)) return Promise.all(part.map(opened));
    if (!isRecord(part)) return part;
    const entries = Object.entries(part).map(async ([key, value]) => [
      key,
      key === "mesh" && typeof value === "string"
        ? await withFile(resolve(dirname(path), value), (bytes) => readMesh(bytes, { encoding }))
        : await opened(value),
    ]);
    return Object.fromEntries(await Promise.all(entries));
  };
  const read = { ...problem };
  for (const key of ["geometry", "regions"].filter((key) => key in problem)) {
    limitShape(problem[key], `problem.${key}`);
    read[key] = await opened(problem[key]);
  }
  return read;
}
