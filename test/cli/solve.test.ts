import { existsSync, readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeNpz } from "../../src/io.js";
import { DECAY, json, path, read, refuses, run, start, write } from "./command.js";

const SOLVE = "solve decay.json --tolerance 1e-3 --threads 1";
const rowsOf = (csv) =>
  csv
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").map(Number));
const near = (value, exact) => assert.ok(Math.abs(value - exact) < 5e-3, `${value} is not ${exact}`);

write(
  "decay.json",
  Buffer.from(`\ufeff// Décroissance\r\n{ "$schema": "s", ${JSON.stringify(DECAY).slice(1, -1)}, }`, "utf16le"),
);
write("at.csv", "Date;T [s]\n2024-01-01;0,5\n2024-01-02;1\n");

test("solves a UTF-16 file with comments, and writes the model, the values and a report", async () => {
  write("exact.dat", `% Model: a\n% T    u (1)\n0 1\n1 ${Math.exp(-1)}\n2 0\n`);
  const { converged, reference, files } = await json(`${SOLVE} --out a --reference exact.dat`);
  assert.ok(converged);
  assert.is(reference.points, 2);
  near(reference.relativeL2, 0);
  assert.is(files.length, 3);
  for (const [t, u] of rowsOf(read("a/solution.csv"))) near(u, Math.exp(-t));
  assert.match(read("a/report.html"), "<svg");
});

test("compares with far points of a domain that has no end", async () => {
  const tail = { domain: { x: [0, "inf"] }, fields: ["u"], equations: ["u_x = -u"], conditions: ["u(0) = 1"] };
  write("tail.json", JSON.stringify(tail));
  write("tail.csv", `x,u\n${[-1, 0, 2, 10].map((x) => `${x},${Math.exp(-x)}`).join("\n")}`);
  const { reference } = await json("solve tail.json --accuracy 1e-3 --threads 1 --reference tail.csv");
  assert.is(reference.points, 3);
  near(reference.relativeL2, 0);
});

test("takes COMSOL's columns over time as exported, and refuses a sweep that the problem lacks", async () => {
  write("wide.txt", `% x   u (1) @ t=0   u (1) @ t=1\n0 1 ${Math.exp(-1)}\n`);
  const { reference } = await json(`${SOLVE} --reference wide.txt`);
  assert.is(reference.points, 2);
  near(reference.relativeL2, 0);
  write("sweep.csv", "% t,u @ k=1,u @ k=2\n0,1,1\n1,0.4,0.1\n");
  await refuses("solve decay.json --observations sweep.csv", "several k");
});

