import { test } from "uvu";
import * as assert from "uvu/assert";
import { withMachine } from "../../src/backends/open.js";
import * as ansatz from "../../src/index.js";
import { bufferOf, newVariable, variable } from "../../src/ir/leaves.js";
import { plan } from "../../src/plan/plan.js";
import * as tensors from "../../src/tensor.js";
import { disagreement } from "../support/agreement.js";
import { runTasks } from "../support/backends.js";
import { assertClose, assertFails, sample } from "../support/check.js";
import { launchChromium, serve } from "../support/chromium.js";

const { compile, tensor } = tensors;
const PAGE = 2 ** 25;

function assertAgrees({ values, training }) {
  assert.ok(values < 1e-5, `values and gradients differ by ${values}`);
  assert.ok(training < 1e-3, `100 Adam steps differ by ${training}`);
}

test("Dawn agrees with WASM", async () => assertAgrees(await disagreement(tensors, ansatz)));

test("Chromium agrees with WASM", async () => {
  const [site, browser] = [await serve(), await launchChromium()];
  try {
    const page = await browser.newPage();
    await page.goto(site.url);
    // The loader names functions through a helper that a page lacks.
    const script = `(async (__name) => (${disagreement})(
      await import("/dist/browser/tensor.js"), await import("/dist/browser/index.js")))((f) => f)`;
    assertAgrees(await page.evaluate(script));
  } finally {
    await browser.close();
    site.close();
  }
});

test("each function is accurate at every size, and treats NaN and infinity as WASM does", async () => {
  const sizes = [0, 1, 2, 3, 100, 88.5, Infinity, NaN, ...sample([400], "f32", 1, [-3, 3]).data];
  for (let power = -15; power <= 15; power += 0.25) sizes.push(10 ** power);
  for (let power = 16; power <= 38; power++) sizes.push(10 ** power);
  const x = Float32Array.from(sizes.flatMap((size) => [size, -size]));
  const names = "sqrt exp expm1 log log1p tanh erf sigmoid softplus sign".split(" ");
  const [actual, expected] = await Promise.all([
    compile((x) => [...names, "sin", "cos"].map((name) => x[name]()), { backend: "webgpu" })(x),
    compile((x) => names.map((name) => x.cast("f64")[name]().cast("f32")), { backend: "wasm" })(x),
  ]);
  const isNear = (a, b, floor) => Object.is(a, b) || Math.abs(a - b) <= 6e-7 * Math.abs(b) + floor;
  const references = [...expected.map(({ data }) => data), x.map(Math.sin), x.map(Math.cos)];
  for (const [n, reference] of references.entries()) {
    const wrong = reference.findIndex((y, i) => !isNear(actual[n].data[i], y, n < names.length ? 1e-37 : 1e-8));
    assert.is(
      wrong,
      -1,
      `${names[n] ?? "sin or cos"}(${x[wrong]}) is ${actual[n].data[wrong]}, not ${reference[wrong]}`,
    );
  }

  const special = [0, -0, 0.5, -0.5, 1, -1, 2, 3, -3, Infinity, -Infinity, NaN];
  const pairs = (backend) =>
    compile((a, b) => [a.reshape([-1, 1]).pow(b), a.reshape([-1, 1]).atan2(b)], { backend })(special, special);
  const [gpu, wasm] = [await pairs("webgpu"), await pairs("wasm")];
  for (const n of [0, 1]) assertClose(gpu[n].data, wasm[n].data, 3e-7, ["pow", "atan2"][n]);
});

test("f64 is refused, as an argument and on the way", async () => {
  const backend = "webgpu";
  await assertFails(() => compile((x) => x.add(1), { backend })(Float64Array.of(1)), "invalid-argument", /no f64/);
  await assertFails(
    () => compile((x) => x.cast("f64").sin().cast("f32"), { backend })(1),
    "invalid-argument",
    /no f64/,
  );
  const wide = newVariable([], "f64");
  await assertFails(() => runTasks(backend, [], [[wide, [1]]], []), "invalid-argument", /no f64/);
});

test("a table of many bindings is written, scattered to and gathered from", async () => {
  // Rows of three, so that one of them lies across each boundary.
  const count = Math.ceil((2 * PAGE + 30) / 3);
  const table = newVariable([count, 3], "f32");
  const rows = [0, Math.floor(PAGE / 3), Math.floor((2 * PAGE) / 3), count - 1];
  const { data } = sample([4, 3], "f32");
  const [picked, across] = [newVariable([7, 3], "f32"), newVariable([1, 1], "f32")];
  const seam = variable(bufferOf(table), [1, 3], 3 * rows[1]);
  const tasks = [
    [{ target: table, value: tensor({ data, shape: [4, 3] }), mode: { rows: tensor(rows, "i32") } }],
    [
      { target: picked, value: table.gather(tensor([...rows, 1, count, -1], "i32")) },
      { target: across, value: seam.matmul(seam.transpose()) },
    ],
  ];
  const [gathered, [square]] = await runTasks("webgpu", tasks, [[table, [9, 9, 9, 1, 2, 3]]], [picked, across]);
  assert.equal(gathered, [...data, 1, 2, 3, 0, 0, 0, 0, 0, 0]);
  assertClose([square], [Math.hypot(...data.slice(3, 6)) ** 2], 1e-6);
});

test("an array larger than a binding comes back as it went in", () =>
  withMachine({ backend: "webgpu" }, async (machine) => {
    const whole = newVariable([PAGE + 5], "i32");
    const [values, back] = [new Int32Array(whole.size), new Int32Array(whole.size)];
    values.set([1, 2, 3, 4, 5, 6, 7], PAGE - 2);
    const seam = variable(bufferOf(whole), [4], PAGE - 2);
    machine.write(bufferOf(whole), values);
    machine.load(plan([[{ target: seam, value: seam.neg() }]], machine.tiling))();
    machine.read(bufferOf(whole), back);
    await machine.finish();
    assert.equal([...back.subarray(PAGE - 3)], [0, -1, -2, -3, -4, 5, 6, 7]);
  }));

test("machines that run at once keep apart", async () => {
  const double = compile((x) => x.mul(2), { backend: "webgpu" });
  const results = await Promise.all([1, 2, 3, 4].map((x) => double(x)));
  assert.equal(
    results.map(({ data }) => data[0]),
    [2, 4, 6, 8],
  );
});

test.run();
