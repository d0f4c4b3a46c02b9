// Derivatives of functions, as users meet them.
import { sameShape, showShape } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { directional, gradients } from "./autodiff.js";
import { shapeError } from "./shapes.js";
import { checkTensor, Tensor } from "./tensor.js";
import { leavesOf, mapTree, type Tree } from "./trees.js";

/** Fresh names keep an argument apart from the same tensor in a closure or in an outer derivative. */
function rename<T extends Tree>(tree: T, user: string): T {
  return mapTree(tree, user, (leaf) => {
    if (leaf.dtype !== "i32") return Tensor.of("alias", [leaf], null);
    throw new AnsatzError("dtype-mismatch", `${user} cannot differentiate along an i32 tensor. Use f32 or f64.`);
  }) as T;
}

/** The value of `f` at `primals`, and its derivative there along `tangents`. */
export function jvp<const Args extends readonly Tree[], Result extends Tree>(
  f: (...args: Args) => Result,
  primals: Args,
  tangents: NoInfer<Args>,
): [value: Result, derivative: Result] {
  if (!Array.isArray(primals) || !Array.isArray(tangents)) {
    throw new AnsatzError("invalid-argument", "jvp takes lists, one entry an argument: jvp(f, [x], [dx]).");
  }
  const args = rename<Args>(primals, "jvp");
  const [points, directions] = [leavesOf(args, "jvp"), leavesOf(tangents, "jvp")];
  const matches = (x: Tensor, i: number): boolean =>
    x.dtype === directions[i].dtype && sameShape(x.shape, directions[i].shape);
  if (points.length !== directions.length || !points.every(matches)) {
    const show = (list: Tensor[]): string => list.map((x) => x.dtype + showShape(x.shape)).join(", ");
    throw shapeError(`jvp needs tangents like the primals, ${show(points)}, but got ${show(directions)}.`);
  }
  const derivative = directional(points.map((point, index) => [point, directions[index]]));
  const value = f(...args);
  return [value, mapTree(value, "jvp", (leaf) => derivative(leaf) ?? leaf.filledWith(0)) as Result];
}

/** The gradient of a scalar function with respect to its first argument. */
export function grad<First extends Tree, Rest extends unknown[]>(
  f: (first: First, ...rest: Rest) => Tensor,
): (first: First, ...rest: Rest) => First {
  return (first, ...rest) => {
    const argument = rename(first, "grad");
    const value = checkTensor(f(argument, ...rest), "The function given to grad");
    if (value.size !== 1) {
      throw shapeError(
        `grad needs a function with one value, but got shape ${showShape(value.shape)}. End it with sum().`,
      );
    }
    const found = gradients(value, leavesOf(argument, "grad"));
    return mapTree(argument, "grad", (leaf) => found.shift() ?? leaf.filledWith(0)) as First;
  };
}
