// `ansatz sweep --queue` and `ansatz worker`, as processes, on a real Redis.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { freePort, redisServer } from "../../bench/redis-server.js";
import { writeNpz } from "../../src/io/write.js";
import { Address } from "../../src/node/queue/address.js";
import { connect } from "../../src/node/queue/connection.js";
import { submit } from "../../src/node/queue/submit.js";
import { packStudy } from "../../src/sweep/study.js";
import { DECAY, path, read, refuses, run, start, write } from "../cli/command.js";

const cleanUps = [];
test.after.each(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

async function server(settingsFor) {
  const redis = await redisServer(settingsFor);
  cleanUps.push(redis.kill);
  return redis;
}

function launch(line, env) {
  const { child, ended, until } = start(line, env);
  const kill = (signal = "SIGKILL") => child.kill(signal) && ended;
  cleanUps.push(kill);
  return { child, ended, until, kill };
}

async function worker(flags, env) {
  const started = launch(`worker --threads 1 ${flags}`.trim(), env);
  await started.until("stderr", /Waiting for runs/);
  return started;
}

async function until(holds) {
  const started = Date.now();
  for (; !(await holds()); await sleep(10)) assert.ok(Date.now() - started < 60_000, `${holds}`);
}

const filesIn = (out) => (existsSync(path(out)) ? readdirSync(path(out), { recursive: true }) : []);
const storedIn = (out) => filesIn(out).filter((name) => /\d\.safetensors$/.test(name));

function assertSameResults(out, expected, names = ["runs.csv", "summary.csv", "runs.npz"]) {
  for (const name of names)
    assert.ok(readFileSync(path(join(out, name))).equals(readFileSync(path(join(expected, name)))), name);
}

const problem = { ...DECAY, constants: { k: 1 }, equations: ["u_t = -k*u"] };
write("small.json", { problem, over: { k: [1, 2, 3] }, at: { t: 1 } });

test("a killed worker, a killed sweep and a restart of Redis leave the bytes of a local run", async () => {
  write("study.json", {
    problem,
    over: { k: { uniform: [0.5, 2] } },
    samples: 96,
    at: { t: [0.5, 1] },
    options: { accuracy: 1e-2 },
  });
  await run("sweep study.json --out local --threads 1");
  const redis = await server();
  const queue = `--queue ${redis.url}`;
  const first = await worker(queue);
  const sweep = launch(`sweep study.json --out queued ${queue}`);

  // The worker is frozen first, to be sure that it dies with a run in hand.
  await until(() => storedIn("queued").length >= 5);
  const active = (await redis.call("KEYS", "*:meta"))[0].replace(/meta$/, "active");
  await until(async () => {
    first.child.kill("SIGSTOP");
    await sleep(100);
    const [job = ""] = await redis.call("LRANGE", active, 0, 0);
    const [owner, index] = job.split("-");
    if ((await redis.call("HGET", `ansatz:sweep:${owner}`, index)) === "") return true;
    first.child.kill("SIGCONT");
  });
  await first.kill();

  // Another does the rest, and then that run, once the dead worker's lock has run out.
  const second = await worker(queue);
  await until(() => storedIn("queued").length >= 20);
  await sweep.kill();
  const kept = storedIn("queued");
  const stamps = () => kept.map((name) => statSync(path(join("queued", name))).mtimeMs);
  const before = stamps();
  assert.ok(kept.length < 96);
  await redis.call("SAVE");
  await redis.kill().then(redis.start);

  const { stderr } = await run(`sweep study.json --out queued --resume ${queue}`);
  assert.match(stderr, `${kept.length} of 96 runs are already finished`);
  assert.equal(stamps(), before);
  assertSameResults("queued", "local");
  assert.equal(await redis.call("KEYS", "*"), []);
  const ending = await second.kill("SIGTERM");
  assert.is(ending.code, 0);
  assert.match(ending.stderr, /^Waiting for runs.*\nLost Redis.*\nRedis .* is back\.\n$/);
});

test("tables travel as data, failed runs are recorded, and twin sweeps each get their own", async () => {
  write("q.csv", "t,q\n0,0\n1,2\n");
  const constants = { k: 1, q: { file: "q.csv" } };
  const tabled = { ...DECAY, constants, equations: ["u_t = -sqrt(k)*u + q"] };
  write("table.json", { problem: tabled, over: { k: [1, -1, 4] }, at: { t: 1 } });
  await run("sweep table.json --out table --threads 1", 1);
  const redis = await server();
  const twins = ["one", "two"].map((out) => launch(`sweep table.json --out ${out} --queue ${redis.url}`));
  for (const twin of twins) await twin.until("stderr", /Waiting for a worker/);
  rmSync(path("q.csv"));
  await worker(`--queue ${redis.url}`);
  for (const twin of twins) assert.match((await twin.ended).stdout, "2 converged");
  for (const out of ["one", "two"]) assertSameResults(out, "table");
  assert.equal(await redis.call("KEYS", "*"), []);
});

test("a study of data gives the model of a local run", async () => {
  const x = Array.from({ length: 40 }, (_, i) => i / 40);
  const column = (values) => ({ data: Float32Array.from(values), shape: [values.length, 1] });
  write("pairs.npz", await writeNpz({ x: column(x), y: column(x.map((one) => one * one)) }));
  write("fits.json", { data: "pairs.npz", over: { width: [4, 6] }, options: { epochs: 3 } });
  await run("sweep fits.json --out fits --threads 1");
  const { url } = await server();
  await worker(`--queue ${url}`);
  await run(`sweep fits.json --out queued-fits --queue ${url}`);
  assertSameResults("queued-fits", "fits", ["runs.csv", "summary.csv", "model.safetensors"]);
});

test("a worker refuses a study that names a file or a store, and a run that its study lacks", async () => {
  const { url } = await server();
  await worker(`--queue ${url}`);
  write("problem.json", problem);
  write("q.csv", "t,q\n0,0\n1,2\n");
  const study = { problem, over: { k: [1] } };
  const cases = [
    [{ ...study, problem: "problem.json" }, 0, "study.problem must be"],
    [
      { ...study, problem: { ...problem, constants: { k: 1, q: { file: "q.csv" } } } },
      0,
      'The table "q" needs "values"',
    ],
    [{ ...study, options: { checkpoints: { store: "kept" } } }, 0, "options.checkpoints"],
    [{ data: "pairs.npz", over: { width: [4] } }, 0, "study.data must be"],
    [study, 1, "no run 1"],
  ];
  const settings = {
    address: new Address(url, "--queue"),
    version: (await run("--version")).stdout.trim(),
    notify() {},
  };
  for (const [faulty, index, reason] of cases) {
    const order = { owner: "test", study: packStudy(faulty), indices: [index], onOutcome() {} };
    const message = await submit(await connect(settings), order).catch((error) => error.message);
    assert.match(message, `A worker refused run ${index}`);
    assert.match(message, reason);
  }
});

test("TLS and a password work from ANSATZ_QUEUE, and the password is shown nowhere", async () => {
  const [key, certificate] = [path("key.pem"), path("certificate.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -days 1".split(" ");
  const names = ["-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", [...request, ...names, "-keyout", key, "-out", certificate], { stdio: "pipe" });
  const { port } = await server((port) => ({
    port: 0,
    "tls-port": port,
    "tls-cert-file": certificate,
    "tls-key-file": key,
    "tls-auth-clients": "no",
    requirepass: "hunter2/@",
  }));
  const url = `rediss://:hunter2%2F%40@127.0.0.1:${port}/2`;
  const env = { ANSATZ_QUEUE: url, NODE_EXTRA_CA_CERTS: certificate };
  const served = await worker("", env);
  const outputs = [await run("sweep small.json --out secret --json", 0, env), await served.kill("SIGINT")];
  assert.match(outputs[0].stderr, `queue at 127.0.0.1:${port}`);

  const faults = [
    [{ ANSATZ_QUEUE: url }, /self.signed certificate.*NODE_EXTRA_CA_CERTS/],
    [{ ...env, ANSATZ_QUEUE: url.replace("%40", "") }, /WRONGPASS.*Check the user and password/],
    [{ ...env, ANSATZ_QUEUE: url.replace(/:hunter.*@/, "") }, /NOAUTH.*Check the user and password/],
    [{ ...env, ANSATZ_QUEUE: url.replace("rediss", "redis") }, /write rediss:/],
  ];
  for (const [faulty, message] of faults) {
    outputs.push(await run("sweep small.json --out secret --json", 2, faulty));
    assert.match(outputs.at(-1).stderr, message);
  }
  assert.not.ok(existsSync(path("secret/previous-1")));
  for (const line of [`worker ${url}`, `sweep ${url} --out secret`, `worker --threads=${url}`, url])
    outputs.push(await run(line, 2));
  const files = filesIn("secret").filter((name) => statSync(path(join("secret", name))).isFile());
  assert.not.match(JSON.stringify([outputs, files.map((name) => read(join("secret", name)))]), "hunter2");
});

test("there is no default address, and one that cannot be reached is an error", async () => {
  const queue = `--queue redis://127.0.0.1:${await freePort()}`;
  await refuses("worker", "Say where Redis is");
  await refuses(`worker ${queue}`, /Could not use Redis at 127\.0\.0\.1:\d+ \(connect ECONNREFUSED/);
  await refuses(`sweep small.json --out none ${queue}`, "Could not use Redis");
  await refuses(`sweep small.json --out none --threads 2 ${queue}`, 'Give --threads to "ansatz worker"');
  assert.not.ok(existsSync(path("none")));
});

test.run();
