// The entry `ansatz/node`, for Node, Deno and Bun.

export { directory } from "./node/directory.js";
export { progressBar } from "./node/progress-bar.js";
export { tensorBoard } from "./node/tensor-board.js";
export { csvLog, jsonLines } from "./node/text-logs.js";
