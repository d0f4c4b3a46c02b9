// The command's files and refusals. test/platforms opens such files in other programs.
import { existsSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { writeNpz, writeVtk } from "../../src/io.js";
import { toOnnx } from "../../src/onnx.js";
import { path, read, refuses, run, write } from "./command.js";

const solution = await solve(
  {
    domain: { x: [0, 1], t: [0, 1] },
    fields: ["u"],
    equations: ["u_t = x"],
    conditions: [{ on: "t.min", equation: "u = 1" }],
  },
  { threads: 1 },
);
write("solution.safetensors", solution.save());

test("writes a series and an ONNX model, and replaces no file", async () => {
  const line = "export solution.safetensors --out heat.vtu --frames 2 --where x=0:0.5 --expressions u;grad(u)";
  assert.match((await run(line)).stdout, "wrote heat.pvd and its 2 frames");
  const files = await writeVtk(solution, {
    name: "heat",
    frames: 2,
    where: { x: [0, 0.5] },
    expressions: ["u", "grad(u)"],
  });
  for (const [name, bytes] of Object.entries(files)) assert.is(read(name), new TextDecoder().decode(bytes));
  await refuses("export solution.safetensors --out heat.vtu", "heat.pvd exists");
  assert.not(existsSync(path("heat_0002.vtu")));
  await run("export solution.safetensors --out heat.onnx");
  assert.ok(readFileSync(path("heat.onnx")).equals(await toOnnx(solution)));
});

test("a fitted model takes an example, and has no VTK file", async () => {
  write("fno.safetensors", readFileSync("test/fixtures/v1/fno.safetensors"));
  write("like.npz", writeNpz({ x: { data: new Float64Array(20), shape: [1, 1, 20] } }));
  await run("export fno.safetensors --out fno.onnx --example like.npz");
  await refuses("export fno.safetensors --out fno.vtu", "no domain");
  await refuses("export fno.safetensors --out other.onnx --frames 3", "--frames does not apply");
});

test("bad options are refused by name", async () => {
  const refusals = [
    [{ where: { y: 1 } }, 'Unknown coordinate "y"'],
    [{ where: { x: 2 } }, "x runs from 0 to 1"],
    [{ where: { x: [1, 0] } }, "must rise"],
    [{ where: { x: 0, t: 0 } }, "fixes every coordinate"],
    [{ where: { t: 0 }, frames: 3 }, "no series"],
    [{ expressions: ["w"] }, '"w"'],
    [{ mode: 0 }, "not the solution of an eigenproblem"],
    [{ inputs: { f: [1] } }, "takes no functions"],
    [{ name: "a/b" }, "without a folder"],
    [{ resolution: 1e7 }, "the limit"],
  ];
  for (const [options, message] of refusals)
    assert.match((await writeVtk(solution, options).catch((error) => error)).message, message);
  for (const write of [writeVtk, toOnnx]) assert.is((await write({}).catch((error) => error)).code, "invalid-argument");
});

test.run();
