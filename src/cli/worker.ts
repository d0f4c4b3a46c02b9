import { setMaxListeners } from "node:events";
import process from "node:process";
import { count } from "../core/validate.js";
import { connect } from "../node/queue/connection.js";
import { serve } from "../node/queue/serve.js";
import { runCount } from "../sweep/design.js";
import { Pool } from "../sweep/pool.js";
import { packRun, unpackStudy } from "../sweep/study.js";
import { type Command, numeric, text, usageError } from "./arguments.js";
import { EXIT, note } from "./output.js";
import { queueSettings } from "./queue.js";
import { SIGNALS } from "./session.js";

const FLAGS = {
  queue: text("URL", "The address of Redis (default: ANSATZ_QUEUE)"),
  threads: numeric(count, "Runs at a time (default: one for each core)"),
};

export const workerCommand: Command<typeof FLAGS> = {
  name: "worker",
  summary: "Do the runs of sweeps from a queue, until stopped",
  flags: FLAGS,
  async run({ flags }) {
    const settings = await queueSettings(flags.queue);
    if (!settings) throw usageError("Say where Redis is, with --queue redis://HOST:PORT or in ANSATZ_QUEUE.");
    const connection = await connect(settings);
    const pool = new Pool(flags.threads);
    const stopping = new AbortController();
    const { signal } = stopping;
    // Each run under way listens to it.
    setMaxListeners(0, signal);
    for (const name of SIGNALS) process.on(name, () => stopping.abort());
    let warned = 0;
    await serve(connection, {
      threads: pool.size,
      signal,
      open: unpackStudy,
      async run(study, index) {
        if (index >= runCount(study)) throw usageError(`the study has no run ${index}.`);
        const run = await pool.perform(study, index, signal);
        for (const warning of [...pool.warnings].slice(warned)) note(`warning: ${warning}`);
        warned = pool.warnings.size;
        return packRun(run);
      },
    });
    pool.close();
    return EXIT.done;
  },
};
