import fc from "fast-check";
import { test } from "uvu";
import { compile, grad, jvp } from "../../src/tensor.js";
import { BACKENDS } from "../support/backends.js";
import { assertClose, check } from "../support/check.js";
import { EVERY_MOVE, graphs, realise } from "../support/graphs.js";

const forward = (f) => (x) => jvp(f, [x], [x.filledWith(1)])[1];

for (const { backend, dtypes, repeats } of BACKENDS) {
  for (const dtype of dtypes.filter((dtype) => dtype !== "i32")) {
    const tolerance = dtype === "f32" ? 1e-5 : 1e-13;
    const expect = async (f, x, expected) =>
      assertClose((await compile(f, { backend, dtype })(x)).data, expected, tolerance);

    test(`${backend} ${dtype}: random graphs agree with the naive arrays`, async () => {
      const agrees = (graph) => {
        const { f, inputs } = realise(graph, dtype);
        return check(backend, f, inputs);
      };
      await fc.assert(fc.asyncProperty(graphs(EVERY_MOVE), agrees), { seed: 1, numRuns: repeats(120) });
    });

    test(`${backend} ${dtype}: every mixture of grad and jvp gives the fourth derivative`, async () => {
      const [x, t] = [0.375, Math.tanh(0.375)];
      const cases = [
        [(x) => x.sin().mul(x.exp()), -4 * Math.sin(x) * Math.exp(x)],
        [(x) => x.tanh(), 8 * t * (1 - t * t) * (2 - 3 * t * t)],
        [(x) => x.pow(5).div(x.sqrt()), 4.5 * 3.5 * 2.5 * 1.5 * Math.sqrt(x)],
        [
          (x) =>
            x
              .broadcastTo([1, 3])
              .matmul(x.pow(3).broadcastTo([3, 1]))
              .sum(),
          72,
        ],
      ];
      for (const [f, expected] of cases) {
        for (let count = 0; count < repeats(16); count++) {
          const modes = (5 + count) % 16;
          await expect(
            [1, 2, 4, 8].reduce((g, bit) => (modes & bit ? grad(g) : forward(g)), f),
            x,
            [expected],
          );
        }
      }
    });

    test(`${backend} ${dtype}: nested derivatives keep their perturbations apart`, async () => {
      for (const outer of [grad, forward]) {
        for (const inner of [grad, forward]) {
          await expect(
            outer((x) => x.mul(inner((y) => x.add(y))(x))),
            3,
            [1],
          );
          await expect(
            outer((x) => x.mul(inner((y) => x.mul(y))(x))),
            3,
            [6],
          );
        }
      }
      await expect((x) => grad(({ a, b }) => a.mul(b.square()))({ a: x, b: x }).b, 3, [18]);
    });

    test(`${backend} ${dtype}: stopGradient holds at every order`, async () => {
      const f = (x) => x.square().mul(x.stopGradient());
      for (const d of [grad, forward]) {
        await expect(d(f), 3, [18]);
        await expect(d(d(f)), 3, [6]);
        await expect(
          d((x) => x.stopGradient()),
          3,
          [0],
        );
      }
    });

    test(`${backend} ${dtype}: slopes at kinks`, async () => {
      await expect(
        grad((x) => x.maximum(0).sum()),
        [-1, 0, 1],
        [0, 0, 1],
      );
      await expect(
        grad((x) => x.abs().sum()),
        [-1, 0, 1],
        [-1, 0, 1],
      );
      await expect(
        grad((x) => x.max()),
        [2, 1, 2],
        [0.5, 0, 0.5],
      );
      await expect(
        grad((x) => x.filledWith(0).pow(x)),
        1.5,
        [0],
      );
    });
  }
}

test.run();
