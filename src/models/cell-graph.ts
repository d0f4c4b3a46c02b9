// Polynomials on cells as a graph, which any backend can run, differentiate or export.
import { type DType, range } from "../core/array.js";
import { tensor } from "../ir/leaves.js";
import { concat, full, type Tensor } from "../ir/tensor.js";
import { type Box, BoxTree, REACH } from "./boxes.js";
import { type CellIndex, indexOf, TIME_MARGIN } from "./cell-index.js";
import { type CellsBase, type CellsOptions, cellsParameter, exponentsOf, type ModelGroup, shapeOf } from "./cells.js";
import type { Steps } from "./steps.js";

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
  return concat(plain.slice(0, degree + 1).map((row) => row.reshape([1, -1]))).mul(norms);
}

/** The entries at some places of a table that is made once, in the type of the points unless it holds numbers of things. */
type Lookup = (name: string, values: () => ArrayLike<number>, places: Tensor, type?: DType) => Tensor;

/** The trees of all meshes, as one table. `roots` has the first node for each mesh, by material. */
type Forest = Record<"axis" | "split" | "children" | "cell", number[]> & {
  depth: number;
  readonly roots: Map<number | undefined, number[]>;
  readonly cells: Box[];
};

function forestOf(index: CellIndex): Forest {
  const meshes = range(index.firstCells.length - 1).map((mesh) => index.cellsOf(mesh));
  const cells = meshes.flat();
  const roots = new Map(
    [...new Set([undefined, ...cells.map(({ material }) => material)])].map(
      (material): [number | undefined, number[]] => [material, []],
    ),
  );
  const forest: Forest = { axis: [], split: [], children: [], cell: [], depth: 0, roots, cells };
  for (const [mesh, own] of meshes.entries()) {
    const [tree, first] = [new BoxTree(own).whole(), forest.cell.length];
    for (const [material, nodes] of roots) nodes.push(first + (tree.roots.get(material) ?? 0));
    for (const [node, box] of tree.box.entries()) {
      forest.axis.push(tree.axis[node]);
      forest.split.push(tree.split[node]);
      forest.children.push(first + tree.children[2 * node], first + tree.children[2 * node + 1]);
      forest.cell.push(index.firstCells[mesh] + box);
    }
    forest.depth = Math.max(forest.depth, tree.depth);
  }
  return forest;
}

/** From -1 to 1 across a cell. */
function within({ cells }: Forest, lookup: Lookup, cell: Tensor, axis: number, x: Tensor): Tensor {
  const [min, max] = (["min", "max"] as const).map((side) =>
    lookup(side + axis, () => cells.map((one) => one[side][axis]), cell),
  );
  return x.sub(min).div(max.sub(min)).mul(2).sub(1);
}

/** The cell of each point in the mesh of its step, among the cells of all meshes. */
function cellAt(
  forest: Forest,
  lookup: Lookup,
  axes: readonly number[],
  mesh: Tensor,
  points: readonly Tensor[],
  material?: Tensor,
): Tensor {
  const descend = (root: Tensor): Tensor => {
    let node = root;
    for (let level = 0; level < forest.depth; level++) {
      const chosen = lookup("axis", () => forest.axis, node);
      const x = axes.slice(1).reduce((other, axis) => chosen.equal(axis).select(points[axis], other), points[axes[0]]);
      const isAbove = x.greaterEqual(lookup("split", () => forest.split, node)).cast("i32");
      node = lookup("children", () => forest.children, node.mul(2).add(isAbove), "i32");
    }
    return lookup("cell", () => forest.cell, node, "i32");
  };
  const [any, ...others] = [...forest.roots].map(([number, nodes]) => ({
    number,
    root: lookup(`roots ${number}`, () => nodes, mesh, "i32"),
  }));
  const cell = descend(any.root);
  if (!material || others.length === 0 || axes.length === 0) return cell;
  const own = descend(
    others.reduce(
      (sum, { number, root }) => sum.add(root.sub(any.root).mul(material.equal(number as number).cast("i32"))),
      any.root,
    ),
  );
  // On a wall that a region shares, rounding may name a material that has no cell there.
  const isHeld = axes
    .map((axis) => within(forest, lookup, own, axis, points[axis]).abs().less(REACH))
    .reduce((a, b) => a.mul(b));
  return cell.add(own.sub(cell).mul(isHeld.cast("i32")));
}

/** By bisection, the last step that starts at or before each time, or else the first. */
function stepAt({ starts }: Steps, lookup: Lookup, time: Tensor): Tensor {
  let step = full(time.shape, 0, "i32");
  for (let size = starts.length; size > 1; size -= size >> 1) {
    const isLater = time.greaterEqual(lookup("starts", () => starts, step.add(size >> 1)));
    step = step.add(isLater.cast("i32").mul(size >> 1));
  }
  return step;
}

