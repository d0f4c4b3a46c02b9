// A traced function of each row of some columns, run on as many rows as a caller brings.
import type { Machine } from "../../backends/machine.js";
import { ARRAY_OF, type DType, type Shape, sizeOf, type Values } from "../../core/array.js";
import { bufferOf, newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import type { Plan } from "../../plan/plan.js";
import { sharedPlan } from "../../plan/shared.js";
import type { Tiling, Write } from "../../plan/task.js";

/** The dtype and shape of one row. */
export interface RowType {
  readonly dtype: DType;
  readonly shape: Shape;
}

/** Columns pass through the machine in pieces of about this many values, so its memory stays flat. */
const PIECE_VALUES = 1 << 16;

/** Rounds a number of rows up to one of a few sizes, so that few plans serve all calls. */
export function capacityFor(rows: number, inputs: readonly RowType[]): number {
  const rowValues = inputs.reduce((total, { shape }) => total + sizeOf(shape), 0);
  let capacity = rowValues < 256 ? 8 : 1;
  while (capacity < rows && (capacity < 16 || 2 * capacity * rowValues <= PIECE_VALUES)) capacity *= 2;
  return capacity;
}

export class RowFunction {
  /** Known once the function has been traced. */
  readonly outputs: RowType[] = [];
  readonly #capacity: number;
  readonly #inputs: readonly Tensor[];
  readonly #results: Tensor[] = [];
  readonly #plan: Plan;

  constructor(inputs: readonly RowType[], capacity: number, tiling: Tiling, trace: (inputs: Tensor[]) => Tensor[]) {
    this.#capacity = capacity;
    this.#inputs = inputs.map(({ dtype, shape }) => newVariable([capacity, ...shape], dtype));
    const tile = (rows: Tensor): Write[] =>
      trace(this.#inputs.map((input) => input.gather(rows))).map((value, index) => {
        this.outputs[index] ??= { dtype: value.dtype, shape: value.shape.slice(1) };
        this.#results[index] ??= newVariable([capacity, ...value.shape.slice(1)], value.dtype);
        return { target: this.#results[index], value, mode: { rows } };
      });
    this.#plan = sharedPlan({ count: capacity, tile }, tiling);
  }

  /** The function on one machine. Its columns hold `rows` rows each, one after the other. */
  on(machine: Machine): (columns: readonly Values[], rows: number) => Promise<Values[]> {
    const run = machine.load(this.#plan);
    return async (columns, rows) => {
      const results = this.outputs.map(({ dtype, shape }) => new ARRAY_OF[dtype](rows * sizeOf(shape)));
      for (let first = 0; first < rows; first += this.#capacity) {
        const piece = (values: Values): Values => {
          const width = values.length / rows;
          return values.subarray(first * width, (first + this.#capacity) * width);
        };
        for (const [index, input] of this.#inputs.entries()) machine.write(bufferOf(input), piece(columns[index]));
        run();
        for (const [index, result] of this.#results.entries()) machine.read(bufferOf(result), piece(results[index]));
        await machine.finish();
      }
      return results;
    };
  }
}
