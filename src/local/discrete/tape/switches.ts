// Within a step each switch is held on one side, so that the equations are smooth. The step ends where one should change.
import { dependents, inOrder } from "../../../ir/graph.js";
import type { Tensor } from "../../../ir/tensor.js";
import type { Quantities, Variable } from "./quantities.js";

/** `side` is the sign of `guard`, or for a floor its whole part. All that compare the same two things share one. */
export type Switch = { readonly guard: Tensor; readonly side: Variable; readonly isFloor: boolean };

const SWITCHES = new Set(["less", "lessEqual", "minimum", "maximum", "abs", "sign", "floor"]);

export const isSwitching = (node: Tensor): boolean => SWITCHES.has(node.op) && node.dtype === "f64" && node.size === 1;

/** A sliding side lies between −1 and 1, and so makes a comparison a share between 0 and 1. */
function onSide({ op, inputs: [a, b] }: Tensor, side: Tensor, slides: boolean): Tensor {
  if (op === "sign" || op === "floor") return side;
  if (op === "abs") return a.mul(side.less(0).select(-1, 1));
  if (op === "minimum") return side.less(0).select(a, b);
  if (op === "maximum") return side.greater(0).select(a, b);
  if (slides) return side.mul(-0.5).add(0.5);
  return op === "less" ? side.less(0) : side.lessEqual(0);
}

export class Switches {
  readonly all: Switch[] = [];
  readonly #quantities: Quantities;
  readonly #byOperands = new Map<string, number>();
  readonly #uses = new Map<Tensor, { index: number; sign: number }>();

  constructor(quantities: Quantities) {
    this.#quantities = quantities;
  }

  /** The same values with every switch held. `sliding` gives what stands for the side of a switch that slides. */
  hold(values: readonly Tensor[], sliding: ReadonlyMap<number, Tensor> = new Map()): Tensor[] {
    const nodes = inOrder(values);
    if (!nodes.some(isSwitching)) return [...values];
    const shares = dependents(values, (node) => sliding.has(this.#uses.get(node)?.index ?? -1));
    const held = new Map<Tensor, Tensor>();
    for (const original of nodes) {
      const node = original.withInputs(original.inputs.map((input) => held.get(input) as Tensor));
      const [condition, a, b] = node.inputs;
      if (isSwitching(node) && node.inputs.some(({ op }) => op !== "literal")) {
        const { index, sign } = this.#uses.get(original) ?? this.#register(original, node);
        const side = (sliding.get(index) ?? this.all[index].side.tensor).reshape(node.shape);
        held.set(original, onSide(node, side.mul(sign), sliding.has(index)));
      } else if (node.op === "select" && shares.has(original.inputs[0]))
        held.set(original, b.add(a.sub(b).mul(condition)));
      else held.set(original, node);
    }
    return values.map((value) => held.get(value) as Tensor);
  }

  #register(original: Tensor, { op, inputs: [a, b = a.filledWith(0)] }: Tensor): { index: number; sign: number } {
    const quantities = this.#quantities;
    const isFloor = op === "floor";
    const [first, second] = [quantities.placeOf(a), isFloor ? op : quantities.placeOf(b)];
    const reversed = this.#byOperands.get(`${second} ${first}`);
    const index = reversed ?? this.#byOperands.get(`${first} ${second}`) ?? this.all.length;
    if (index === this.all.length) {
      this.#byOperands.set(`${first} ${second}`, index);
      this.all.push({ guard: a.sub(b).reshape([1]), side: quantities.variable(), isFloor });
    }
    const use = { index, sign: reversed === undefined ? 1 : -1 };
    this.#uses.set(original, use);
    return use;
  }
}

/** Negative once a guard has left its side. */
export function marginOf(isFloor: boolean, side: number, guard: number): number {
  if (isFloor) return guard === side + 1 ? -Number.MIN_VALUE : Math.min(guard - side, side + 1 - guard);
  return side === 0 ? -Math.abs(guard) : side * guard;
}
