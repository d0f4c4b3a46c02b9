// Loads the optional packages, and opens the connection of a sweep or a worker.
import type * as BullMq from "bullmq";
import type { Redis } from "ioredis";
import { AnsatzError } from "../../core/errors.js";
import type { Address } from "./address.js";

const CONNECT_SECONDS = 5;
const RETRY_MILLISECONDS = 500;
/** A server that sends nothing for this long, while a command waits, counts as lost. */
const SILENCE_MILLISECONDS = 30_000;

export interface Settings {
  readonly address: Address;
  /** Of Ansatz. Results have the same bits only within one version. */
  readonly version: string;
  /** Tells the user of something that stops nothing. */
  notify(message: string): void;
}

export interface Connection extends Settings {
  readonly bullmq: typeof BullMq;
  readonly redis: Redis;
}

async function loadPackages(): Promise<[typeof BullMq, typeof Redis]> {
  const [bullmq, ioredis] = await Promise.allSettled([import("bullmq"), import("ioredis")]);
  if (bullmq.status === "fulfilled" && ioredis.status === "fulfilled") return [bullmq.value, ioredis.value.Redis];
  const missing = Object.entries({ bullmq, ioredis }).filter(([, { status }]) => status === "rejected");
  const names = missing.map(([name]) => name);
  throw new AnsatzError(
    "missing-package",
    `A queue needs the package${names.length > 1 ? "s" : ""} ${names.join(" and ")}, which did not load. Run "npm install ${names.join(" ")}".`,
    { cause: (missing[0][1] as PromiseRejectedResult).reason },
  );
}

function remedyFor(fault: string): string {
  if (/NOAUTH|WRONGPASS/.test(fault)) return "Check the user and password in the address.";
  if (/certificate/i.test(fault))
    return "The certificate must name this host. To trust your own authority, name its file in NODE_EXTRA_CA_CERTS.";
  return "Check the address, that redis-server runs there, and that you write rediss:// if and only if it uses TLS.";
}

/** The first attempt must succeed. A connection that is lost later is tried again until it is closed. */
export async function connect(settings: Settings): Promise<Connection> {
  const { address, notify } = settings;
  const [bullmq, Client] = await loadPackages();
  const redis = new Client({
    ...address.options(),
    connectTimeout: CONNECT_SECONDS * 1000,
    socketTimeout: SILENCE_MILLISECONDS,
    disconnectTimeout: 0,
    retryStrategy: () => RETRY_MILLISECONDS,
    maxRetriesPerRequest: null,
    // With these, a server could send the client on to another address.
    maintNotifications: "disabled",
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${CONNECT_SECONDS} seconds`)), CONNECT_SECONDS * 1000);
      redis.once("ready", resolve).on("error", reject);
    });
  } catch (error) {
    redis.disconnect();
    const fault = address.describeFault(error);
    throw new AnsatzError(
      "backend-unavailable",
      `Could not use Redis at ${address.label} (${fault}). ${remedyFor(fault)}`,
    );
  } finally {
    clearTimeout(timer);
  }

  let isLost = false;
  redis.on("reconnecting", () => {
    if (!isLost) notify(`Lost Redis at ${address.label}. Waiting for it to come back.`);
    isLost = true;
  });
  redis.on("ready", () => {
    notify(`Redis at ${address.label} is back.`);
    isLost = false;
  });
  return { ...settings, bullmq, redis };
}

/** A listener for BullMQ's errors. It leaves out what an outage explains, and says nothing twice in a row. */
export function faultReporter({ address, redis, notify }: Connection): (error: Error) => void {
  let last = "";
  return (error) => {
    const fault = address.describeFault(error);
    // A job is gone, with its lock, when its sweep has ended or Redis has lost its data.
    const isExpected = /ECONN|EPIPE|Connection is closed|Missing (key|lock)|Lock mismatch|renew lock/.test(fault);
    if (isExpected || fault === last || (redis.status !== "ready" && "syscall" in error)) return;
    last = fault;
    notify(`Redis at ${address.label}: ${fault}.`);
  };
}
