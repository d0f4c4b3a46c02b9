// Traces relations with a plain variable in place of each derivative of a field.

import { LIMITS } from "../../expression/limits.js";
import { inOrder } from "../../ir/graph.js";
import { newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { exponentsOf } from "../../models/cells.js";
import type { CheckedProblem } from "../statement/check.js";
import { columnTypes } from "./columns.js";
import { type FieldSource, Tile } from "./tile.js";

/** Of one output: a field before its transform or, after the fields, an unknown constant. */
export interface Derivative {
  readonly output: number;
  /** Along each axis. */
  readonly orders: readonly number[];
}

const keyOf = ({ output, orders }: Derivative): string => `${output} ${orders}`;

export class Tracer {
  readonly problem: CheckedProblem;
  readonly columns: readonly Tensor[];
  readonly inputs = new Map<Tensor, Derivative>();
  readonly #tensors: Map<string, Tensor>;

  /** Whatever is not given is a new variable. */
  constructor(
    problem: CheckedProblem,
    columns = columnTypes(problem, "f64").map(() => newVariable([1], "f64")),
    given: readonly (readonly [Derivative, Tensor])[] = [],
  ) {
    this.problem = problem;
    this.columns = columns;
    this.#tensors = new Map(given.map(([derivative, tensor]) => [keyOf(derivative), tensor]));
  }

  tile(hooks: Pick<FieldSource, "regions" | "onDerivative"> = {}, columns = this.columns): Tile {
    const { coordinates, fields } = this.problem;
    const input = (output: number, orders: readonly number[] = coordinates.map(() => 0)): Tensor => {
      const key = keyOf({ output, orders });
      const tensor = this.#tensors.get(key) ?? newVariable(columns[0].shape, "f64");
      this.#tensors.set(key, tensor);
      this.inputs.set(tensor, { output, orders });
      return tensor;
    };
    return new Tile(this.problem, columns, {
      ...hooks,
      raw: () => fields.map((_, field) => input(field)),
      unknown: (index) => input(fields.length + index),
      slopes: (axis) =>
        fields.flatMap(({ dependsOn }, field) =>
          exponentsOf(coordinates.length, dependsOn.includes(coordinates[axis].name) ? LIMITS.derivativeOrder : -1).map(
            (orders): [Tensor, Tensor] => [input(field, orders), input(field, orders.with(axis, orders[axis] + 1))],
          ),
        ),
    });
  }

  /** Each time that the equations take a derivative, in order: of what, and the result. */
  differentiated(regions?: readonly Tensor[]): { residuals: Tensor[]; taken: Differentiation[] } {
    const taken: Differentiation[] = [];
    const onDerivative = (of: Tensor, _axis: number, slope: Tensor): Tensor => {
      taken.push({ of, slope });
      return slope;
    };
    const tile = this.tile({ regions, onDerivative });
    return { residuals: this.problem.equations.map((equation) => tile.residual(equation)), taken };
  }

  hasField(value: Tensor): boolean {
    return inOrder([value]).some((node) => (this.inputs.get(node)?.output ?? Infinity) < this.problem.fields.length);
  }
}

type Differentiation = { readonly of: Tensor; readonly slope: Tensor };

/** Whether a node's value can jump while its inputs do not. */
export const isSwitch = ({ op }: Tensor): boolean => ["less", "lessEqual", "sign", "floor"].includes(op);

/** Whether the equations have a switch anywhere. Most have none, and need nothing that deals with jumps. */
export function hasSwitches(problem: CheckedProblem): boolean {
  const { residuals, taken } = new Tracer(problem).differentiated();
  return inOrder([...residuals, ...taken.map(({ of }) => of)]).some(isSwitch);
}
