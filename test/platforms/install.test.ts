// Installing the package, from a tarball and from git.
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { freePort } from "../../bench/redis-server.js";
import { install, POISSON, pack, run, scratchFolder, tool } from "./project.js";

const tarball = await pack();

async function solvesPoisson(source) {
  const project = await install(source, {
    "main.js": `
      import { solve } from "ansatz";
      const solution = await solve(${JSON.stringify(POISSON)}, { tolerance: 3e-3 });
      console.log(String((await solution.predict({ x: [0.5], y: [0.5] })).u[0]));`,
  });
  assert.not.ok(existsSync(join(project, "node_modules/webgpu")));
  const u = Number(await run(project, process.execPath, "main.js"));
  assert.ok(Math.abs(u - 1) < 1e-2, `${u}`);
}

test("the tarball installs without Dawn and solves Poisson", () => solvesPoisson(tarball));

test("it sweeps without BullMQ, and names the missing packages when given a queue", async () => {
  const problem = { ...POISSON, equations: ["u_xx + u_yy = -a"] };
  const study = { problem, over: { a: [1, 2] }, at: { x: 0.5, y: 0.5 }, options: { accuracy: 1e-2 } };
  const project = await install(tarball, { "study.json": JSON.stringify(study) });
  assert.not.ok(existsSync(join(project, "node_modules/bullmq")));
  const ansatz = (line) => run(project, "node_modules/.bin/ansatz", ...line.split(" "));
  assert.match(await ansatz("sweep study.json --out out"), "2 converged");
  const queue = `--queue redis://127.0.0.1:${await freePort()}`;
  for (const line of [`sweep study.json --out out ${queue}`, `worker ${queue}`])
    assert.match(await ansatz(line).catch(({ message }) => message), 'Run "npm install bullmq ioredis".');
  assert.ok(existsSync(join(project, "out/runs.csv")));
});

test("a git URL installs without Dawn and solves Poisson", async () => {
  // A repository of the files as they are now, committed or not.
  const repository = scratchFolder();
  const paths = (await run(".", "git", "ls-files", "--cached", "--others", "--exclude-standard")).split("\n");
  for (const path of paths.filter(existsSync)) cpSync(path, join(repository, path));
  await run(repository, "git", "init");
  await run(repository, "git", "add", ".");
  await run(repository, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Snapshot");
  await solvesPoisson(`git+file://${repository}`);
});

test("publint finds nothing", async () => {
  assert.match(await run(".", tool("publint"), "run", tarball, "--strict"), "All good");
});

test("the types are right for every way of importing an ES module", async () => {
  const report = await run(".", tool("attw"), tarball, "--profile", "esm-only", "--no-definitely-typed");
  assert.match(report, "ansatz/tensor");
});

test.run();
