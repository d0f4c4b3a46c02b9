// What the examples share. A reference is `{ points, values }`: columns of coordinates, and of the true fields there.
import { realpathSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** Points along each axis of a reference grid, by the number of coordinates. */
const GRID_SIDE = { 1: 1001, 2: 101, 3: 25, 4: 12 };

/** The exact fields on an even grid that includes the faces of the domain, at the points that `keeps` accepts. */
export function tabulate(domain, exact, keeps = () => true) {
  const axes = Object.entries(domain);
  const side = GRID_SIDE[axes.length];
  const rows = Array.from({ length: side ** axes.length }, (_, row) => {
    const fraction = (axis) => (Math.floor(row / side ** axis) % side) / (side - 1);
    return Object.fromEntries(axes.map(([name, [min, max]], axis) => [name, min + (max - min) * fraction(axis)]));
  }).filter(keeps);
  const columns = (table) =>
    Object.fromEntries(Object.keys(table[0]).map((name) => [name, Float64Array.from(table, (row) => row[name])]));
  return { points: columns(rows), values: columns(rows.map(exact)) };
}

/** The relative L2 error of the worst field; NaN if any prediction is. */
export function relativeError(predicted, values) {
  const norm = (column) => Math.sqrt(column.reduce((sum, value) => sum + value * value, 0));
  const errors = Object.entries(values).map(
    ([field, exact]) => norm(exact.map((value, i) => predicted[field][i] - value)) / norm(exact),
  );
  return Math.max(...errors);
}

export async function fieldError(solution, { points, values }) {
  return relativeError(await solution.predict(points), values);
}

/** False when the file is imported, as the benchmark does to share its problem. */
export function isMain({ url }) {
  return process.argv[1] !== undefined && realpathSync(process.argv[1]) === fileURLToPath(url);
}

/** Prints the outcome, and makes the process exit with 1 unless the error is within the bound. */
export function check(solution, error, bound) {
  const isMet = error <= bound;
  console.log(`time: ${process.uptime().toFixed(1)} s`);
  if (solution.method) console.log(`method: ${solution.method}`);
  console.log(`converged: ${solution.converged}`);
  for (const warning of solution.warnings) console.log(`warning: ${warning}`);
  const estimate =
    solution.errorEstimate === undefined ? "" : ` (errorEstimate: ${solution.errorEstimate.toExponential(1)})`;
  console.log(
    `relative error: ${error.toExponential(1)}${estimate}, ${isMet ? "within" : "ABOVE"} ${bound.toExponential(0)}`,
  );
  if (!isMet) process.exitCode = 1;
}
