// The flag --queue, and a queue as the runner of a sweep.
import { realpath, stat } from "node:fs/promises";
import { hostname } from "node:os";
import process from "node:process";
import { Address } from "../node/queue/address.js";
import { connect, type Settings } from "../node/queue/connection.js";
import { submit } from "../node/queue/submit.js";
import type { Runner } from "../sweep/runner.js";
import { failedRun, packStudy, unpackRun } from "../sweep/study.js";
import { usageError } from "./arguments.js";
import { packageVersion } from "./files.js";
import { note } from "./output.js";

const VARIABLE = "ANSATZ_QUEUE";

/** Messages about a misplaced argument repeat it, and an address may hold a password. */
export function refuseStrayAddress(args: readonly string[]): void {
  const isStray = (word: string, at: number): boolean =>
    /rediss?:\/|:\/\/.*@/i.test(word) && !(at > 0 && word.startsWith("--queue=")) && args[at - 1] !== "--queue";
  if (args.some(isStray)) throw usageError(`Give the address of Redis after --queue, or in ${VARIABLE}.`);
}

/** From the flag, or else the environment. There is no default. */
export async function queueSettings(flag: string | undefined): Promise<Settings | undefined> {
  const text = flag ?? process.env[VARIABLE];
  if (!text) return undefined;
  const address = new Address(text, flag ? "--queue" : VARIABLE);
  return { address, version: await packageVersion(), notify: note };
}

/** A sweep is known by where it stores its runs. So it finds its own after a kill, and never those of a twin. */
async function ownerOf(out: string, shard: readonly number[] | undefined): Promise<string> {
  return JSON.stringify([hostname(), await realpath(out), (await stat(out)).ino, shard]);
}

interface Flags {
  readonly queue?: string;
  readonly threads?: number;
  readonly shard?: readonly number[];
}

/** Nothing if no queue is given. It tries the connection at once, so that a fault shows before any file is touched. */
export async function queueRunner(out: string, { queue, threads, shard }: Flags): Promise<Runner | undefined> {
  const settings = await queueSettings(queue);
  if (!settings) return undefined;
  if (threads) {
    const remedy = queue ? "leave out --queue" : `unset ${VARIABLE}`;
    throw usageError(`On a queue, the workers do the runs. Give --threads to "ansatz worker", or ${remedy}.`);
  }
  (await connect(settings)).redis.disconnect();
  note(`The runs go to the queue at ${settings.address.label}.`);
  return {
    async run(study, indices, deliver, signal) {
      const order = { owner: await ownerOf(out, shard), study: packStudy(study), indices, signal };
      await submit(await connect(settings), {
        ...order,
        onOutcome: (index, outcome) => deliver(index, unpackRun(outcome)),
        onAbandoned: (index, reason) => deliver(index, failedRun(study, index, reason)),
      });
    },
    close() {},
  };
}
