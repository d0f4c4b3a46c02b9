import { readFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { antiderivative, gaussianRandomField, readArrays, writeNpy, writeNpz } from "../../src/io.js";
import { json, path, read, refuses, run, write } from "./command.js";

function doubling(samples, seed) {
  const x = gaussianRandomField({ grid: [16], samples, seed });
  return { x, y: { ...x, data: x.data.map((value) => 2 * value) } };
}

test("infers an fno, and reports the error that its saved model has", async () => {
  const pairs = doubling(4, 1);
  write("train.npz", writeNpz(doubling(32, 0)));
  write("test.npz", writeNpz(pairs));
  const result = await json("fit train.npz --test test.npz --out fno --width 8 --epochs 60 --threads 1");
  assert.is(result.model.type, "fno");
  assert.ok(result.test.relativeL2 < 0.2, `${result.test.relativeL2}`);
  assert.match(read("fno/report.html"), "<svg");

  await run("predict fno/model.safetensors --at test.npz --out y.npz");
  const { y } = await readArrays(readFileSync(path("y.npz")));
  const rms = Math.hypot(...y.data.map((value, i) => value - pairs.y.data[i])) / Math.sqrt(y.data.length);
  assert.ok(Math.abs(rms - result.test.rms) < 1e-6);
});

test("fits an mlp, which then predicts from a table", async () => {
  const x = Array.from({ length: 40 }, (_, i) => [i / 40, ((7 * i) % 40) / 40]);
  write("plane.npz", writeNpz({ X: x, Y: x.map(([a, b]) => a - b) }));
  assert.match((await run("fit plane.npz --out mlp --width 8 --epochs 300 --threads 1")).stdout, "4 held-out samples");
  write("at.csv", "a,b\n0.7,0.2\n");
  const [name, value] = (await run("predict mlp/model.safetensors --at at.csv")).stdout.split("\n");
  assert.is(name, "y");
  assert.ok(Math.abs(Number(value) - 0.5) < 0.05, value);
});

test("fits a deepONet on a shared grid", async () => {
  const { x, y } = antiderivative({ samples: 40, sensors: 8, terms: 1 });
  write("integrals.npz", writeNpz({ ...x, y }));
  const result = await json("fit integrals.npz --model deeponet --width 8 --epochs 300 --threads 1 --out onet");
  assert.ok(result.test.relativeL2 < 0.5, `${result.test.relativeL2}`);
});

test("arrays that do not suit the model are refused before training", async () => {
  write("named.npz", writeNpz({ a: [1, 2], u: [1, 2] }));
  await refuses("fit named.npz", "--x NAME");
  await refuses("fit plane.npz --model fno", "--model mlp");
  await refuses("fit train.npz --test plane.npz", /shape/);
});

test("an entry that cannot be read stops fit only if it is the inputs or the targets", async () => {
  const x = Array.from({ length: 20 }, (_, i) => [i]);
  const { "things.npy": things } = unzipSync(readFileSync("test/io/fixtures/refused.npz"));
  write("extra.npz", zipSync({ "x.npy": writeNpy(x), "y.npy": writeNpy(x), "things.npy": things }));
  assert.match((await run("fit extra.npz --width 2 --epochs 1 --threads 1")).stderr, 'Leaving out "things"');
  await refuses("fit extra.npz --y things", "pickle");
});

test.run();
