// The reference solutions that others have published, read from the folder given by --data.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { readArrays, readTable } from "../dist/node/io.js";

/** `u` has a row for each value of the first axis. */
function onGrid(axes, u) {
  const [[rows, down], [columns, across]] = Object.entries(axes);
  const values = Float64Array.from(u.data);
  const width = across.data.length;
  return {
    points: {
      [rows]: values.map((_, i) => down.data[Math.floor(i / width)]),
      [columns]: values.map((_, i) => across.data[i % width]),
    },
    values: { u: values },
  };
}

const SOURCES = {
  Burgers: {
    file: "burgers_shock.mat",
    read: (bytes) => readArrays(bytes).then(({ x, t, usol }) => onGrid({ x, t }, usol)),
  },
  "Allen-Cahn": {
    file: "usol_D_0.001_k_5.mat",
    read: (bytes) => readArrays(bytes).then(({ x, t, u }) => onGrid({ t, x }, u)),
  },
  "Four holes": {
    file: "poisson1_cg_data.dat",
    async read(bytes) {
      const [x, y, u] = Object.values(await readTable(bytes));
      return { points: { x, y }, values: { u } };
    },
  },
};

/** The same problems, but each that has a public file is scored against it. */
export function withPublicReferences(problems, folder) {
  return Promise.all(
    problems.map(async (entry) => {
      if (!Object.hasOwn(SOURCES, entry.name)) return entry;
      const { file, read } = SOURCES[entry.name];
      const truth = await read(await readFile(join(folder, file)));
      return { ...entry, name: `${entry.name} (${file})`, reference: () => truth };
    }),
  );
}
