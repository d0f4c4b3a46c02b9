// The dense f64 kernels at the sizes that cells and fronts have, as shares of the SIMD limit.
import { register } from "tsx/esm/api";
import { simdLimitMeter } from "./simd-limit.js";
import { printTable } from "./table.js";

/** Rows and columns of a cell: one field at two degrees, three fields, and one field of three coordinates. */
const CELLS = [
  [265, 78],
  [337, 105],
  [875, 315],
  [1540, 220],
];
/** The unknowns that a front eliminates, and those that it hands on. */
const FRONTS = [
  [56, 168],
  [112, 224],
  [220, 440],
];
/** A run is so short that a round has many turns. In each a kernel runs several times, as it does from cell to cell. */
const [TURNS_PER_ROUND, FLOPS_PER_TURN] = [20, 5e7];

function processorMilliseconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const drawn = (length, entry) => Float64Array.from({ length }, (_, i) => entry(i, Math.random() - 0.5));

function cell(arena, { qr }, [rows, columns]) {
  const length = 8 * ((Math.ceil(rows / 8) + 1) | 1);
  const entries = columns * length;
  const values = drawn(entries + columns ** 2, (i, value) => (i < entries && i % length < rows ? value : 0));
  const [address, ridge] = [values.length, 1].map((count) => arena.allocate(8 * count));
  arena.workspace.view(ridge, 1)[0] = 1e-6;
  const job = [qr(address, 8 * length, rows, columns, address + 8 * entries, ridge)];
  return { name: `QR, ${rows} by ${columns}`, flops: 2 * rows * columns ** 2, address, values, job };
}

function front(arena, { addProduct, eliminate }, [pivots, others]) {
  const [stride, entries] = [8 * pivots, (pivots + others) * pivots];
  const values = drawn(entries + others * others, (i, value) =>
    i < pivots ** 2 && i % (pivots + 1) === 0 ? pivots : value,
  );
  const address = arena.allocate(8 * values.length);
  const below = address + pivots * stride;
  const job = [
    eliminate(address, pivots, address, pivots, stride),
    eliminate(below, others, address, pivots, stride),
    addProduct([address + 8 * entries, 8 * others], [below, below, stride], [others, others, pivots], -1),
  ];
  const flops = pivots ** 3 / 3 + others * pivots ** 2 + others ** 2 * pivots;
  return { name: `Cholesky, ${pivots} of ${pivots + others}`, flops, address, values, job };
}

async function measure(arena, calls, rounds) {
  const measureLimit = await simdLimitMeter("f64", processorMilliseconds);
  const cases = [...CELLS.map((size) => cell(arena, calls, size)), ...FRONTS.map((size) => front(arena, calls, size))];
  const [programs, rates] = [cases.map(({ job }) => arena.load([[job]])), cases.map(() => 0)];
  let limit = 0;
  for (let turn = 0; turn < rounds * TURNS_PER_ROUND; turn++) {
    limit = Math.max(limit, measureLimit());
    for (const [index, { address, values, flops }] of cases.entries()) {
      for (let done = 0; done < FLOPS_PER_TURN; done += flops) {
        arena.workspace.view(address, values.length).set(values);
        const started = processorMilliseconds();
        await programs[index]();
        rates[index] = Math.max(rates[index], flops / (processorMilliseconds() - started) / 1e6);
      }
    }
  }
  printTable([
    ["Kernel", "GFLOP/s", `Of the limit, ${limit.toFixed(1)}`],
    ...cases.map(({ name }, i) => [name, rates[i].toFixed(1), `${Math.round((100 * rates[i]) / limit)} %`]),
  ]);
}

export async function benchmarkKernels(rounds) {
  // The package does not export its kernels, so they come from the source.
  const unregister = register();
  const calls = await import("../src/algebra/calls.ts");
  const { Workspace } = await import("../src/algebra/workspace.ts");
  const { withMachines } = await import("../src/backends/open.ts");
  await unregister();
  await withMachines({ backend: "wasm", threads: 1 }, (_, host) =>
    new Workspace(host, 1 << 28).scoped((arena) => measure(arena, calls, rounds)),
  );
}
