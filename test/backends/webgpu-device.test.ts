// Dawn stands in for other adapters, and for devices that fail.
import { execFileSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { withMachine } from "../../src/backends/open.js";
import { load, mlp, Trainer } from "../../src/index.js";
import { platform } from "../../src/platform/node.js";
import { compile } from "../../src/tensor.js";
import { assertFails, check, sample } from "../support/check.js";
import "../support/dawn.js";

const { loadGpu } = platform;
const LARGE = { stepWork: 1e10, steps: 1000 };
const chosen = (workload) => withMachine({}, async ({ backend }) => backend, workload);
const increment = compile((x) => x.add(1), { backend: "webgpu" });

/** Makes the adapter claim to be hardware. Returns the list of devices that it has made. */
async function mockHardware() {
  const [dawn, devices] = [await loadGpu(), []];
  const requestDevice = async (...args) => {
    assert.equal(args, [], "only the default limits may be asked for");
    devices.push(await (await dawn.requestAdapter()).requestDevice());
    return devices.at(-1);
  };
  const gpu = { requestAdapter: async () => ({ info: { vendor: "acme", isFallbackAdapter: false }, requestDevice }) };
  platform.loadGpu = async () => gpu;
  return devices;
}

test.after.each(() => {
  platform.loadGpu = loadGpu;
});

test('"auto" never picks software', async () => assert.is(await chosen(LARGE), "wasm"));

test('"auto" picks hardware for large work in f32 only', async () => {
  await mockHardware();
  assert.is(await chosen(LARGE), "webgpu");
  assert.is(await chosen({ stepWork: 1e5, steps: 1000 }), "wasm");
  assert.is(await chosen({ ...LARGE, needsF64: true }), "wasm");
});

test("threads beside WebGPU draw a warning in fit, load and compile", async () => {
  const where = { backend: "webgpu", threads: 1 };
  const fitted = await new Trainer(mlp({ sizes: [1, 1] }), { ...where, epochs: 1 }).fit({ x: [0, 1], y: [0, 1] });
  const [{ warn }, warnings] = [console, [...fitted.warnings]];
  console.warn = (text) => warnings.push(text);
  try {
    await load(fitted.save(), where);
    compile((x) => x, where);
  } finally {
    console.warn = warn;
  }
  assert.is(warnings.filter((text) => /"threads" does nothing/.test(text)).length, 3);
});

test("no adapter is a clear error only if WebGPU was named", async () => {
  platform.loadGpu = async () => ({ requestAdapter: async () => null });
  await assertFails(() => increment(1), "backend-unavailable", /no adapter.*"wasm"/);
  assert.is(await chosen(LARGE), "wasm");
});

test("the kernels for hardware: tiled products, alone and beside other steps", async () => {
  await mockHardware();
  const inputs = (...shapes) => shapes.map((shape, seed) => sample(shape, "f32", seed));
  await check("webgpu", (a, b) => a.matmul(b).add(a.sum()), inputs([2, 17, 19], [19, 35]));
  await check("webgpu", (a, b) => a.matmul(b.transpose()), inputs([16, 131], [18, 131]), { derivatives: false });
});

test("more workgroups than fit along one dimension", async () => {
  await mockHardware();
  const length = 65_536 * 64 + 77;
  const x = Int32Array.from({ length }, (_, i) => i);
  const { data } = await increment(x);
  assert.ok(data.length === length && data.every((value, i) => value === i + 1));
});

test("a lost device is a clear error, and the next run has a new one", async () => {
  const devices = await mockHardware();
  const interrupted = () =>
    withMachine({ backend: "webgpu" }, (machine) => {
      machine.write({ dtype: "f32", length: 1 }, [1]);
      devices[0].destroy();
      return machine.finish();
    });
  await assertFails(interrupted, "backend-lost", /WebGPU failed/);
  assert.equal([(await increment(1)).data[0], devices.length], [2, 2]);
});

test("a failed allocation is a clear error, for that machine alone", async () => {
  const devices = await mockHardware();
  await increment(1);
  const createBuffer = devices[0].createBuffer.bind(devices[0]);
  devices[0].createBuffer = (buffer) => createBuffer(buffer.size > 2 ** 21 ? { ...buffer, size: 2 ** 40 } : buffer);
  const [, small] = await Promise.all([
    assertFails(() => increment(new Float32Array(2 ** 20)), "backend-lost", /smaller model/),
    increment(1),
  ]);
  assert.is(small.data[0], 2);
});

test("a script that used Dawn exits by itself, even after a garbage collection", () => {
  const script = `import { compile } from "./dist/node/tensor.js";
    const run = async (x) => (await compile((x) => x.add(1), { backend: "webgpu" })(x)).data[0];
    const first = await run(1);
    gc();
    console.log(String(await run(first)));`;
  const options = { encoding: "utf8", timeout: 60_000 };
  assert.is(execFileSync(process.execPath, ["--expose-gc", "--input-type=module", "-e", script], options), "3\n");
});

test.run();
