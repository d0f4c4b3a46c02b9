import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { withMachine } from "../../src/backends/open.js";
import { VectorSpace } from "../../src/backends/wasm/vectors.js";
import { broyden, lbfgs, mlp, Trainer } from "../../src/index.js";
import { LARGEST_DENSE_SIZE } from "../../src/optim/broyden.js";
import { LimitedMemory } from "../../src/optim/lbfgs.js";
import { searchLine } from "../../src/optim/line-search.js";
import { close, spaced } from "../training/helpers.js";

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const times = (H, x) => H.map((row) => dot(row, x));
const matrix = (size, entry) =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));

/** Urbán et al., entry by entry. */
function denseBroyden(moves, size) {
  return moves.reduce(
    (H, { s, y, g, alpha }) => {
      const Hy = times(H, y);
      const [ys, yHy] = [dot(y, s), dot(y, Hy)];
      const [h, b] = [yHy / ys, (-alpha * dot(s, g)) / ys];
      const a = Math.max(b * h - 1, 1e-12);
      const rhoMinus = Math.min(1, h * (1 - Math.sqrt(a / (1 + a))));
      const theta = Math.max((rhoMinus - 1) / a, Math.min(1 / rhoMinus, (1 - b) / b));
      const [rhoPlus, sigma] = [Math.min(1, 1 / b), 1 + theta * a];
      const sigmaHat = Math.abs(sigma) ** (1 / (1 - size));
      const tau = theta <= 0 ? Math.min(rhoPlus * sigmaHat, sigma) : rhoPlus * Math.min(sigmaHat, 1 / theta);
      const phi = (1 - theta) / (1 + a * theta);
      const v = s.map((value, i) => value / ys - Hy[i] / yHy);
      return matrix(
        size,
        (i, j) => (H[i][j] - (Hy[i] * Hy[j]) / yHy + phi * yHy * v[i] * v[j]) / tau + (s[i] * s[j]) / ys,
      );
    },
    matrix(size, (i, j) => Number(i === j)),
  );
}

/** BFGS on the last three moves, from the identity scaled by the newest. */
function denseLbfgs(moves, size) {
  const newest = moves.at(-1);
  return moves.slice(-3).reduce(
    (H, { s, y }) => {
      const [Hy, ys] = [times(H, y), dot(y, s)];
      return matrix(size, (i, j) => H[i][j] + ((1 + dot(y, Hy) / ys) * s[i] * s[j] - Hy[i] * s[j] - s[i] * Hy[j]) / ys);
    },
    matrix(size, (i, j) => (i === j ? dot(newest.y, newest.s) / dot(newest.y, newest.y) : 0)),
  );
}

for (const [method, dense] of [
  [broyden(), denseBroyden],
  [lbfgs({ memory: 3 }), denseLbfgs],
]) {
  test(`${method.method} gives the directions of its dense formula`, async () => {
    for (const size of [5, 8, 37]) {
      await withMachine({}, async (machine) => {
        const space = new VectorSpace(machine, size);
        const vector = (values) => ({ ...space.vector(), data: Float64Array.from(values) });
        // Curvatures on both sides of 1 reach both branches of the self-scaling.
        const gradientAt = (w) => w.map((value, i) => 0.02 * size * (1 + i / size) ** 2 * value + 0.1 * value ** 3);
        const [curvature, direction, moves] = [method.curvature(space), space.vector(), []];
        let w = spaced(size, -1, 1.3);
        curvature.reset();
        await curvature.descend(direction, vector(gradientAt(w)));
        for (const alpha of [0.3, 1, 0.5, 1.2, 0.8, 1]) {
          const [g, s] = [gradientAt(w), [...space.values(direction)].map((value) => alpha * value)];
          w = w.map((value, i) => value + s[i]);
          const next = gradientAt(w);
          const y = next.map((value, i) => value - g[i]);
          moves.push({ s, y, g, alpha });
          await curvature.learn(direction, {
            step: vector(s),
            length: alpha,
            gradient: vector(next),
            change: vector(y),
          });
          const expected = times(dense(moves, size), next).map((value) => -value);
          close(space.values(direction), expected, 1e-9);
        }
        const other = spaced(size, 2, -1);
        await curvature.descend(direction, vector(other));
        close(
          [...space.values(direction)].map((value) => -value),
          times(dense(moves, size), other),
          1e-8,
        );
      });
    }
  });
}

