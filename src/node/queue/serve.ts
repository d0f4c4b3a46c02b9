// The worker's side of a queue.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "bullmq";
import type { Redis } from "ioredis";
import { AnsatzError, describe } from "../../core/errors.js";
import { validate } from "../../core/validate.js";
import { type Connection, faultReporter } from "./connection.js";
import { channelPrefix, digestOf, type JobData, jobSchema, Mailbox, queueName, queueOptions } from "./protocol.js";

/** A job whose lock is not renewed for this long goes to another worker. */
const LOCK_MILLISECONDS = 10_000;
/** A run that has outlived so many workers is taken to be what kills them, as by exhausting their memory. */
const MOST_DEATHS = 5;
const KEPT_STUDIES = 4;
const FAREWELL_MILLISECONDS = 2000;

interface Service<Study> {
  readonly threads: number;
  readonly signal: AbortSignal;
  /** Checks a study that has arrived, and throws to refuse it. */
  open(bytes: Uint8Array): Study | Promise<Study>;
  /** Gives the outcome, or throws to refuse. It must leave the event loop free, which renews the locks. */
  run(study: Study, index: number): Promise<Uint8Array>;
}

function otherVersion(theirs: string, ours: string): string {
  return `it comes from Ansatz ${describe(theirs)}, and this worker has "${ours}". Install the same version on every machine.`;
}

/** Sweeps see from the channel which versions are here. One of another version says so on it. */
async function announce(connection: Connection): Promise<Redis> {
  const { redis, version, notify } = connection;
  const listener = redis.duplicate().on("error", faultReporter(connection));
  const refused = new Set<string>();
  listener.on("message", (_, message) => {
    if (!refused.has(message)) notify(`Refused a study: ${otherVersion(message.split(" ")[0], version)}`);
    refused.add(message);
  });
  await listener.subscribe(channelPrefix(connection) + version).catch(faultReporter(connection));
  return listener;
}

/** Does runs until the signal, then gives back those in hand and closes the connection. */
export async function serve<Study>(connection: Connection, service: Service<Study>): Promise<void> {
  const { bullmq, redis, version, address, notify } = connection;
  const { threads, signal } = service;
  const studies = new Map<string, Study>();
  const inHand = new Set<Job>();

  async function studyOf(digest: string, mailbox: Mailbox): Promise<Study | undefined> {
    if (studies.has(digest)) return studies.get(digest);
    const bytes = await mailbox.study();
    // Redis has lost it. The sweep will put it back and ask again.
    if (!bytes) return undefined;
    if (digestOf(bytes) !== digest) throw new AnsatzError("invalid-file", "the study was changed on its way.");
    const study = await service.open(bytes);
    if (!studies.has(digest)) studies.set(digest, study);
    if (studies.size > KEPT_STUDIES) studies.delete([...studies.keys()][0]);
    return studies.get(digest);
  }

  async function answer(data: JobData, deaths: number): Promise<void> {
    const { index } = data;
    const mailbox = new Mailbox(redis, data.sweep);
    if (!(await mailbox.awaits(index))) return;
    if (deaths >= MOST_DEATHS)
      return mailbox.deliver(index, "abandoned", `${MOST_DEATHS} workers in turn died during this run.`);
    try {
      if (data.version !== version) throw new AnsatzError("newer-format", otherVersion(data.version, version));
      const study = await studyOf(data.study, mailbox);
      if (study === undefined) return;
      const outcome = await service.run(study, index);
      if (!signal.aborted) await mailbox.deliver(index, "outcome", outcome);
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof AnsatzError) await mailbox.deliver(index, "refusal", error.message);
      throw error;
    }
  }

  async function take(job: Job): Promise<void> {
    inHand.add(job);
    try {
      await answer(validate(jobSchema, job.data, "job"), job.stalledCounter);
    } catch (error) {
      const isRefusal = error instanceof AnsatzError;
      notify(isRefusal ? `Refused a job: ${error.message}` : `Dropped a job: ${address.describeFault(error)}.`);
    } finally {
      inHand.delete(job);
    }
  }

  const listener = await announce(connection);
  const worker = new bullmq.Worker(queueName(connection), take, {
    ...queueOptions(connection),
    concurrency: threads,
    lockDuration: LOCK_MILLISECONDS,
    runRetryDelay: 1000,
    skipStalledCheck: true,
    removeOnComplete: { count: 0 },
    removeOnFail: { count: 0 },
  });
  worker.on("error", faultReporter(connection));
  notify(`Waiting for runs from ${address.label}, with ${threads} thread${threads > 1 ? "s" : ""}.`);

  if (!signal.aborted) await once(signal, "abort");
  const closed = worker.close(true);
  const givenBack = Promise.allSettled([closed, ...[...inHand].map((job) => job.moveToWait(job.token))]);
  await Promise.race([givenBack, sleep(FAREWELL_MILLISECONDS, undefined, { ref: false })]);
  listener.disconnect();
  redis.disconnect();
}
