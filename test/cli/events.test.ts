// What a user sees of events, delays and many fields, in the library and on the command line. Run `npm run build` first.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, mlp, solve, Trainer } from "../../dist/node/index.js";
import { writeVtk } from "../../dist/node/io.js";
import { report, snapshot } from "../../dist/node/viz.js";
import { json, read, refuses, run, write } from "./command.js";

const near = (actual, expected, tolerance = 1e-5) =>
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not ${expected}`);
const rowsOf = (name) =>
  read(name)
    .trim()
    .split("\n")
    .map((line) => line.split(","));
const versionOf = (bytes) => new TextDecoder().decode(bytes).match(/"version":"(\d+)"/)[1];

/** It is refilled at ln 2, and stops at ln 2 + ln(2/low). */
const TANK = {
  domain: { t: [0, 10] },
  fields: ["h"],
  constants: { low: 0.25 },
  equations: ["h' = -h"],
  conditions: ["h(0) = 1"],
  events: [
    { name: "<b>fill</b>", when: "(h < 0.5)*(t < 1)", then: "h = 2" },
    { name: "=empty", when: "h < low", stop: true },
  ],
};
const END = Math.log(16);

test("a stopped solution keeps its events and its end in a file, and has no values past it", async () => {
  const solved = await solve(TANK, { threads: 1 });
  const loaded = await load(solved.save());
  assert.equal([loaded.events, loaded.reached, versionOf(solved.save())], [solved.events, solved.reached, "3"]);
  near(loaded.events[0].t, Math.LN2);
  near(loaded.reached, END);
  const { h } = await loaded.predict({ t: [loaded.reached, 5] });
  near(h[0], 0.25);
  assert.ok(Number.isNaN(h[1]));

  const { frames, facts } = await snapshot(loaded);
  const [{ x, moments, series }] = frames[0];
  assert.equal([x.max, moments], [loaded.reached, loaded.events.map(({ t }) => t)]);
  assert.ok(series[0].y.every(Number.isFinite));
  assert.equal(facts[0], ["Reached", "t = 2.77259"]);
  const page = await report(loaded);
  assert.match(page, 'class="moment"');
  assert.not.match(page, "<b>fill");
});

test("a solution that was not stepped has no events and no end", async () => {
  const problem = {
    domain: { x: [0, 1] },
    fields: ["u"],
    equations: ["u'' = 1"],
    conditions: ["u(0) = 0", "u(1) = 0"],
  };
  const { events, reached } = await solve(problem, { threads: 1 });
  assert.equal([events, reached], [[], undefined]);
});

test("a trainer refuses events", async () => {
  const error = await new Trainer(mlp({ sizes: [1, 1] })).fit(TANK).catch((error) => error);
  assert.match(error.message, "The deep method cannot honour events");
});

test("a delayed constant can be predicted, and the residual that is drawn reads the delay", async () => {
  const problem = {
    domain: { t: [0, 3] },
    fields: ["y"],
    constants: { before: "y(t - 1)" },
    equations: ["y' = -before"],
    conditions: ["y(t <= 0) = 1"],
  };
  const solution = await solve(problem, { threads: 1 });
  const { before } = await solution.predict({ t: [0.5, 1.25, 3] }, ["before"]);
  for (const [row, exact] of [1, 0.75, -0.5].entries()) near(before[row], exact);
  const { series } = (await snapshot(solution)).frames[0].find(({ isResidual }) => isResidual);
  near(Math.max(...series[0].y), 0, 1e-4);
});

test("the command prints events and writes them, with values up to the stop", async () => {
  write("tank.json", TANK);
  const { stdout } = await run("solve tank.json --threads 1 --out tank");
  assert.match(stdout, /event "=empty" at t = 2\.7725\d+\nreached: t = 2\.7725/);
  assert.equal(
    rowsOf("tank/events.csv").map(([name]) => name),
    ["name", "<b>fill</b>", "'=empty"],
  );
  const [t, h] = rowsOf("tank/solution.csv").at(-1).map(Number);
  near(t, END);
  near(h, 0.25);
  near((await json("predict tank/model.safetensors")).t.at(-1), END);
  await refuses("solve tank.json --method deep", /cannot honour events/);
});

test("a constant of an event can be swept", async () => {
  write("study.json", { problem: TANK, over: { low: [0.1, 0.2] }, at: { t: 1 } });
  await run("sweep study.json --threads 1 --out study");
  const [header, ...rows] = rowsOf("study/events.csv");
  assert.equal([header, rows.length], [["run", "low", "name", "t", "converged"], 4]);
  for (const [, low, , t] of [rows[1], rows[3]]) near(Number(t), Math.log(4 / Number(low)));
});

test("many fields are solved, saved, tabulated and drawn", async () => {
  const fields = Array.from({ length: 100 }, (_, at) => `y${at}`);
  write("many.json", {
    domain: { t: [0, 1] },
    fields,
    equations: fields.map((name, at) => `${name}' = -${at / 100}*${name}`),
    conditions: fields.map((name) => `${name}(0) = 1`),
  });
  await run("solve many.json --threads 1 --out many");
  const [header, ...rows] = rowsOf("many/solution.csv");
  assert.is(header.length, 101);
  near(Number(rows.at(-1)[header.indexOf("y99")]), Math.exp(-0.99));
  assert.match(read("many/report.html"), "Of the 100 fields, 64 are drawn");
});

test("a series for ParaView ends at the stop", async () => {
  const rod = {
    domain: { x: [0, 1], t: [0, 2] },
    fields: ["u"],
    constants: { middle: "u(0.5, t)" },
    equations: ["u_t = 0.1*u_xx"],
    conditions: ["u(x, 0) = sin(pi*x)", { on: "boundary", equation: "u = 0" }],
    events: [{ when: "middle < 0.5", stop: true }],
  };
  const solution = await solve(rod, { threads: 1 });
  const files = await writeVtk(solution, { name: "rod", frames: 3 });
  const times = [...new TextDecoder().decode(files["rod.pvd"]).matchAll(/timestep="([^"]+)"/g)];
  near(Number(times[2][1]), Math.LN2 / (0.1 * Math.PI ** 2));
  near((await solution.predict({ t: solution.reached }, ["middle"])).middle[0], 0.5);
});

test.run();
