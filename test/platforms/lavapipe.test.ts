// WebGPU on Mesa's lavapipe, which cuts long loops short. Deno drives it, as Dawn refuses the version in Debian 12.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { install, pack, run, tool } from "./project.js";

const DRIVERS = "/usr/share/vulkan/icd.d";
process.env.VK_ICD_FILENAMES = readdirSync(DRIVERS)
  .filter((name) => name.startsWith("lvp_"))
  .map((name) => join(DRIVERS, name))
  .join(":");

const project = await install(await pack(), {
  "loops.js": `import { compile, tensor } from "ansatz/tensor";
    const backend = "webgpu";
    const ones = (...shape) => ({ data: new Float32Array(shape.reduce((a, b) => a * b)).fill(1), shape });
    const rows = Array.from({ length: 150_000 }, (_, i) => i % 3);
    const scatter = compile((x) => x.scatterAdd(tensor(rows, "i32"), 3), { backend });
    const products = (a, b) =>
      Array.from({ length: 20 }, (_, i) => a.add(i).matmul(b)).reduce((sum, term) => sum.add(term));
    console.log(JSON.stringify({
      adapter: (await navigator.gpu.requestAdapter()).info.description,
      scatter: [...(await scatter(ones(rows.length))).data],
      products: [...new Set((await compile(products, { backend })(ones(256, 1, 4096), ones(256, 4096, 1))).data)],
    }));`,
});

test("a long scatter and a sum of many deep products are whole on lavapipe", async () => {
  const { adapter, ...results } = JSON.parse(await run(project, tool("deno"), "run", "loops.js"));
  assert.match(adapter, /llvmpipe/);
  assert.equal(results, { scatter: [50_000, 50_000, 50_000], products: [210 * 4096] });
});

test.run();
