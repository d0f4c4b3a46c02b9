// A study as people save it. The files that it names are read here, so that the study itself is only data.
import { dirname, resolve } from "node:path";
import { isRecord } from "../physics/statement/problem.js";
import { readStudy, type Study } from "../sweep/study.js";
import type { DataFlags } from "./data-file.js";
import { withFile } from "./files.js";
import { withMeshes } from "./meshes.js";
import { readProblemFile } from "./problem-file.js";
import { withTables } from "./tables.js";

async function problemIn(given: unknown, studyPath: string, flags: DataFlags): Promise<unknown> {
  const path = typeof given === "string" ? resolve(dirname(studyPath), given) : studyPath;
  const problem = typeof given === "string" ? await withFile(path, readProblemFile) : given;
  return isRecord(problem) ? withMeshes(await withTables(problem, path, flags), path, flags.encoding) : problem;
}

export async function readStudyFile(path: string, flags: DataFlags): Promise<Study> {
  const written = await withFile(path, readProblemFile);
  const problem = await problemIn(written.problem, path, flags);
  return withFile(path, () => readStudy({ ...written, problem }));
}
