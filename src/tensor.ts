// The entry `ansatz/tensor`.
export { compile } from "./backends/compile.js";
export type { ArrayInput, DType, NdArray, Shape } from "./core/array.js";
export { tensor } from "./ir/leaves.js";
export { randomNormal, randomUniform } from "./ir/random.js";
export { concat, full, Tensor } from "./ir/tensor.js";
export { grad, jvp } from "./ir/transforms.js";
export type { Tree, TreeOf } from "./ir/trees.js";
