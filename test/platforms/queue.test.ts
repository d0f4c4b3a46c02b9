// The two sides of a queue on a real Redis, with runs that only echo their study and index.
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { freePort, redisServer } from "../../bench/redis-server.js";
import { AnsatzError } from "../../src/core/errors.js";
import { Address } from "../../src/node/queue/address.js";
import { connect } from "../../src/node/queue/connection.js";
import { serve } from "../../src/node/queue/serve.js";
import { submit } from "../../src/node/queue/submit.js";

const redis = await redisServer();
const stoppers = [];
test.after.each(() => Promise.all(stoppers.splice(0).map((stop) => stop())));
test.after(() => redis.kill());

const range = (count) => Array.from({ length: count }, (_, i) => i);
const failureOf = (promise) =>
  promise.then(
    () => assert.unreachable("It should have failed."),
    (error) => error,
  );

async function until(holds) {
  for (const started = Date.now(); !(await holds()); await sleep(20))
    assert.ok(Date.now() - started < 20_000, `${holds}`);
}

const open = (notes, version = "1.0.0", url = redis.url) =>
  connect({ address: new Address(url, "--queue"), version, notify: (note) => notes.push(note) });

async function worker({ version, before = () => {}, check = () => {} } = {}) {
  const [notes, done, stopper] = [[], [], new AbortController()];
  const ended = serve(await open(notes, version), {
    threads: 2,
    signal: stopper.signal,
    open: (bytes) => check() ?? `${bytes}`,
    async run(study, index) {
      await before(index);
      done.push(index);
      return Buffer.from(`${study} ${index}`);
    },
  });
  function stop() {
    stopper.abort();
    return ended;
  }
  stoppers.push(stop);
  await until(() => notes.length > 0);
  return { notes, done, stop };
}

async function sweep(study, count, { owner = "here", onEach = () => {} } = {}) {
  const [notes, got, stopper] = [[], [], new AbortController()];
  const keep = (index, text) => onEach(got.push([index, `${text}`]));
  const order = { owner, study: Buffer.from(study), indices: range(count), signal: stopper.signal };
  const ended = submit(await open(notes), { ...order, onOutcome: keep, onAbandoned: keep });
  function stop() {
    stopper.abort();
    return ended.catch(() => {});
  }
  stoppers.push(stop);
  async function completes() {
    await ended;
    assert.equal(
      got.sort(([a], [b]) => a - b),
      range(count).map((index) => [index, `${study} ${index}`]),
    );
  }
  return { notes, got, ended, stop, completes };
}

const isEmpty = async () => assert.equal(await redis.call("KEYS", "*"), []);

test("studies on one queue do not mix, even identical ones, and leave no key while workers stay", async () => {
  const workers = [await worker(), await worker()];
  const sweeps = [await sweep("a", 150), await sweep("a", 150, { owner: "there" }), await sweep("b", 100)];
  for (const one of sweeps) await one.completes();
  assert.is(workers.flatMap(({ done }) => done).length, 400);
  await sleep(200);
  await isEmpty();
  assert.equal(
    workers.flatMap(({ notes }) => notes.slice(1)),
    [],
  );
});

test("a million runs take little room in Redis, and an interrupted sweep takes them back", async () => {
  const { notes, stop } = await sweep("a", 1e6);
  await until(() => notes.length > 0);
  assert.match(notes[0], "Waiting for a worker");
  assert.ok((await redis.call("DBSIZE")) < 100);
  await stop();
  await isEmpty();
});

for (const [name, hasSnapshot] of [
  ["without its data", false],
  ["from an old snapshot", true],
]) {
  test(`a sweep and its worker outlive a restart of Redis ${name}`, async () => {
    const { done } = await worker({ before: () => sleep(5) });
    async function onEach(count) {
      if (count === 20 && hasSnapshot) await redis.call("SAVE");
      if (count === 100) await redis.kill().then(redis.start);
    }
    const { notes, completes } = await sweep("a", 200, { onEach });
    await completes();
    assert.match(notes.join(" "), /Lost Redis.* is back/);
    assert.ok(done.length >= 200);
    await isEmpty();
  });
}