test("broyden hands over to L-BFGS above the stated size", async () => {
  const isLimited = (size) =>
    withMachine({}, async (machine) => broyden().curvature(new VectorSpace(machine, size)) instanceof LimitedMemory);
  assert.equal([await isLimited(LARGEST_DENSE_SIZE), await isLimited(LARGEST_DENSE_SIZE + 1)], [false, true]);
});

const wave = { x: spaced(64, -1, 1), y: spaced(64, -1, 1).map((x) => Math.sin(3 * x)) };
const lossesOf = async (optimizer, epochs) =>
  (await new Trainer(mlp({ sizes: [1, 8, 8, 1] }), { optimizer, epochs }).fit(wave)).history.trainLoss;

for (const [optimizer, reach] of [
  [lbfgs(), 1e-6],
  [broyden(), 1e-9],
]) {
  test(`${optimizer.method} in f32 neither quits early nor meets NaN`, async () => {
    const losses = await lossesOf(optimizer, 1500);
    assert.is(losses.length, 1500);
    assert.ok(losses.every(Number.isFinite));
    assert.ok(losses.at(-1) < reach, `${losses.at(-1)}`);
  });

  test(`${optimizer.method} rests at an exact minimum`, async () => {
    const trainer = new Trainer(mlp({ sizes: [1, 3, 1] }), { optimizer, epochs: 3 });
    assert.equal((await trainer.fit({ x: [0], y: [0] })).history.trainLoss, [0, 0, 0]);
  });
}

test("a memory longer than the run costs nothing", async () => {
  assert.equal(await lossesOf(lbfgs({ memory: 1e9 }), 10), await lossesOf(lbfgs(), 10));
});

async function assertWolfe(at, firstLength) {
  const tried = [];
  const start = { length: 0, ...at(0) };
  const found = await searchLine(start, firstLength, async (length) => {
    tried.push(length);
    return { length, ...at(length) };
  });
  assert.is(found?.length, tried.at(-1));
  assert.ok(Number.isFinite(found.loss) && found.loss <= start.loss + 1e-4 * found.length * start.slope);
  assert.ok(Math.abs(found.slope) <= -0.9 * start.slope);
}

test("the line search meets the strong Wolfe conditions", () => {
  const shapes = [
    (t) => ({ loss: (t - 1) ** 2, slope: 2 * (t - 1) }),
    (t) => ({ loss: (t - 1) ** 4, slope: 4 * (t - 1) ** 3 }),
    (t) => ({ loss: -t / (t * t + 2), slope: (t * t - 2) / (t * t + 2) ** 2 }),
    (t) => ({ loss: Math.hypot(t - 1, 0.1), slope: (t - 1) / Math.hypot(t - 1, 0.1) }),
  ];
  const property = fc.asyncProperty(fc.constantFrom(...shapes), fc.integer({ min: -300, max: 300 }), (at, power) =>
    assertWolfe(at, 10 ** (power / 100)),
  );
  return fc.assert(property, { seed: 1, numRuns: 300 });
});

test("the line search backs away from trials that are not finite", async () => {
  for (const bad of [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY]) {
    for (const beyond of [
      { loss: bad, slope: 0 },
      { loss: bad, slope: bad },
      { loss: 0, slope: bad },
    ]) {
      await assertWolfe((t) => (t > 1.5 ? beyond : { loss: (t - 1) ** 2, slope: 2 * (t - 1) }), 100);
    }
  }
});

test("the line search gives up when no length will do", async () => {
  const attempt = async (length) => ({ length, loss: 2, slope: -1 });
  assert.is(await searchLine({ length: 0, loss: 1, slope: -1 }, 1, attempt), undefined);
});

test.run();
