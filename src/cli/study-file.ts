// A study as people save it. The files that it names are read here, so that the study itself is only data.
import { dirname, resolve } from "node:path";
import * as v from "valibot";
import { isRecord, keys, validate } from "../core/validate.js";
import type { DataSet } from "../recipes/data-set.js";
import { checkSamples, split } from "../recipes/fit.js";
import { FIT_OPTIONS, firstModelOf, flagsIn, readFitStudy } from "../sweep/fitting.js";
import { readProblemStudy } from "../sweep/solving.js";
import type { Study } from "../sweep/study.js";
import { usageError } from "./arguments.js";
import type { DataFlags } from "./data-file.js";
import { inFile, withFile } from "./files.js";
import { readDataSet } from "./fit.js";
import { withMeshes } from "./meshes.js";
import { readJsonFile, readProblemFile } from "./problem-file.js";
import { withTables } from "./tables.js";

const EXPECTED = 'a study: an object with "over", and either "problem" or "data"';

async function problemIn(given: unknown, studyPath: string, flags: DataFlags): Promise<unknown> {
  const path = typeof given === "string" ? resolve(dirname(studyPath), given) : studyPath;
  const problem = typeof given === "string" ? await withFile(path, readProblemFile) : given;
  return isRecord(problem) ? withMeshes(await withTables(problem, path, flags), path, flags.encoding) : problem;
}

interface StudyFile {
  readonly study: Study;
  /** For a study of data: samples on which only the best model is measured. */
  readonly test?: DataSet;
}

const fileName = v.string("a file's name");
const arrayName = v.optional(v.string("an array's name"));
const READING = { x: arrayName, y: arrayName, validation: v.optional(fileName), test: v.optional(fileName) };

async function readFitFile(written: Record<string, unknown>, path: string): Promise<StudyFile> {
  const { file, given } = await inFile(path, () => ({
    file: validate(fileName, written.data, "study.data"),
    given: validate(keys({ ...FIT_OPTIONS, ...READING }), flagsIn(written.options), "options"),
  }));
  const { x, y, validation: validationFile, test: testFile, ...options } = given;
  const read = (name: string): Promise<DataSet> => readDataSet(resolve(dirname(path), name), { x, y });
  const all = await read(file);
  const separate = validationFile === undefined ? undefined : await read(validationFile);
  const test = testFile === undefined ? undefined : await read(testFile);
  return inFile(path, () => {
    // Before the split, so that a fault is named by its place in the file.
    const whole = readFitStudy({ ...written, data: { training: all, validation: separate ?? all }, options });
    if (test) checkSamples(test, all, firstModelOf(whole), "The test samples");
    if (separate) return { study: whole, test };
    if (all.y.shape[0] < 2) throw usageError("One sample cannot serve both training and validation. Give more.");
    const [training, validation] = split(all);
    return { study: { ...whole, data: { training, validation } }, test };
  });
}

export async function readStudyFile(path: string, flags: DataFlags): Promise<StudyFile> {
  const written = await withFile(path, (bytes) => readJsonFile(bytes, EXPECTED));
  if ("problem" in written === "data" in written) throw usageError(`${path}: Expected ${EXPECTED}.`);
  if ("data" in written) return readFitFile(written, path);
  const problem = await problemIn(written.problem, path, flags);
  return { study: await inFile(path, () => readProblemStudy({ ...written, problem })) };
}
