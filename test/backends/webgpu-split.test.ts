// Steps over more than a gigabyte are only encoded here. Their parts are run on WASM, at a small size.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { withMachine } from "../../src/backends/open.js";
import { encodePlan } from "../../src/backends/webgpu/encode.js";
import { HARDWARE, SOFTWARE } from "../../src/backends/webgpu/kernel.js";
import { Memory, PAGE_WORDS } from "../../src/backends/webgpu/memory.js";
import { split } from "../../src/backends/webgpu/split.js";
import { bufferOf, newVariable } from "../../src/ir/leaves.js";
import { plan } from "../../src/plan/plan.js";
import { assertClose, assertFails, sample, toTensor } from "../support/check.js";

const planOf = (write) => plan([[write]], { rows: 1, bytes: 1 });

function shadersFor(value, tuning = HARDWARE) {
  const [memory, regions] = [new Memory(() => {}), new Map()];
  const regionOf = (buffer) => regions.get(buffer) ?? regions.set(buffer, memory.allocate(buffer.length)).get(buffer);
  const planned = planOf({ target: newVariable(value.shape, "f32"), value });
  return encodePlan(planned, { memory, tuning, regionOf }).flatMap(({ shaders }) => shaders);
}

test("no shader exceeds the default limits", () => {
  const huge = () => newVariable([10 * PAGE_WORDS], "f32");
  for (const value of [huge().add(huge()), huge().gather(newVariable([5], "i32"))]) {
    const shaders = shadersFor(value);
    assert.ok(shaders.length > 1);
    assert.ok(shaders.every(({ pages, grid }) => pages.length <= 8 && Math.max(...grid) <= 65535));
  }
});

/** Runs the loops of a kernel as JavaScript, without their bodies, for its first invocation, which has the most to do. */
function iterationsOf(kernel) {
  const skeleton = kernel
    .match(/for \(.*\) \{|(let (begin|stop|end)|var at) = .*;|[{}]/g)
    .map((part) => (part.startsWith("for") ? `${part} count++;` : part))
    .join("\n")
    .replace(/(\d)u\b/g, "$1");
  assert.is(skeleton.split("count++").length, kernel.split(/\b(?:for|while|loop)\b/).length);
  return new Function("min", `let count = 0, group = 0, lane = 0, result = 0; ${skeleton} return count;`)(Math.min);
}

test("the loops of an invocation together stay below the 65,535 iterations that lavapipe allows", () => {
  const floats = (...shape) => newVariable(shape, "f32");
  const products = (count, side, depth) =>
    Array.from({ length: count }, () => floats(side, depth).matmul(floats(depth, side))).reduce((a, b) => a.add(b));
  const cases = {
    scatter: floats(1e6, 3).scatterAdd(newVariable([1e6], "i32"), 10),
    gather: floats(10, 3).gather(newVariable([1e6], "i32")),
    map: floats(3e7).sin(),
    sum: floats(3e7).sum(),
    "a deep product": products(1, 2, 1e7),
    "many products": products(20, 768, 4096),
  };
  for (const tuning of [HARDWARE, SOFTWARE])
    for (const [name, value] of Object.entries(cases)) {
      const kernels = shadersFor(value, tuning).flatMap(({ code }) =>
        code.split("@compute")[0].split("fn kernel").slice(1),
      );
      const most = Math.max(...kernels.map(iterationsOf));
      assert.ok(most > 0 && most < 65535, `${name}: ${most}`);
    }
});

test("a step that cannot be split is a clear error", () =>
  assertFails(() => shadersFor(newVariable([10 * PAGE_WORDS], "f32").sum()), "limit-exceeded", /128 MiB/));

test("the parts of a step do what the whole does", async () => {
  const inputs = [0, 1].map((seed) => sample([37, 37], "f32", seed));
  for (const f of [(a, b) => a.transpose().mul(b), (a, b) => a.matmul(b).add(b.transpose().matmul(a))]) {
    const target = newVariable([37, 37], "f32");
    const { blocks, scratch } = planOf({ target, value: f(...inputs.map(toTensor)), mode: "add" });
    const result = new Float32Array(target.size);
    await withMachine({ backend: "wasm" }, (machine) => {
      machine.load({
        blocks: blocks
          .flat()
          .flatMap(split)
          .map((step) => [step]),
        scratch,
      })();
      machine.read(bufferOf(target), result);
      return machine.finish();
    });
    assertClose(result, f(...inputs).data, 1e-5);
  }
});

test.run();
