import { existsSync } from "node:fs";
import { mkdir, rename } from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import { count } from "../core/validate.js";
import { runCount } from "../sweep/design.js";
import { Pool } from "../sweep/pool.js";
import { problemReport } from "../sweep/report/problem.js";
import type { Runner } from "../sweep/runner.js";
import type { ProblemStudy } from "../sweep/solving.js";
import { isFitStudy, type Run, type Study } from "../sweep/study.js";
import { Tally } from "../sweep/summary.js";
import { type Command, type Flag, numeric, text, toggle, usageError } from "./arguments.js";
import { TABLE_FLAGS } from "./data-file.js";
import { attempt, packageVersion } from "./files.js";
import { EXIT, note, print, printJson } from "./output.js";
import { queueRunner } from "./queue.js";
import { identityOf, RunStore, STORE_FOLDER } from "./run-store.js";
import { EVENTS_FILE, MODEL_FILE, REPORT_FILE, SESSION_FLAGS, SIGNALS } from "./session.js";
import { readStudyFile } from "./study-file.js";
import {
  ARRAYS_FILE,
  eventsTable,
  type Files,
  RUNS_FILE,
  runsArrays,
  runsTable,
  SUMMARY_FILE,
  summaryTable,
  writeWhole,
} from "./sweep-files.js";
import { SweepProgress } from "./sweep-progress.js";
import { BEST_REPORT_FILE, type Best, bestLines, rankFits } from "./sweep-ranking.js";

type Shard = readonly [part: number, parts: number];

const SHARD = "I/N with I from 1 to N, such as 2/8";
const isShard = (given: string): boolean => {
  const [part, parts] = given.split("/").map(Number);
  return /^\d{1,9}\/\d{1,9}$/.test(given) && parts >= 1 && part <= parts;
};

const shardFlag: Flag<Shard> = {
  help: "Do only part I of N; --resume then joins the parts",
  placeholder: "I/N",
  schema: v.pipe(
    v.string(),
    v.check(isShard, SHARD),
    v.transform((given) => given.split("/").map(Number) as [number, number]),
  ),
};

const FLAGS = {
  out: text("DIR", "Store each run there, and write the results"),
  queue: text("URL", "Have the workers of this Redis do the runs (default: ANSATZ_QUEUE)"),
  shard: shardFlag,
  resume: toggle("Keep the finished runs, and do the rest"),
  threads: numeric(count, "Runs at a time (default: one for each core)"),
  json: SESSION_FLAGS.json,
  ...TABLE_FLAGS,
};

function resultsOf(study: ProblemStudy, store: RunStore): Files {
  return {
    [RUNS_FILE]: () => runsTable(study, store.runs()),
    [SUMMARY_FILE]: () => summaryTable(study, store.runs()),
    ...(study.problem.events && { [EVENTS_FILE]: () => eventsTable(study, store.runs()) }),
    [ARRAYS_FILE]: () => runsArrays(study, store.runs()),
    [REPORT_FILE]: () => problemReport(study, () => store.runs()),
  };
}

/** Moves what an earlier sweep left into a numbered folder. */
async function setAside(out: string): Promise<void> {
  const names = [
    STORE_FOLDER,
    RUNS_FILE,
    SUMMARY_FILE,
    EVENTS_FILE,
    ARRAYS_FILE,
    REPORT_FILE,
    BEST_REPORT_FILE,
    MODEL_FILE,
  ];
  const earlier = names.filter((name) => existsSync(join(out, name)));
  if (earlier.length === 0) return;
  let number = 1;
  while (existsSync(join(out, `previous-${number}`))) number++;
  const folder = join(out, `previous-${number}`);
  await attempt(`move the earlier sweep to ${folder}`, async () => {
    await mkdir(folder);
    for (const name of earlier) await rename(join(out, name), join(folder, name));
  });
  note(`Moved the earlier sweep to ${folder}. --resume would have gone on from it.`);
}

/** Shards take runs in turn, so that each gets its share of the slow ones. Part 0 is part N, for arrays that count from 0. */
async function survey(study: Study, store: RunStore, [part, parts]: Shard): Promise<{ tally: Tally; open: number[] }> {
  const [tally, open, total] = [new Tally(), [] as number[], runCount(study)];
  for (let index = (part + parts - 1) % parts; index < total; index += parts) {
    const run = await store.read(index);
    if (run) tally.add(run);
    else open.push(index);
  }
  return { tally, open };
}

/** Does the open runs, until they are all stored or Ctrl-C is pressed. */
async function complete(runner: Runner, study: Study, store: RunStore, open: number[], tally: Tally): Promise<void> {
  const progress = new SweepProgress(tally, tally.total + open.length);
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  const deliver = async (index: number, run: Run): Promise<void> => {
    await store.write(index, run);
    progress.add(index, run);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    await runner.run(study, open, deliver, stopping.signal);
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
    progress.end();
  }
}

export const sweepCommand: Command<typeof FLAGS> = {
  name: "sweep",
  operand: "study.json",
  summary: "Solve for many values of the constants, or fit with many flags",
  flags: FLAGS,
  async run({ file, flags }) {
    const { out, shard, resume, json } = flags;
    if (!out) throw usageError("A sweep stores each run as it finishes. Say where, with --out DIR.");
    const { study, test } = await readStudyFile(file, flags);
    const runner = (await queueRunner(out, flags)) ?? new Pool(flags.threads);
    // A shard cannot start afresh, as the others may have begun.
    if (!resume && !shard) await setAside(out);
    const store = await RunStore.open(out, study, identityOf(study, await packageVersion()));
    const { tally, open } = await survey(study, store, shard ?? [1, 1]);
    const total = tally.total + open.length;
    if (resume || tally.total > 0) note(`${tally.total} of ${total} runs are already finished.`);

    const files: string[] = [];
    let best: Best | undefined;
    try {
      // Even with no run open, a queue may hold what a killed sweep left.
      await complete(runner, study, store, open, tally).finally(() => runner.close());
      let results: Files = {};
      if (!shard && tally.total === total) {
        if (isFitStudy(study)) ({ best, results } = await rankFits(study, store, test));
        else results = resultsOf(study, store);
      }
      for (const [name, make] of Object.entries(results)) {
        await writeWhole(join(out, name), await make());
        files.push(join(out, name));
      }
    } catch (error) {
      // The input was sound: it is the sweep that has failed.
      if (error instanceof AnsatzError && error.code === "storage-failed") error.model = tally;
      throw error;
    }

    const warnings = [...tally.warnings(), ...(runner.warnings ?? [])];
    for (const warning of warnings) note(`warning: ${warning}`);
    if (json) printJson({ runs: total, ...tally, best, warnings, files });
    else {
      print(`runs: ${tally.converged} converged, ${tally.unconverged} did not, ${tally.failed} failed`);
      for (const line of best ? bestLines(best) : []) print(line);
      for (const path of files) print(`wrote ${path}`);
    }
    if (tally.total < total) note("Interrupted. Repeat the command with --resume to go on.");
    else if (shard) note("When every shard has ended, repeat the command with --resume in place of --shard.");
    return tally.converged === total ? EXIT.done : EXIT.failed;
  },
};
