import { test } from "uvu";
import * as assert from "uvu/assert";
import { butterflies, partsOf, piecesOf } from "../../src/models/folding.js";
import { classesOf, spectralLayer, spectralShape } from "../../src/models/spectral.js";
import { compile, concat, grad } from "../../src/tensor.js";
import { assertClose, sample, toArray } from "../support/check.js";
import "../support/dawn.js";
import { indicesOf, spectralTerms } from "./naive-fno.js";

const [BATCH, CHANNELS] = [2, 3];

for (const [grid, modes, backend = "wasm", dtype = "f64"] of [
  [[7], [4]],
  [[8], [3]],
  [[8], [5]],
  [
    [5, 8],
    [2, 3],
  ],
  [
    [4, 6],
    [2, 4],
  ],
  [[6, 3], [1, 2], "wasm", "f32"],
  [
    [3, 4, 5],
    [1, 2, 3],
  ],
  [
    [4, 5, 2],
    [2, 1, 2],
  ],
  [[4, 3], [2, 2], "webgpu", "f32"],
  // From eight frequencies on, an even axis is folded in two.
  [[14], [8]],
  [[16], [9]],
  [
    [9, 2],
    [4, 1],
  ],
  [
    [10, 3],
    [5, 2],
  ],
  [
    [8, 8, 1],
    [4, 4, 1],
  ],
  [
    [2, 8, 3],
    [1, 4, 2],
  ],
  [[8, 14], [4, 8], "webgpu", "f32"],
]) {
  test(`equals a naive DFT in value and gradient: grid ${grid}, modes ${modes} (${backend}, ${dtype})`, async () => {
    const shape = [BATCH, indicesOf(grid).length, CHANNELS];
    const inputs = [shape, spectralShape(modes, CHANNELS), shape].map((extents, seed) => sample(extents, dtype, seed));
    const [x, weights, cotangent] = inputs.map(({ data }) => data);
    const expected = [x, x, weights].map((values) => values.map(() => 0));
    for (let row = 0; row < x.length; row += x.length / BATCH) {
      spectralTerms(grid, modes, CHANNELS, (to, from, weight, factor) => {
        expected[0][row + to] += factor * weights[weight] * x[row + from];
        expected[1][row + from] += factor * weights[weight] * cotangent[row + to];
        expected[2][weight] += factor * x[row + from] * cotangent[row + to];
      });
    }
    const found = await compile(
      (x, weights, cotangent) => {
        const spectral = spectralLayer(grid, modes, dtype);
        const { cut, join } = piecesOf(grid, classesOf(grid, modes));
        const fold = (values) => concat(butterflies(partsOf(values)));
        const layer = (values, mixing) =>
          join(fold(spectral(fold(cut(values)), mixing.reshape([-1, CHANNELS, 2 * CHANNELS]))));
        return [
          layer(x, weights),
          ...grad((pair) =>
            layer(...pair)
              .mul(cotangent)
              .sum(),
          )([x, weights]),
        ];
      },
      { backend },
    )(...inputs.map(toArray));
    assert.equal(found[0].shape, shape);
    for (const [i, label] of ["value", "gradient of x", "gradient of the weights"].entries())
      assertClose(found[i].data, expected[i], dtype === "f64" ? 1e-13 : 1e-5, label);
  });
}

test.run();
