// The benchmark's steps in jax-js, for Node and for a page.
// jax-js frees an array when it is used, so every use but the last takes `.ref`.
import { blockUntilReady, jit, jvp, numpy as np, tree, valueAndGrad } from "@jax-js/jax";

function matrix(rows, columns, entry) {
  const data = Float32Array.from({ length: rows * columns }, (_, i) => entry(Math.floor(i / columns), i % columns));
  return np.array(data).reshape([rows, columns]);
}

function initialWeights(sizes) {
  return sizes.slice(1).flatMap((outputs, layer) => {
    const limit = Math.sqrt(6 / (sizes[layer] + outputs));
    return [matrix(sizes[layer], outputs, () => limit * (2 * Math.random() - 1)), matrix(1, outputs, () => 0)];
  });
}

function mlp([weight, bias, ...rest], x) {
  const y = np.matmul(x, weight).add(bias);
  return rest.length === 0 ? y : mlp(rest, np.tanh(y));
}

const meanSquare = (x) => np.square(x).mean();
const randomPoints = (count) => Array.from({ length: count }, () => [Math.random(), Math.random()]);
const rows = (points, columns) => matrix(points.length, columns(points[0]).length, (i, j) => columns(points[i])[j]);

/** Each task gives its batches, and a loss that consumes the weights and one batch. */
const tasks = {
  poisson({ interior, boundary }) {
    const points = randomPoints(interior);
    const batch = {
      x: rows(points, (point) => point),
      source: rows(points, ([x, y]) => [-2 * Math.PI ** 2 * Math.sin(Math.PI * x) * Math.sin(Math.PI * y)]),
      edge: matrix(boundary, 2, (i, axis) => (axis === i % 2 ? (i >> 1) % 2 : Math.random())),
      directions: [0, 1].map((axis) => matrix(interior, 2, (_, j) => Number(j === axis))),
    };
    const derivative = (f, direction) => (x) => {
      const [value, slope] = jvp(f, [x], [direction]);
      value.dispose();
      return slope;
    };
    const loss = (weights, { x, source, edge, directions }) => {
      const u = (at) => mlp(tree.ref(weights), at);
      const [uxx, uyy] = directions.map((along) => derivative(derivative(u, along.ref), along)(x.ref));
      x.dispose();
      return meanSquare(uxx.add(uyy).sub(source)).add(meanSquare(mlp(weights, edge)));
    };
    return { data: [batch], loss };
  },

  regression({ batchSize, batches }) {
    const data = Array.from({ length: batches }, () => {
      const points = randomPoints(batchSize).map((point) => point.map((x) => 2 * x - 1));
      return {
        x: rows(points, (point) => point),
        y: rows(points, ([x, y]) => [Math.sin(Math.PI * x) * Math.cos(Math.PI * y)]),
      };
    });
    return { data, loss: (weights, { x, y }) => meanSquare(mlp(weights, x).sub(y)) };
  },
};

/** A whole Adam step as one compiled function. `rate` holds the bias corrections. */
function compileStep(loss) {
  return jit(({ weights, means, squares }, batch, rate) => {
    const [value, gradients] = valueAndGrad(loss)(tree.ref(weights), batch);
    const state = { weights: [], means: [], squares: [] };
    gradients.forEach((gradient, i) => {
      const mean = means[i].mul(0.9).add(gradient.ref.mul(0.1));
      const square = squares[i].mul(0.999).add(np.square(gradient).mul(0.001));
      state.weights.push(weights[i].sub(mean.ref.mul(rate.ref).div(np.sqrt(square.ref).add(1e-8))));
      state.means.push(mean);
      state.squares.push(square);
    });
    rate.dispose();
    return [state, value];
  });
}

// Kept between rounds, so that each task is compiled once.
const prepared = new Map();

/** Where work is queued on a GPU, `waitsEachStep` is false, and jax-js may run as far ahead as it likes. */
export async function timeSteps({ task, settings, warmup, steps, waitsEachStep = true }) {
  const key = JSON.stringify([task, settings]);
  if (!prepared.has(key)) {
    const { data, loss } = tasks[task](settings);
    prepared.set(key, { data, step: compileStep(loss) });
  }
  const { data, step } = prepared.get(key);
  const weights = initialWeights(settings.sizes);
  const zeros = () => weights.map(({ shape }) => matrix(...shape, () => 0));
  let state = { weights, means: zeros(), squares: zeros() };
  let loss;
  let count = 0;

  async function advance(total) {
    for (const end = count + total; count < end; count++) {
      const rate = (1e-3 * Math.sqrt(1 - 0.999 ** (count + 1))) / (1 - 0.9 ** (count + 1));
      loss?.dispose();
      [state, loss] = step(
        state,
        tree.ref(data[count % data.length]),
        matrix(1, 1, () => rate),
      );
      // Work is queued until something waits for it.
      if (waitsEachStep) await blockUntilReady(state);
    }
    // Only a read-back waits for a GPU.
    if (!waitsEachStep) await state.weights[0].ref.data();
  }

  await advance(warmup);
  const start = performance.now();
  await advance(steps);
  const milliseconds = (performance.now() - start) / steps;
  tree.dispose(state);
  return { milliseconds, loss: await loss.jsAsync() };
}
