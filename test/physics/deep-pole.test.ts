import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { spaced } from "../training/helpers.js";

test("an orbit is judged by its own forces, though its mean lies on their pole", async () => {
  const solution = await solve(
    {
      domain: { t: [0, 2 * Math.PI] },
      fields: ["x", "y"],
      equations: ["x_tt = -x/(x^2 + y^2)^1.5", "y_tt = -y/(x^2 + y^2)^1.5"],
      conditions: ["x = 1", "y = 0", "x_t = 0", "y_t = 1"].map((equation) => ({ on: "t.min", equation })),
    },
    { method: "deep", epochs: 1500, points: { interior: 64 }, threads: 1 },
  );
  const t = spaced(101, 0, 2 * Math.PI);
  const { x } = await solution.predict({ t });
  const error = Math.hypot(...t.map((time, row) => x[row] - Math.cos(time))) / Math.hypot(...t.map(Math.cos));
  assert.equal([solution.converged, solution.warnings], [true, []]);
  assert.ok(error < 10 * solution.errorEstimate, `${solution.errorEstimate} for ${error}`);
});

test.run();
