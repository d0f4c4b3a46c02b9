// Matrices in a workspace, with a guard around every row that shows a write out of bounds.
import * as assert from "uvu/assert";
import type { Job } from "../../src/algebra/calls.js";
import { type Arena, Workspace } from "../../src/algebra/workspace.js";
import { withMachines } from "../../src/backends/open.js";
import { range } from "../../src/core/array.js";
import type { Matrix } from "./naive.js";

export function withArena<Result>(use: (arena: Arena) => Promise<Result>, threads = 1, mostBytes = 1 << 28) {
  return withMachines({ backend: "wasm", threads }, (_, host) => new Workspace(host, mostBytes).scoped(use));
}

export const run = (arena: Arena, ...job: Job): Promise<void> => arena.load([[job]])();

const [GUARD, GUARD_LENGTH] = [-7777, 9];

export interface Stored {
  readonly address: number;
  readonly stride: number;
  read(): Matrix;
}

/** `length` is the room for each row, in values. */
export function store(arena: Arena, matrix: Matrix, length = matrix[0]?.length ?? 0): Stored {
  const total = matrix.length * length + 2 * GUARD_LENGTH;
  const start = arena.allocate(8 * total);
  const view = () => arena.workspace.view(start, total);
  view().fill(GUARD);
  for (const [i, row] of matrix.entries()) view().set(row, GUARD_LENGTH + i * length);
  return {
    address: start + 8 * GUARD_LENGTH,
    stride: 8 * length,
    read() {
      const values = view().slice();
      const rows = range(matrix.length).map((i) => {
        const row = values.subarray(GUARD_LENGTH + i * length).subarray(0, matrix[i].length);
        const copy = [...row];
        row.fill(GUARD);
        return copy;
      });
      assert.ok(
        values.every((value) => value === GUARD),
        "a kernel wrote outside its matrix",
      );
      return rows;
    },
  };
}
