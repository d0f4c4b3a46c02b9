// A problem in time alone, traced once, with a plain variable for each derivative of each field.
import { range } from "../../../../core/array.js";
import { invalidProblem } from "../../../../core/errors.js";
import { LIMITS } from "../../../../expression/limits.js";
import { differentiate, normalKey } from "../../../../expression/tree.js";
import { inOrder } from "../../../../ir/graph.js";
import type { Tensor } from "../../../../ir/tensor.js";
import { centre, extraKeys, halfWidth } from "../../../../problem/forms/columns.js";
import { evolutionOf } from "../../../../problem/forms/initial-value.js";
import { type FieldSource, Tile } from "../../../../problem/forms/tile.js";
import type { CheckedProblem, Rate } from "../../../../problem/statement/check.js";
import { type Block, Quantities, type Slot } from "../../../discrete/tape/quantities.js";
import { isSwitching, Switches } from "../../../discrete/tape/switches.js";
import { checkImpulses, type Jumps, jumpsOf } from "./jumps.js";
import { withSharedTerms } from "./shared-terms.js";

/** What one event assigns. The rows of `block` hold once the slots have the values that `read` gave, put at `targets`. */
export interface Assignments {
  readonly slots: readonly Slot[];
  readonly targets: readonly number[];
  readonly block: Block;
  read(lane: number): Float64Array;
}

export interface Model {
  readonly problem: CheckedProblem;
  readonly quantities: Quantities;
  readonly switches: Switches;
  /** The coordinate is this times the time, which rises from `start` to `end`. */
  readonly direction: number;
  readonly start: number;
  readonly end: number;
  /** After the stated fields come the delayed ones, and then terms that many equations share, each with an equation. */
  readonly fieldNames: readonly string[];
  readonly equationNames: readonly string[];
  readonly equations: readonly Tensor[];
  readonly conditions: readonly Tensor[];
  /** For each event: whether it holds, with the switches held, and what it assigns. */
  readTriggers(lane: number): Float64Array;
  readonly assignments: readonly Assignments[];
  /** All that events read or write. */
  readonly ofEvents: readonly Tensor[];
  /** Only where the equations differentiate something that jumps, as a delta does. */
  readonly jumps?: Jumps;
  /** Each field as the user sees it, after any transform. */
  readonly shown: readonly Tensor[];
  readonly densities: readonly Tensor[];
  /** By field. */
  readonly histories: ReadonlyMap<number, Tensor>;
  /** For each delay, the slot that it looks back at. */
  readonly delayed: readonly Slot[];
}

export function modelOf(problem: CheckedProblem): Model {
  const { coordinates, fields, events, delays } = problem;
  const [coordinate] = coordinates;
  const direction = evolutionOf(problem)?.from === "max" ? -1 : 1;
  const [start, end] = direction > 0 ? [coordinate.min, coordinate.max] : [-coordinate.max, -coordinate.min];
  const quantities = new Quantities();
  const x = quantities.time.tensor.mul(direction);
  const columnOf = (key: string): Tensor => {
    const delay = delays.findIndex(({ column }) => column === key);
    if (delay >= 0) return quantities.slot(fields.length + delay, 0).tensor;
    return x.filledWith(key === normalKey(coordinate.name) ? -direction : 0);
  };
  const columns = [x, x.sub(centre(coordinate)).div(halfWidth(coordinate)), ...extraKeys(problem).map(columnOf)];
  const tileWith = (onDerivative: FieldSource["onDerivative"]): Tile =>
    new Tile(problem, columns, {
      onDerivative,
      raw: () => fields.map((_, field) => quantities.slot(field, 0).tensor),
      unknown: () => x,
      slopes: () =>
        range(fields.length + delays.length).flatMap((field) =>
          range(LIMITS.derivativeOrder).map((order): [Tensor, Tensor] => [
            quantities.slot(field, order).tensor,
            quantities.slot(field, order + 1).tensor.mul(direction),
          ]),
        ),
    });
  const differentiated: Tensor[] = [];
  const tile = tileWith((of, _, slope) => {
    differentiated.push(of);
    return slope;
  });
  const stated = problem.equations.map((equation) => tile.residual(equation));
  const equations = withSharedTerms(stated, quantities, fields.length + delays.length);
  const shared = equations.slice(stated.length).map(() => "a term that many equations share");
  const switches = new Switches(quantities);
  const jumps = inOrder(differentiated).some(isSwitching)
    ? jumpsOf(problem, quantities, switches, tileWith)
    : undefined;
  checkImpulses(problem, quantities, tile, stated, [start, end]);
  const numbers = new Map(fields.map(({ name }, field) => [name, field]));
  const slotOf = ({ field, order }: Rate): Slot => quantities.slot(numbers.get(field) as number, order);
  const transformed = delays.find((delay) => fields[slotOf(delay).field].transform);
  if (transformed)
    throw invalidProblem(`${transformed.column} looks back at a field that has a transform. Remove the transform.`);
  switches.hold(equations);
  const triggers = switches.hold(events.map(({ when }) => tile.evaluate(when)));
  const ofEvents = [...triggers];
  const assignments = events.map((event): Assignments => {
    const values = event.assignments.map(({ value }) => tile.evaluate(value));
    const targets = values.map(() => quantities.variable());
    const relations = event.assignments.map(({ field, order }, k) =>
      tile
        .evaluate(differentiate({ kind: "field", name: field }, Array(order).fill(coordinate.name)))
        .sub(targets[k].tensor),
    );
    ofEvents.push(...values, ...relations);
    return {
      slots: event.assignments.map(slotOf),
      targets: targets.map(({ place }) => place),
      block: quantities.blockOf(relations),
      read: quantities.reader(values),
    };
  });
  return {
    problem,
    quantities,
    switches,
    direction,
    start,
    end,
    fieldNames: [...fields.map(({ name }) => name), ...delays.map(({ column }) => column), ...shared],
    equationNames: [...problem.equations.map(({ name }) => name), ...shared],
    equations,
    conditions: problem.conditions.map((condition) => tile.residual(condition)),
    readTriggers: quantities.reader(triggers),
    assignments,
    ofEvents,
    jumps,
    shown: fields.map(({ name }) => tile.named(name)),
    densities: problem.integrals.map((integral) => tile.residual(integral)),
    histories: new Map(
      problem.histories.map(({ field, value }) => [numbers.get(field) as number, tile.evaluate(value)]),
    ),
    delayed: delays.map(slotOf),
  };
}