/** From -1 to 1 across a step, and level outside it. Widths are taken in f64, as f32 may not tell the ends apart. */
function withinStep({ starts, ends }: Steps, lookup: Lookup, step: Tensor, time: Tensor): Tensor {
  const widths = (): Float64Array => ends.map((end, own) => end - starts[own] || 1);
  const [start, end, width] = [
    lookup("starts", () => starts, step),
    lookup("ends", () => ends, step),
    lookup("widths", widths, step),
  ];
  const [still, margin] = [time.stopGradient(), width.mul(TIME_MARGIN)];
  const x = time.sub(start).div(width).mul(2).sub(1).minimum(REACH);
  return still.less(start.sub(margin)).select(x.filledWith(-1), end.add(margin).less(still).select(x.filledWith(1), x));
}

/** Gives the outputs of a group from its coefficients, `[terms of all boxes, outputs, features]`, and a column for each axis. */
function evaluatorOf(
  group: ModelGroup,
  { degree, time }: CellsOptions,
): (coefficients: Tensor, points: readonly Tensor[], material?: Tensor) => Tensor[] {
  const [index, axes] = [indexOf(group, time), group.axes.filter((axis) => axis !== time)];
  const { steps, meshes, firstBoxes, firstCells, firstRows, mostTerms } = index;
  const forest = forestOf(index);
  const tables = new Map<string, Tensor>();
  return (coefficients, points, material) => {
    const { dtype, shape } = points[0];
    const table = (name: string, values: () => ArrayLike<number>, type: DType = dtype): Tensor => {
      if (!tables.has(name + type)) tables.set(name + type, tensor(Array.from(values()), type));
      return tables.get(name + type) as Tensor;
    };
    const lookup: Lookup = (name, values, places, type) => table(name, values, type).gather(places);
    const still = points.map((x) => x.stopGradient());
    const step = steps ? stepAt(steps, lookup, still[index.time]) : full(shape, 0, "i32");
    const cell = cellAt(
      forest,
      lookup,
      axes,
      lookup("meshes", () => meshes, step, "i32"),
      still,
      material,
    );
    const factors = axes.map((axis, position) => {
      const x = within(forest, lookup, cell, axis, points[axis]).maximum(-REACH).minimum(REACH);
      const exponents = () => exponentsOf(axes.length, degree).map((all) => all[position]);
      return legendre(x, degree).gather(table(`exponents${axis}`, exponents, "i32"));
    });
    const features = axes.length > 0 ? factors.reduce((product, factor) => product.mul(factor)).transpose() : undefined;
    /** `[outputs, rows]`, from a row of coefficients for each point. */
    const sumAt = (row: Tensor): Tensor => {
      const own = coefficients.cast(dtype).gather(row);
      return (features ? own.mul(features.reshape([shape[0], 1, -1])) : own).sum(2).transpose();
    };
    const sumOfTerms = (steps: Steps): Tensor => {
      const shifts = () => meshes.map((mesh, own) => firstBoxes[own] - firstCells[mesh]);
      const box = cell.add(lookup("shifts", shifts, step, "i32"));
      const [first, count] = [lookup("rows", () => firstRows, box, "i32"), lookup("terms", () => steps.terms, box)];
      const terms = legendre(withinStep(steps, lookup, step, points[index.time]), mostTerms - 1);
      const parts = range(mostTerms).map((term) => {
        // A box with fewer terms reads its first again, with no weight.
        const has = count.greaterEqual(term + 1);
        return sumAt(first.add(has.cast("i32").mul(term))).mul(
          terms.slice(0, term, term + 1).mul(has.reshape([1, -1])),
        );
      });
      return parts.reduce((sum, part) => sum.add(part));
    };
    const values = steps ? sumOfTerms(steps) : sumAt(cell);
    return group.outputs.map((_, position) => values.slice(0, position, position + 1).reshape([-1]));
  };
}

function tracerOf({ options, coefficients }: CellsBase): Tracer {
  const { outputs, groups } = options;
  const evaluators = groups.map((group) => evaluatorOf(group, options));
  const tables = new Map<DType, Tensor[]>();
  const fixedIn = (dtype: DType): Tensor[] | undefined => {
    if (coefficients && !tables.has(dtype)) {
      tables.set(
        dtype,
        coefficients.map((data, group) => tensor({ data, shape: shapeOf(options, groups[group]) }, dtype)),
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
