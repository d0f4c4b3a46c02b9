// The entry `ansatz/onnx`: results as files that other runtimes execute.

export { toOnnx } from "./export/onnx/to-onnx.js";
