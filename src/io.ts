// The entry `ansatz/io`: bytes in and bytes out, on every platform.

export { writeCsv, writeNpy, writeNpz } from "./io/write.js";
