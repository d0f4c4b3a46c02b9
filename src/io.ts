// The entry `ansatz/io`: bytes in and bytes out, on every platform.

export { writeVtk } from "./export/vtk/write-vtk.js";
export { readArrays } from "./io/arrays.js";
export { antiderivative } from "./io/generators/antiderivative.js";
export { periodicBurgers } from "./io/generators/burgers.js";
export { darcy } from "./io/generators/darcy.js";
export { gaussianRandomField } from "./io/generators/random-field.js";
export { readMesh } from "./io/mesh.js";
export { readTable } from "./io/table.js";
export { writeCsv, writeNpy, writeNpz } from "./io/write.js";
