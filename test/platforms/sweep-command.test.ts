import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, truncateSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { gaussianRandomField, readArrays, readTable, writeNpz } from "../../src/io.js";
import { DECAY, json, path, read, refuses, run, start, write } from "../cli/command.js";

const STUDY = {
  problem: "problems/decay.json",
  over: { a: [1, 2], k: { uniform: [1, 2] } },
  samples: 3,
  at: { t: [0.5, 1] },
  expressions: ["u", "-u_t"],
};
const FILES = ["runs.csv", "summary.csv", "runs.npz"];

const bytesOf = (folder) => FILES.map((name) => readFileSync(path(`${folder}/${name}`)).toString("hex"));
const storedIn = (folder) =>
  readdirSync(path(folder), { recursive: true })
    .filter((name) => /^finished-runs.*\.safetensors$/.test(name))
    .map((name) => path(`${folder}/${name}`));

test("writes tables and arrays that hold the exact answers, from a problem with a table beside it", async () => {
  mkdirSync(path("problems"));
  write("problems/rate.csv", "t,rate\n0,1\n1,1\n");
  write("problems/decay.json", {
    ...DECAY,
    constants: { a: 1, k: 1, rate: { file: "rate.csv" } },
    equations: ["u_t = -k*rate*u"],
    conditions: ["u(0) = a"],
  });
  write("study.json", STUDY);
  assert.is((await json("sweep study.json --out whole")).converged, 6);
  const { a, k, t, u } = await readTable(readFileSync(path("whole/runs.csv")), { only: ["a", "k", "t", "u"] });
  assert.is(u.length, 12);
  for (const row of u.keys()) assert.ok(Math.abs(u[row] - a[row] * Math.exp(-k[row] * t[row])) < 1e-6);
  assert.is(read("whole/summary.csv").trim().split("\n").length, 1 + 2 * 2 * 2);
  const { x, y } = await readArrays(readFileSync(path("whole/runs.npz")));
  assert.equal([x.shape, y.shape].join(" "), "6,2 6,4");
  assert.equal([...x.data.slice(-2), ...y.data.slice(-4, -2)], [2, k[11], u[10], u[11]]);
  assert.is((await json("fit whole/runs.npz --epochs 2 --threads 1")).model.type, "mlp");
});

test("shards in one folder join to the same bytes, and a damaged run is done again", async () => {
  await Promise.all([1, 2].map((part) => run(`sweep study.json --out parts --shard ${part}/2 --threads 1`)));
  assert.not(existsSync(path("parts/runs.csv")));
  truncateSync(storedIn("parts")[0], 100);
  assert.match((await run("sweep study.json --out parts --resume")).stderr, "5 of 6 runs are already finished");
  assert.equal(bytesOf("parts"), bytesOf("whole"));
});

test("a killed sweep resumes to the same bytes, and leaves its finished runs alone", async () => {
  const sweep = start("sweep study.json --out killed --threads 1");
  await sweep.until("stderr", /[1-5]\/6 runs/);
  sweep.child.kill("SIGKILL");
  await sweep.ended;
  const files = storedIn("killed");
  const stamps = () => files.map((file) => statSync(file).mtimeMs);
  const before = stamps();
  assert.ok(files.length > 0);
  await run("sweep study.json --out killed --resume --threads 1");
  assert.equal(stamps(), before);
  assert.equal(bytesOf("killed"), bytesOf("whole"));
});

test("another study cannot resume there, and a fresh start keeps the earlier sweep", async () => {
  const problem = { ...DECAY, domain: { t: [0, "run"] } };
  write("other.json", { problem, over: { run: [-1, 1] }, at: { t: 1 } });
  await refuses("sweep other.json --out killed --resume", "a different study");
  const { failed, converged } = await json("sweep other.json --out killed --threads 1", 1);
  assert.equal([failed, converged], [1, 1]);
  assert.match(read("killed/runs.csv"), /^_run,run,t,u,.*\n0,-1,1,NaN,0,NaN,.+,\n1,1,1,0\.367/);
  assert.equal(bytesOf("killed/previous-1"), bytesOf("whole"));
});

test("a study of data keeps the model that ansatz fit gives with the best flags", async () => {
  const x = gaussianRandomField({ grid: [16], samples: 20 });
  write("train.npz", writeNpz({ x, y: { ...x, data: x.data.map((value) => 2 * value) } }));
  const options = { width: 4, epochs: 20, test: "train.npz" };
  write("fits.json", { data: "train.npz", over: { learningRate: [1e-6, 0.03, 1e-4] }, options });
  const { best } = await json("sweep fits.json --out fits --threads 1");
  const { test: alone } = await json("fit train.npz --width 4 --epochs 20 --learning-rate 0.03 --threads 1 --out one");
  assert.equal([best.run, best.validationError], [1, alone.relativeL2]);
  assert.ok(best.testError < 1);
  assert.match(readFileSync(path("fits/report.html"), "utf8"), "<tr><td>1</td><td>1</td><td>0.03</td>");
  assert.ok(existsSync(path("fits/best-fit.html")));
  const { validationError: errors } = await readTable(readFileSync(path("fits/summary.csv")));
  assert.ok(errors[0] === best.validationError && errors[0] < errors[1] && errors[1] < errors[2], `${errors}`);
  const [kept, fitted] = await Promise.all(["fits", "one"].map((folder) => run(`predict ${folder} --at train.npz`)));
  assert.is(kept.stdout, fitted.stdout);
});

test("bad input is refused, and makes no folder", async () => {
  await refuses("sweep study.json", "--out DIR");
  await refuses("sweep study.json --out none --shard 3/2", "I/N");
  await refuses("sweep problems/decay.json --out none", 'either "problem" or "data"');
  write("bad.json", { data: "train.npz", over: { width: { uniform: [4, 8] } } });
  await refuses("sweep bad.json --out none", "cannot be drawn");
  assert.not(existsSync(path("none")));
});

test.run();
