// The sweep's side of a queue. Redis is never the only record: the sweep knows which runs it lacks, and keeps asking.
import type { Queue } from "bullmq";
import { AnsatzError } from "../../core/errors.js";
import { type Connection, faultReporter } from "./connection.js";
import { channelPrefix, digestOf, type JobData, Mailbox, queueName, queueOptions, REPLY } from "./protocol.js";

/** A sweep keeps this many runs on the queue, and two more for each that is being solved. So memory stays flat. */
const SPARE_RUNS = 64;
const BATCH = 32;
const REVIEW_MILLISECONDS = 2000;
const WAIT_SECONDS = 0.5;
const OUTAGE_MINUTES = 2;

/** BullMQ's `obliterate` would also remove a job that another sweep adds meanwhile. */
const REMOVE_IF_EMPTY = `if redis.call("EXISTS", KEYS[1], KEYS[2]) == 0 then redis.call("DEL", unpack(KEYS)) end`;
const QUEUE_KEYS = ["wait", "active", "meta", "id", "events", "marker", "stalled", "stalled-check"];

interface Order {
  /** Differs between any two sweeps, and is the same when one resumes. */
  readonly owner: string;
  readonly study: Uint8Array;
  readonly indices: Iterable<number>;
  readonly signal?: AbortSignal;
  /** For each run, one of these is called once. Redis keeps the reply until that call has ended. */
  onOutcome(index: number, outcome: Uint8Array): void | Promise<void>;
  onAbandoned(index: number, reason: string): void | Promise<void>;
}

class Submission {
  readonly #connection: Connection;
  readonly #order: Order;
  readonly #job: Omit<JobData, "index">;
  readonly #queue: Queue<JobData>;
  readonly #mailbox: Mailbox;
  readonly #unasked: Set<number>;
  readonly #asked = new Set<number>();
  #mostAsked = SPARE_RUNS;
  #lastRemark = "";

  constructor(connection: Connection, order: Order) {
    const { bullmq, redis, version } = connection;
    const study = digestOf(order.study);
    this.#connection = connection;
    this.#order = order;
    this.#job = { version, sweep: digestOf(`${study} ${version} ${order.owner}`), study };
    this.#queue = new bullmq.Queue(queueName(connection), { ...queueOptions(connection), skipMetasUpdate: true });
    this.#queue.on("error", faultReporter(connection));
    this.#mailbox = new Mailbox(redis, this.#job.sweep);
    this.#unasked = new Set(order.indices);
  }

