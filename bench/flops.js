// The floating-point operations in the matrix products of one step, as Ansatz runs it. All other work counts as none.
// A product with weights runs three times: forward, and backward for each operand. One with a fixed matrix runs twice.

const weightsIn = (sizes) => sizes.slice(1).reduce((sum, size, layer) => sum + size * sizes[layer], 0);

function operator({ width, modes: [rows, columns], side, batchSize }) {
  const [points, modes, inputs] = [side * side, 2 * rows * columns, 5];
  // Both axes are folded in two, which halves the product of each transform.
  const transform = columns * points + 4 * rows * side * columns;
  const layer = 3 * (points + 4 * modes) * width * width + 4 * transform * width;
  // The first layer sees the inputs, the grid and a channel of ones, and none of them needs a gradient.
  const first = 2 * (points + 4 * modes) * inputs * width + transform * (inputs + 2 * width);
  return 2 * batchSize * (first + 3 * layer + 3 * points * weightsIn([width, 2 * width, 1]));
}

export const flopsOf = {
  // The value, two slopes and the Laplacian cross the network.
  poisson: ({ sizes, interior, boundary }) => 6 * weightsIn(sizes) * (4 * interior + boundary),
  regression: ({ sizes, batchSize }) => 6 * weightsIn(sizes) * batchSize,
  operator,
};
