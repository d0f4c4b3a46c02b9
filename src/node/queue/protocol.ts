// What a sweep and its workers agree on. BullMQ hands out the jobs, which only name a run. The study and the replies,
// which can be large and are binary, lie beside the queue in a mailbox that belongs to one sweep.
import { createHash } from "node:crypto";
import type { Redis } from "ioredis";
import * as v from "valibot";
import { keys } from "../../core/validate.js";
import type { Connection } from "./connection.js";

const PREFIX = "ansatz";
/** How long the mailbox of a killed sweep waits for `--resume`. */
const KEEP_SECONDS = 7 * 24 * 3600;
const STUDY = "study";

export const digestOf = (contents: string | Uint8Array): string => createHash("sha256").update(contents).digest("hex");

const digest = v.pipe(v.string("a digest"), v.regex(/^[0-9a-f]{64}$/, "a digest"));

export const jobSchema = keys({
  version: v.string("text"),
  sweep: digest,
  study: digest,
  index: v.pipe(v.number("a number"), v.safeInteger("a whole number"), v.minValue(0, "at least 0")),
});

export type JobData = v.InferOutput<typeof jobSchema>;

/** The first byte of a reply. The rest is an outcome, or the reason for a refusal or for giving up. */
export const REPLY = { outcome: 1, refusal: 2, abandoned: 3 } as const;

/** Each version has its own queue, so that a worker of another cannot hold up a sweep by taking its jobs. */
export const queueName = ({ version }: Connection): string => `runs-${version}`;

export const queueOptions = ({ redis }: Connection): { connection: Redis; prefix: string } => ({
  connection: redis,
  prefix: PREFIX,
});

/** Workers listen to this followed by their version. Channels, unlike keys, are shared by all databases. */
export const channelPrefix = ({ address }: Connection): string => `${PREFIX}:workers:${address.database}:`;

/** In one step, so that the first reply wins and none is left for a sweep that has ended. */
const DELIVER = `
if redis.call("HGET", KEYS[1], ARGV[1]) ~= "" then return end
redis.call("HSET", KEYS[1], ARGV[1], ARGV[2])
redis.call("RPUSH", KEYS[2], ARGV[1])
redis.call("EXPIRE", KEYS[2], ARGV[3])`;

const ASK = `
for i = 2, #ARGV do redis.call("HSETNX", KEYS[1], ARGV[i], "") end
redis.call("EXPIRE", KEYS[1], ARGV[1])`;

/** A hash with the study and a slot for each run that is asked for, empty until its reply; and a list of filled slots. */
export class Mailbox {
  readonly #redis: Redis;
  readonly #slots: string;
  readonly #filled: string;

  constructor(redis: Redis, sweep: string) {
    this.#redis = redis;
    this.#slots = `${PREFIX}:sweep:${sweep}`;
    this.#filled = `${this.#slots}:filled`;
  }

  /** Puts the study there if it is missing, and gives the runs that have a slot. */
  async open(study: Uint8Array): Promise<number[]> {
    const fields = await this.#redis.hkeys(this.#slots);
    if (!fields.includes(STUDY)) await this.#redis.hset(this.#slots, STUDY, Buffer.from(study));
    return fields.filter((field) => field !== STUDY).map(Number);
  }

  async ask(indices: readonly number[]): Promise<void> {
    await this.#redis.eval(ASK, 1, this.#slots, KEEP_SECONDS, ...indices);
  }

  /** Some of the slots that were filled lately, or none after so many seconds. */
  async nextFilled(seconds: number, most: number): Promise<number[]> {
    const first = await this.#redis.blpop(this.#filled, seconds);
    if (!first) return [];
    return [first[1], ...((await this.#redis.lpop(this.#filled, most - 1)) ?? [])].map(Number);
  }

  async replies(indices: readonly number[]): Promise<[index: number, reply: Buffer][]> {
    if (indices.length === 0) return [];
    const slots = await this.#redis.hmgetBuffer(this.#slots, ...indices.map(String));
    return slots.flatMap((slot, i) => (slot?.length ? [[indices[i], slot]] : []));
  }

  async drop(indices: readonly number[]): Promise<void> {
    if (indices.length > 0) await this.#redis.hdel(this.#slots, ...indices.map(String));
  }

  async remove(): Promise<void> {
    await this.#redis.del(this.#slots, this.#filled);
  }

  async awaits(index: number): Promise<boolean> {
    return (await this.#redis.hget(this.#slots, String(index))) === "";
  }

  study(): Promise<Buffer | null> {
    return this.#redis.hgetBuffer(this.#slots, STUDY);
  }

  async deliver(index: number, kind: keyof typeof REPLY, body: string | Uint8Array): Promise<void> {
    const reply = Buffer.concat([Buffer.of(REPLY[kind]), Buffer.from(body)]);
    await this.#redis.eval(DELIVER, 2, this.#slots, this.#filled, index, reply, KEEP_SECONDS);
  }
}
