// An FNO by its definition, in plain loops.
import { sum } from "../training/helpers.js";

export const indicesOf = (shape) =>
  shape.reduce((all, size) => all.flatMap((index) => Array.from({ length: size }, (_, i) => [...index, i])), [[]]);

/**
 * The layer is Σ Re(weight · e^(2πi k·(to - from))) x[from] / points, over the kept frequencies k and their mirror
 * images. `visit` gets each real term: the places of its output, input and weight, and its factor.
 */
export function spectralTerms(grid, modes, channels, visit) {
  const points = indicesOf(grid);
  const last = grid.length - 1;
  const pairs = indicesOf([channels, channels]);
  for (const [mode, index] of indicesOf(modes.map((m, axis) => (axis === last ? m : 2 * m))).entries()) {
    const k = index.map((i, axis) => (axis === last ? i : [0, -1, -2, 1, 2, -3, -4, 3, 4, -5][i]));
    const share = (k[last] === 0 || 2 * k[last] === grid[last] ? 1 : 2) / points.length;
    for (const [to, from] of indicesOf([points.length, points.length])) {
      const angle = 2 * Math.PI * sum(k.map((f, axis) => (f * (points[to][axis] - points[from][axis])) / grid[axis]));
      for (const [i, o] of pairs) {
        const real = (mode * channels + i) * 2 * channels + o;
        visit(to * channels + o, from * channels + i, real, share * Math.cos(angle));
        visit(to * channels + o, from * channels + i, real + channels, -share * Math.sin(angle));
      }
    }
  }
}

/** One sample, `[channels, ...grid]` as a flat list, through a tanh network. */
export function naiveFno({ inChannels, hiddenChannels, modes, layers, gridChannels, padding }, weights, x, grid) {
  const dense = (name, values) =>
    [...weights[`${name}.bias`].data].map(
      (bias, o, all) =>
        bias + sum(values.map((value, i) => value * weights[`${name}.weight`].data[i * all.length + o])),
    );
  const padded = grid.map((size) => size + Math.round(size * padding));
  const [inner, outer] = [indicesOf(grid), indicesOf(padded).map(String)];
  let hidden = outer.map(() => Array(hiddenChannels).fill(0));
  for (const [p, point] of inner.entries()) {
    const channels = Array.from({ length: inChannels }, (_, c) => x[c * inner.length + p]);
    const position = gridChannels ? point.map((i, axis) => i / grid[axis]) : [];
    hidden[outer.indexOf(`${point}`)] = dense("lift", [...channels, ...position]);
  }
  for (let layer = 0; layer < layers; layer++) {
    const input = hidden.map((values) => (layer > 0 ? values.map(Math.tanh) : values));
    const flat = input.flat();
    hidden = input.map((values) => dense(`layers.${layer}`, values));
    spectralTerms(padded, modes, hiddenChannels, (to, from, weight, factor) => {
      hidden[Math.floor(to / hiddenChannels)][to % hiddenChannels] +=
        factor * flat[from] * weights[`layers.${layer}.spectrum`].data[weight];
    });
  }
  const output = inner.map((point) =>
    dense("output", dense("project", hidden[outer.indexOf(`${point}`)]).map(Math.tanh)),
  );
  return output[0].flatMap((_, channel) => output.map((values) => values[channel]));
}
