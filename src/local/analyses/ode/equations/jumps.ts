// Where an equation differentiates something that jumps, its integral over that instant says how the fields jump.
import { invalidProblem } from "../../../../core/errors.js";
import { gradients } from "../../../../ir/autodiff.js";
import { inOrder } from "../../../../ir/graph.js";
import type { Tensor } from "../../../../ir/tensor.js";
import type { FieldSource, Tile } from "../../../../problem/forms/tile.js";
import type { CheckedProblem } from "../../../../problem/statement/check.js";
import type { Block, Quantities } from "../../../discrete/tape/quantities.js";
import type { Switches } from "../../../discrete/tape/switches.js";

export interface Jumps {
  /** Holds just after a switch. */
  readonly block: Block;
  /** To be called just before it. */
  remember(): void;
}

export function jumpsOf(
  problem: CheckedProblem,
  quantities: Quantities,
  switches: Switches,
  tileWith: (onDerivative: FieldSource["onDerivative"]) => Tile,
): Jumps {
  // A variable that stays zero marks each derivative, so that the slope in it is the derivative's factor.
  const marked = new Map<Tensor, Tensor>();
  const tile = tileWith((of, _, slope) => {
    const mark = quantities.variable().tensor;
    marked.set(mark, of);
    return slope.add(mark);
  });
  const equations = problem.equations.map((equation) => tile.residual(equation));
  const inner = new Set(inOrder([...marked.values()]).filter((node) => marked.has(node)));
  const [earlier, places]: [Tensor[], number[]] = [[], []];
  const before = (value: Tensor): Tensor => {
    const { tensor, place } = quantities.variable();
    earlier.push(value);
    places.push(place);
    return tensor;
  };
  const jumpOf = (mark: Tensor): Tensor => (marked.get(mark) as Tensor).sub(before(marked.get(mark) as Tensor));
  // A factor that jumps too counts by its mean.
  const balances = equations.map((equation) => {
    const marks = inOrder([equation]).filter((node) => marked.has(node) && !inner.has(node));
    return gradients(equation, marks).reduce<Tensor>(
      (sum, factor, k) => (factor ? sum.add(before(factor).add(factor).mul(0.5).mul(jumpOf(marks[k]))) : sum),
      equation.filledWith(0),
    );
  });
  // What is differentiated twice cannot jump.
  const block = quantities.blockOf(switches.hold([...[...inner].map(jumpOf), ...balances]));
  const read = quantities.reader(switches.hold(earlier));
  return {
    block,
    remember() {
      for (const [k, value] of read(0).entries()) quantities.tape.fill(places[k], value);
    },
  };
}

/** A delta that is nearer to an end than this share of the span lies on it. */
const AT_END = 1e-12;

export function checkImpulses(
  { impulses, equations, coordinates: [{ name }] }: CheckedProblem,
  quantities: Quantities,
  tile: Tile,
  residuals: readonly Tensor[],
  [start, end]: readonly number[],
): void {
  for (const { equation, root } of impulses) {
    const subject = `delta in ${equations[equation].name}`;
    if (quantities.slotsIn([residuals[equation]]).every(({ order }) => order === 0))
      throw invalidProblem(
        `Nothing can balance the ${subject}, which needs the highest derivative of a field along ${name}.`,
      );
    const read = quantities.reader([tile.evaluate(root)]);
    const rootAt = (time: number): number => {
      quantities.tape.fill(quantities.time.place, time);
      return read(0)[0];
    };
    const gap = AT_END * (end - start);
    if ([start, end].some((time) => rootAt(time - gap) * rootAt(time + gap) <= 0))
      throw invalidProblem(
        `A ${subject} lies at an end of ${name}. Put its load or its blow into the condition there.`,
      );
  }
}
