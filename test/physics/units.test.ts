// Values that are zero but for rounding must not set a field's scale.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";

const scalesOf = async (problem) => (await solve(problem, { epochs: 4, threads: 1 })).scales.map(({ scale }) => scale);

for (const tiny of ["1e-80", "sin(pi)"]) {
  test(`a start of ${tiny} gives the scales of a start of 0`, async () => {
    const starting = (value) => ({
      domain: { t: [0, 1] },
      fields: ["u", "v"],
      equations: ["u_t = 1 - u*v", "v_t = u - sinh(v)"],
      conditions: [`u = ${value}`, "v = 0"].map((equation) => ({ on: "t.min", equation })),
    });
    assert.equal(await scalesOf(starting(tiny)), await scalesOf(starting(0)));
  });

  test(`walls at ${tiny} do not hide a narrow source`, async () => {
    const [scale] = await scalesOf({
      domain: { x: [0, 1], t: [0, 1] },
      fields: ["u"],
      equations: ["u_t = u_xx + if(abs(x - 0.5) < 0.0005, 1, 0)"],
      conditions: [{ on: ["t.min", "boundary"], equation: `u = ${tiny}*x` }],
    });
    assert.ok(scale > 1e-5 && scale < 1e-1, `${scale}`);
  });
}

test("a field that is truly tiny keeps its scale", async () => {
  const conditions = [{ on: "boundary", equation: "u = 1e-20*x" }];
  const [scale] = await scalesOf({ domain: { x: [0, 1] }, fields: ["u"], equations: ["u_xx = 0"], conditions });
  assert.ok(scale > 1e-21 && scale < 1e-19, `${scale}`);
});

test.run();