test("a sweep that resumes collects the runs that were finished while it was gone", async () => {
  const notes = [];
  const connection = await open(notes);
  const killed = submit(connection, { owner: "here", study: Buffer.from("a"), indices: range(100) });
  await until(() => notes.length > 0);
  connection.redis.disconnect();
  await failureOf(killed);
  const { done } = await worker();
  await until(() => done.length === 64);
  await (await sweep("a", 100)).completes();
  assert.is(done.length, 100);
  await isEmpty();
});

test("a worker that is stopped gives back its runs at once", async () => {
  let started = 0;
  const first = await worker({ before: () => new Promise(() => started++) });
  const { completes } = await sweep("a", 2);
  await until(() => started === 2);
  await first.stop();
  assert.is(await redis.call("LLEN", "ansatz:runs-1.0.0:wait"), 2);
  await worker();
  await completes();
});

test("a run that has outlived five workers is given up", async () => {
  const { notes, got, ended } = await sweep("a", 1);
  await until(() => notes.length > 0);
  const [id] = await redis.call("LRANGE", "ansatz:runs-1.0.0:wait", 0, 0);
  await redis.call("HSET", `ansatz:runs-1.0.0:${id}`, "stc", 5);
  const { done } = await worker();
  await ended;
  assert.equal([got, done], [[[0, "5 workers in turn died during this run."]], []]);
});

test("a worker of another version refuses, both sides say so, and the right one does the runs", async () => {
  const other = await worker({ version: "0.9.0" });
  const { notes, completes } = await sweep("a", 5);
  await until(() => other.notes.length > 1 && notes.length > 0);
  assert.match(other.notes[1], 'Refused a study: it comes from Ansatz "1.0.0", and this worker has "0.9.0"');
  assert.match(notes[0], "Workers of Ansatz 0.9.0 refuse these runs, which need version 1.0.0.");
  await worker();
  await completes();
  assert.equal(other.done, []);
});

test("a worker refuses a malformed job and goes on", async () => {
  const { notes, done } = await worker();
  const queue = new Queue("runs-1.0.0", { connection: { host: "127.0.0.1", port: redis.port }, prefix: "ansatz" });
  for (const data of [null, { file: "study.json" }, { version: "1.0.0", sweep: "a", study: "b", index: 0 }])
    await queue.add("run", data);
  await queue.close();
  await until(() => notes.filter((note) => note.startsWith("Refused a job: ")).length === 3);
  assert.equal(done, []);
  await (await sweep("a", 3)).completes();
  await isEmpty();
});

test("a study that a worker refuses ends the sweep with the reason, and is recorded nowhere", async () => {
  await worker({
    check() {
      throw new AnsatzError("invalid-argument", "It is no study.");
    },
  });
  const { got, ended } = await sweep("a", 3);
  assert.match((await failureOf(ended)).message, /A worker refused run \d: It is no study\./);
  assert.equal(got, []);
  await isEmpty();
});

test("a closed port, a server that says nothing and a database that does not exist are errors", async () => {
  const mute = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(mute, "listening");
  const faults = {
    [`redis://:hunter2@127.0.0.1:${await freePort()}`]: "ECONNREFUSED",
    [`redis://:hunter2@127.0.0.1:${mute.address().port}`]: "no answer in 5 seconds",
    [`${redis.url}/99`]: "DB index is out of range",
  };
  for (const [url, fault] of Object.entries(faults)) {
    const { code, message, cause } = await failureOf(open([], "1.0.0", url));
    assert.equal([code, cause], ["backend-unavailable", undefined]);
    assert.match(message, fault);
    assert.not.match(message, "hunter2");
  }
  mute.close();
});

test.run();