  async run(): Promise<void> {
    let reviewAt = 0;
    while (this.#unasked.size + this.#asked.size > 0 && !this.#order.signal?.aborted) {
      if (performance.now() >= reviewAt) {
        await this.#review();
        reviewAt = performance.now() + REVIEW_MILLISECONDS;
      }
      await this.#askForMore();
      if (this.#asked.size > 0) await this.#collect(await this.#mailbox.nextFilled(WAIT_SECONDS, BATCH));
    }
  }

  /** Removes all of this sweep from Redis, and the queue itself if no other sweep has a job on it. */
  async withdraw(): Promise<void> {
    const { redis } = this.#connection;
    const queue = this.#queue;
    await this.#mailbox.remove();
    for (;;) {
      const ids = (await queue.getRanges(["wait", "active"], 0, -1)).filter((id) => id.startsWith(this.#job.sweep));
      if (ids.length === 0) break;
      // BullMQ removes no job that is locked, and the worker that holds the lock may be dead.
      await redis.del(ids.map((id) => queue.toKey(`${id}:lock`)));
      await Promise.all(ids.map((id) => queue.remove(id)));
    }
    await redis.eval(REMOVE_IF_EMPTY, QUEUE_KEYS.length, ...QUEUE_KEYS.map(queue.toKey));
  }

  /** Makes Redis agree with this sweep, whether it is new, holds what a killed sweep left, or has lost some or all. */
  async #review(): Promise<void> {
    const slots = await this.#mailbox.open(this.#order.study);
    for (const index of slots) if (this.#unasked.delete(index)) this.#asked.add(index);
    await this.#mailbox.drop(slots.filter((index) => !this.#asked.has(index)));
    await this.#collect([...this.#asked]);
    await this.#ask([...this.#asked]);
    const active = await this.#queue.getActiveCount();
    this.#mostAsked = SPARE_RUNS + 2 * active;
    await this.#remarkOnWorkers(active);
  }

  async #askForMore(): Promise<void> {
    const indices: number[] = [];
    for (const index of this.#unasked) {
      if (this.#asked.size >= this.#mostAsked) break;
      this.#unasked.delete(index);
      this.#asked.add(index);
      indices.push(index);
    }
    if (indices.length > 0) await this.#ask(indices);
  }

  /** Asking twice does no harm: BullMQ ignores a job whose id it has, and a worker skips a run that has its reply. */
  async #ask(indices: readonly number[]): Promise<void> {
    await this.#mailbox.ask(indices);
    if (indices.length === 0) return;
    await this.#queue.addBulk(
      indices.map((index) => ({
        name: "run",
        data: { ...this.#job, index },
        opts: { jobId: `${this.#job.sweep}-${index}`, removeOnComplete: true, removeOnFail: true },
      })),
    );
  }

  /** Replies are stored several at a time, as each waits for the disk. */
  async #collect(indices: readonly number[]): Promise<void> {
    for (let first = 0; first < indices.length; first += BATCH) {
      const replies = await this.#mailbox.replies(indices.slice(first, first + BATCH));
      const stored = await Promise.allSettled(replies.map(([index, reply]) => this.#accept(index, reply)));
      for (const one of stored) if (one.status === "rejected") throw one.reason;
      await this.#mailbox.drop(replies.map(([index]) => index));
    }
  }

  async #accept(index: number, reply: Buffer): Promise<void> {
    if (!this.#asked.delete(index)) return;
    const body = reply.subarray(1);
    if (reply[0] === REPLY.outcome) await this.#order.onOutcome(index, body);
    else if (reply[0] === REPLY.abandoned) await this.#order.onAbandoned(index, body.toString());
    else throw new AnsatzError("backend-lost", `A worker refused run ${index}: ${body}`);
  }

  /** Says why nothing happens, and tells workers of other versions that they are passed over. */
  async #remarkOnWorkers(active: number): Promise<void> {
    const { redis, version, address, notify } = this.#connection;
    const prefix = channelPrefix(this.#connection);
    // A user of Redis who may not use channels loses only these remarks.
    const channels = (await redis.pubsub("CHANNELS", `${prefix}*`).catch(() => undefined)) as string[] | undefined;
    if (!channels) return;
    const versions = channels.map((channel) => channel.slice(prefix.length)).sort();
    const others = versions.filter((other) => other !== version);
    await Promise.allSettled(others.map((other) => redis.publish(prefix + other, `${version} ${this.#job.sweep}`)));
    const isServed = versions.includes(version) || active > 0;
    const remarks = [
      ...others.map((other) => `Workers of Ansatz ${other} refuse these runs, which need version ${version}.`),
      ...(isServed ? [] : [`Waiting for a worker. Start "ansatz worker" with the queue at ${address.label}.`]),
    ].join("\n");
    if (remarks && remarks !== this.#lastRemark) notify(remarks);
    this.#lastRemark = remarks;
  }
}

/** Has the workers do these runs, and closes the connection. It ends early, without an error, on the signal. */
export async function submit(connection: Connection, order: Order): Promise<void> {
  const { bullmq, redis, address } = connection;
  const submission = new Submission(connection, order);
  // This takes no job. It gives back those of dead workers, a check that writes keys: so idle workers leave it to us.
  const watcher = new bullmq.Worker(queueName(connection), null, {
    ...queueOptions(connection),
    stalledInterval: REVIEW_MILLISECONDS,
    maxStalledCount: Number.MAX_SAFE_INTEGER,
  });
  watcher.on("error", faultReporter(connection));

  // Closing the connection ends every command that waits for it.
  let lostAt: number | undefined;
  let hasGivenUp = false;
  const watch = setInterval(() => {
    lostAt = redis.status === "ready" ? undefined : (lostAt ?? performance.now());
    if (lostAt === undefined) return;
    hasGivenUp = performance.now() - lostAt > OUTAGE_MINUTES * 60_000;
    if (hasGivenUp || order.signal?.aborted) redis.disconnect();
  }, WAIT_SECONDS * 1000);

  try {
    await watcher.startStalledCheckTimer();
    await submission.run();
  } catch (error) {
    if (error instanceof AnsatzError) throw error;
    if (order.signal?.aborted) return;
    const fault = hasGivenUp ? `no answer for ${OUTAGE_MINUTES} minutes` : address.describeFault(error);
    throw new AnsatzError(
      "backend-lost",
      `Redis at ${address.label} failed (${fault}). The finished runs are stored: add --resume to go on.`,
    );
  } finally {
    await watcher.close(true);
    await submission.withdraw().catch(faultReporter(connection));
    clearInterval(watch);
    redis.disconnect();
  }
}