test("predicts expressions, and a name that a spreadsheet would run stays text", async () => {
  const { stdout } = await run("predict a/model.safetensors --at at.csv --expressions u;-u_t");
  assert.match(stdout, /^t,u,"?'-u_t/);
  near(rowsOf(stdout)[0][2], Math.exp(-0.5));
});

test("predict takes the output folder, and commas between expressions", async () => {
  const { stdout } = await run("predict a --at at.csv --expressions u,max(2,3),u_t");
  const [, u, three, slope] = rowsOf(stdout)[0];
  near(u, Math.exp(-0.5));
  near(three, 3);
  near(slope, -u);
  await refuses("predict a --expressions 0,5*u", "decimals with a point");
  await refuses("predict decay.json", "ansatz solve decay.json --out");
});

test("a closed pipe is quiet", async () => {
  const { child, ended } = start("predict a/model.safetensors");
  child.stdout.destroy();
  assert.equal(await ended, { code: 0, stdout: "", stderr: "" });
});

test("a second run sets the first aside, and exits with 1 if it does not converge", async () => {
  const first = read("a/solution.csv");
  const { stdout, stderr } = await run("solve decay.json --out a --epochs 2", 1);
  assert.match(stdout, "converged: no\nestimated error: unknown\nmethod: deep");
  assert.match(stderr, "previous-1");
  assert.is(read("a/previous-1/solution.csv"), first);
  assert.is.not(read("a/solution.csv"), first);
  await refuses("solve decay.json --out a --resume --seed 1", /another seed.*leave out --resume/);
});

// Enough turns for the local method to be still at work when the signal comes.
write("spring.json", {
  ...DECAY,
  equations: ["u_tt = -(20000*pi)^2*u"],
  conditions: ["u = 1", "u_t = 0"].map((equation) => ({ on: "t.min", equation })),
});

for (const [method, name, flags, last] of [
  ["local", "spring", "", 1],
  ["deep", "decay", " --tolerance 1e-3", Math.exp(-1)],
]) {
  test(`Ctrl-C leaves a checkpoint, from which --resume reaches the same values by the ${method} method`, async () => {
    const line = `solve ${name}.json --threads 1 --at at.csv${flags}`;
    const folder = path(`${name}.checkpoints`);
    const whole = await run(`${line} --method ${method}`);
    near(rowsOf(whole.stdout)[1][1], last);
    assert.not.ok(existsSync(folder));
    const { child, until, ended } = start(`${line} --method ${method}`);
    await until("stderr", /epoch/);
    child.kill("SIGINT");
    assert.is((await ended).code, 1);
    assert.is(readdirSync(folder).length, 1);
    // The checkpoint says which method goes on.
    const resumed = await run(`${line} --resume`);
    assert.match(resumed.stderr, "resuming after epoch");
    assert.match(resumed.stderr, `method: ${method}`);
    assert.is(resumed.stdout, whole.stdout);
    assert.not.ok(existsSync(folder));
  });
}

test("prints the estimate and the method, which is local whatever the session adds", async () => {
  const { stdout, stderr } = await run("solve decay.json --out b --backend auto --threads 1 --seed 2");
  assert.match(stdout, /^converged: yes\nestimated error: \d\.\d\de-\d+\nmethod: local\n/);
  assert.match(stderr, /^epoch 1, time \S+ \d+ s so far$/m);
  await refuses("solve decay.json --out b --seed 2 --resume --method deep", "is of another method. Resume");
  const { method, errorEstimate } = await json("solve decay.json --accuracy 1e-9 --backend wasm");
  assert.ok(method === "local" && errorEstimate <= 1e-9, `${method}, ${errorEstimate}`);
  const cut = await json("solve decay.json --epochs 2", 1);
  assert.equal([cut.method, cut.errorEstimate], ["deep", null]);
});

test("a loose tolerance that is met exits with 0, unless the problem is at fault or an accuracy is missed", async () => {
  write("chirp.json", { ...DECAY, equations: ["u_t = -u + 30*cos(30*t^2)"] });
  const rough = "solve chirp.json --method deep --threads 1 --tolerance 0.5";
  const { converged, residual } = await json(rough);
  assert.ok(!converged && residual <= 0.5, `${converged}, ${residual}`);
  await run(`${rough} --accuracy 1e-9 --epochs 300`, 1);
  await run("solve decay.json --tolerance 1e-2");
  write("open.json", { ...DECAY, equations: ["u_tt = -u"] });
  for (const method of ["local", "deep"]) {
    const { stderr } = await run(`solve open.json --method ${method} --threads 1 --tolerance 1e-2`, 1);
    assert.is(stderr.match(/warning: Not unique:/g).length, 1);
  }
});

test("identifies a constant from observations, in a problem pasted with its code fence", async () => {
  const pasted = JSON.stringify({ ...DECAY, equations: ["u_t = -k*u"], unknowns: { k: 1 } });
  write("inverse.json", ["```json", pasted, "```"].join("\n"));
  write("seen.csv", `Time (s),U (m)\n0.5,${Math.exp(-1)}\n1,${Math.exp(-2)}\n`);
  const found = await json("solve inverse.json --observations seen.csv --tolerance 3e-4 --threads 1");
  near(found.unknowns.k, 2);
  assert.ok(found.standardErrors.k < 1e-6 && found.standardErrors.k !== null);
});

test("prints eigenvalues, and tabulates every mode", async () => {
  write("string.json", {
    domain: { t: [0, 1] },
    fields: ["u"],
    eigenvalue: { name: "k", count: 2 },
    equations: ["-u_tt = k*pi^2*u"],
    conditions: ["u(0) = 0", "u(1) = 0"],
  });
  const { stdout } = await run("solve string.json --out string --threads 1");
  assert.match(stdout, "eigenvalue of mode 1: 4.000000");
  assert.is((await run("predict string")).stdout.trim(), read("string/solution.csv").trim());
  const rows = rowsOf(read("string/solution.csv"));
  assert.equal([rows[0][0], rows.at(-1)[0]], [0, 1]);
  for (const [mode, t, u] of rows) near(u, Math.SQRT2 * Math.sin((mode + 1) * Math.PI * t));
});

test("reads grids in either orientation, owns up to a square one, and tabulates inside the geometry", async () => {
  // The transform makes the solution exact before any training.
  write("disc.json", {
    domain: { x: [-1, 1], y: [-1, 1] },
    geometry: { ball: { center: [0, 0], radius: 1 } },
    fields: ["u"],
    transform: { u: "x + 2*y + 1e-9*u" },
    equations: ["u = x + 2*y"],
  });
  const [x, y, few] = [
    [0, 0.1, 0.3],
    [0.2, 0.4, 0.5],
    [0, 0.6],
  ];
  const overXy = (ys) => x.map((a) => ys.map((b) => a + 2 * b));
  const overYx = (ys) => ys.map((b) => x.map((a) => a + 2 * b));
  write("xy.npz", writeNpz({ X: [x], y: few, usol: overXy(few) }));
  write("yx.npz", writeNpz({ x, y: few, u: overYx(few) }));
  write("square.npz", writeNpz({ x, y, u: overYx(y) }));
  const against = async (rest) =>
    JSON.parse((await start(`solve disc.json --epochs 1 --json --reference ${rest}`).ended).stdout).reference;
  near((await against("xy.npz --out disc")).relativeL2, 0);
  near((await against("yx.npz")).relativeL2, 0);
  const square = await against("square.npz");
  assert.equal(square.axes, ["y", "x"]);
  assert.ok(square.otherReadings[0].relativeL2 > 0.1);
  assert.is((await against("square.npz --axes x,y")).relativeL2, square.otherReadings[0].relativeL2);
  await refuses("solve disc.json --observations square.npz", "--axes x,y or --axes y,x");

  const radii = rowsOf(read("disc/solution.csv")).map(([a, b]) => Math.hypot(a, b));
  assert.ok(Math.max(...radii) < 1 + 1e-8);
  near(radii.length / 100 ** 2, Math.PI / 4);
});

test("a sharp corner is inside, and missing conditions are named before training", async () => {
  write("wedge.json", {
    domain: { x: [0, 1], y: [-1, 1] },
    geometry: {
      polygon: [
        [0, -0.1],
        [1, 0],
        [0, 0.1],
      ],
    },
    fields: ["u"],
    equations: ["laplace(u) = 0"],
  });
  write("wedge.csv", "x,y,u\n0,-0.1,0\n1,0,1\n0,0.1,0\n1,0.01,1\n");
  const { stdout, stderr } = await run("solve wedge.json --epochs 1 --threads 1 --reference wedge.csv", 1);
  assert.match(stdout, "at 3 points");
  assert.match(stderr, /1 of the 4 points.*Not unique: nothing fixes u on the unnamed surface.*epoch 1\//s);
});

test("mistakes are named before any training", async () => {
  write("comma.json", '{\n  "domain": { "t": [0 1] }\n}');
  write("twice.json", '{ "fields": [],\n"fields": [] }');
  write("typo.json", { ...DECAY, equations: ["u_t = -v"] });
  write("other.csv", "z,u\n0,1\n");
  await refuses("solve comma.json", "comma.json: line 2, column 23: Expected a comma");
  await refuses("solve twice.json", /line 2, column 1.*twice/);
  await refuses("solve typo.json", /typo.json: .*"v"/);
  await refuses("solve decay.json --refrence a", 'Did you mean "--reference"');
  await refuses("solve decay.json --method fast", /--method must be one of "auto", "local", "deep"/);
  await refuses("solve decay.json --accuracy 0", "--accuracy must be");
  await refuses("solve decay.json --method local --epochs 5", 'no use for "epochs"');
  await refuses("solve decay.json --seed x", "--seed must be a whole number");
  await refuses("solve decay.json --out --json=1", "--out needs a value");
  await refuses("solve decay.json --reference other.csv", 'the coordinate "t"');
  await refuses("solve decay.json --out at.csv/a", "Could not write to the folder");
  await refuses("slove", 'Did you mean "solve"');
  assert.match((await json("solve absent.json", 2)).error.message, "no such file");
});

test("prints help and the version", async () => {
  assert.match((await run("--help")).stdout, "playground");
  assert.match((await run("solve --help")).stdout, "--resume");
  assert.is((await run("--version")).stdout.trim(), JSON.parse(readFileSync("package.json", "utf8")).version);
});

test.run();
