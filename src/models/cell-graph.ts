// Polynomials on cells as a graph, which any backend can run, differentiate or export.
import { type DType, range } from "../core/array.js";
import { tensor } from "../ir/leaves.js";
import { concat, full, type Tensor } from "../ir/tensor.js";
import { BoxTree, REACH } from "./boxes.js";
import { type CellGroup, type CellsBase, cellsParameter, exponentsOf, featureCount } from "./cells.js";

type Weights = Readonly<Record<string, Tensor>>;
type Tracer = (weights: Weights, points: readonly Tensor[], material?: Tensor) => Tensor[];

/** `[degree + 1, rows]`, each with mean square 1 on [-1, 1]. */
function legendre(x: Tensor, degree: number): Tensor {
  const plain = [x.filledWith(1), x];
  for (let n = 1; n < degree; n++)
    plain.push(
      plain[n]
        .mul(x)
        .mul((2 * n + 1) / (n + 1))
        .sub(plain[n - 1].mul(n / (n + 1))),
    );
  const norms = tensor(
    range(degree + 1).map((n) => [Math.sqrt(2 * n + 1)]),
    x.dtype,
  );
  return concat(plain.map((row) => row.reshape([1, -1]))).mul(norms);
}

/** Gives the outputs of a group from its coefficients, `[cells, outputs, features]`, and a column for each axis. */
function evaluatorOf(
  { axes, outputs, boxes }: CellGroup,
  degree: number,
): (coefficients: Tensor, points: readonly Tensor[], material?: Tensor) => Tensor[] {
  let tree: BoxTree | undefined;
  const tables = new Map<string, Tensor>();
  return (coefficients, points, material) => {
    const { dtype, shape } = points[0];
    const table = (name: string, values: () => readonly number[], type = dtype): Tensor => {
      if (!tables.has(name + type)) tables.set(name + type, tensor(values(), type));
      return tables.get(name + type) as Tensor;
    };
    tree ??= new BoxTree(boxes).whole();
    const { axis: axisOf, split, children, box, depth, roots } = tree;
    const still = points.map((x) => x.stopGradient());
    const descend = (root: Tensor): Tensor => {
      let node = root;
      for (let level = 0; level < depth; level++) {
        const chosen = table("axis", () => axisOf).gather(node);
        const x = axes.slice(1).reduce((other, axis) => chosen.equal(axis).select(still[axis], other), still[axes[0]]);
        const isAbove = x.greaterEqual(table("split", () => split).gather(node)).cast("i32");
        node = table("children", () => children, "i32").gather(node.mul(2).add(isAbove));
      }
      return table("box", () => box, "i32").gather(node);
    };
    /** From -1 to 1 across a cell. */
    const within = (cell: Tensor, axis: number, x: Tensor): Tensor => {
      const [min, max] = (["min", "max"] as const).map((side) =>
        table(side + axis, () => boxes.map((one) => one[side][axis])).gather(cell),
      );
      return x.sub(min).div(max.sub(min)).mul(2).sub(1);
    };
    let cell = descend(full(shape, 0, "i32"));
    if (material && roots.size > 0) {
      const starts = [...roots].map(([number, root]) => material.equal(number as number).mul(root));
      const own = descend(starts.reduce((a, b) => a.add(b)).cast("i32"));
      // On a wall that a region shares, rounding may name a material that has no cell there.
      const isHeld = axes.map((axis) => within(own, axis, still[axis]).abs().less(REACH)).reduce((a, b) => a.mul(b));
      cell = cell.add(own.sub(cell).mul(isHeld.cast("i32")));
    }
    const factors = axes.map((axis, position) => {
      const x = within(cell, axis, points[axis]).maximum(-REACH).minimum(REACH);
      const exponents = table(
        `exponents${axis}`,
        () => exponentsOf(axes.length, degree).map((all) => all[position]),
        "i32",
      );
      return legendre(x, degree).gather(exponents);
    });
    const features = factors.reduce((product, factor) => product.mul(factor)).transpose();
    const own = coefficients.cast(dtype).gather(cell);
    return outputs.map((_, index) =>
      own
        .slice(1, index, index + 1)
        .reshape(features.shape)
        .mul(features)
        .sum(1),
    );
  };
}

function tracerOf({ options: { degree, outputs, groups }, coefficients }: CellsBase): Tracer {
  const evaluators = groups.map((group) => evaluatorOf(group, degree));
  const tables = new Map<DType, Tensor[]>();
  const fixedIn = (dtype: DType): Tensor[] | undefined => {
    if (coefficients && !tables.has(dtype)) {
      const shapes = groups.map(({ axes, outputs, boxes }) => [
        boxes.length,
        outputs.length,
        featureCount(axes.length, degree),
      ]);
      tables.set(
        dtype,
        coefficients.map((data, group) => tensor({ data, shape: shapes[group] }, dtype)),
      );
    }
    return tables.get(dtype);
  };
  return (weights, points, material) => {
    const values = range(outputs).map(() => points[0].filledWith(0));
    for (const [index, group] of groups.entries()) {
      const own = fixedIn(points[0].dtype)?.[index] ?? weights[cellsParameter(index)];
      for (const [position, value] of evaluators[index](own, points, material).entries())
        values[group.outputs[position]] = value;
    }
    return values;
  };
}

/** Kept, so that all graphs of a model share its tables. */
const tracers = new WeakMap<CellsBase, Tracer>();

/** Each output, from a column for each axis. */
export function traceCells(base: CellsBase, ...args: Parameters<Tracer>): Tensor[] {
  const tracer = tracers.get(base) ?? tracerOf(base);
  tracers.set(base, tracer);
  return tracer(...args);
}
