// Random functions that were stepped through time, and a naive way to evaluate them.
import { range } from "../../src/core/array.js";
import { localSolution } from "../../src/local/analyses/answer.js";
import { withSide } from "../../src/models/boxes.js";
import { exponentsOf } from "../../src/models/cells.js";
import { openProblem } from "../../src/problem/statement/open.js";
import { emptyHistory } from "../../src/training/monitoring/history.js";

const pick = (random, length) => Math.floor(random.uniform() * length);

function randomMesh(random, whole, axes, count) {
  const boxes = [whole];
  while (axes.length > 0 && boxes.length < count) {
    const [[box], axis] = [boxes.splice(pick(random, boxes.length), 1), axes[pick(random, axes.length)]];
    const [low, high] = [box.min[axis], box.max[axis]];
    const cut = low + (high - low) * (0.3 + 0.4 * random.uniform());
    boxes.push(withSide(box, axis, low, cut), withSide(box, axis, cut, high));
  }
  return boxes;
}

/**
 * On the unit cube, with steps up to `reached`. `u` and `v` depend on every coordinate, and `w` on time alone.
 * With `hasMaterials`, each cell is there twice: once for each material.
 */
export async function randomStepped(random, shape, options = { threads: 1 }) {
  const { space, degree, steps, cells, terms, reached = 1, isBackward = false, hasMaterials = false } = shape;
  const names = ["t", "x", "y", "z"].slice(0, space + 1);
  const problem = await openProblem({
    domain: Object.fromEntries(names.map((name) => [name, [0, 1]])),
    fields: { u: names, v: names, w: ["t"] },
    equations: ["u = 0", "v = 0", "w = 0"],
    ...shape.statement,
  });
  const time = problem.coordinates.findIndex(({ name }) => name === "t");
  const edges = [
    0,
    ...range(steps - 1).map((step) => (reached * (step + 0.6 + 0.8 * random.uniform())) / steps),
    reached,
  ];
  const whole = { min: names.map(() => 0), max: names.map(() => 1) };
  const mesh = [
    { axes: range(space + 1), outputs: [0, 1] },
    { axes: [time], outputs: [2] },
  ].map((group) => {
    const others = group.axes.filter((axis) => axis !== time);
    let own: ReturnType<typeof randomMesh>;
    const byStep = range(steps).map((step) => {
      if (step === 0 || random.uniform() < 0.4) own = randomMesh(random, whole, others, 1 + pick(random, cells));
      const all =
        hasMaterials && others.length > 0
          ? [0, 1].flatMap((material) => own.map((box) => ({ ...box, material })))
          : own;
      return all.map((box) => withSide(box, time, edges[step], edges[step + 1]));
    });
    const boxes = (isBackward ? byStep.reverse() : byStep).flat();
    return { ...group, boxes, terms: boxes.map(() => 1 + pick(random, terms)) };
  });
  const coefficients = mesh.map(({ axes, outputs, terms }) => {
    const size =
      terms.reduce((sum, count) => sum + count) * outputs.length * exponentsOf(axes.length - 1, degree).length;
    return new Float64Array(size).map(() => random.uniform() - 0.5);
  });
  const field = { degree, mesh, coefficients, time };
  const verdict = { warnings: [], errorEstimate: 1e-9, residual: 1e-9, converged: true, conservation: {}, reached };
  const outcome = { warnings: [], history: emptyHistory(), backend: "wasm", stopReason: "tolerance" };
  const solution = localSolution(problem, { cells: field, sizes: [1, 2, 3], verdict }, outcome, options);
  /** A fifth of them at the edges of steps. */
  const pointsOf = (rows) => {
    const draw = (name) => (name === "t" && random.uniform() < 0.2 ? edges[pick(random, steps + 1)] : random.uniform());
    return Object.fromEntries(names.map((name) => [name, new Float64Array(rows).map(() => draw(name))]));
  };
  return { solution, field, names, edges, pointsOf };
}

const choose = (n, k) => range(k).reduce((product, i) => (product * (n - i)) / (i + 1), 1);

/** A derivative of Legendre's polynomial with mean square 1 on an interval, from its powers. */
function legendre(degree, order, x, low, high) {
  const share = (x - low) / (high - low);
  const terms = range(degree + 1).map((power) => {
    if (power < order) return 0;
    const falling = range(order).reduce((product, i) => product * (power - i), 1);
    return (
      (-1) ** (degree + power) *
      choose(degree, power) *
      choose(degree + power, power) *
      falling *
      share ** (power - order)
    );
  });
  return (terms.reduce((sum, term) => sum + term) * Math.sqrt(2 * degree + 1)) / (high - low) ** order;
}

/** Of a text such as "u_xt", by a search through all boxes. */
export function naive({ field: { degree, mesh, coefficients, time }, names, edges }, text, points, materialAt) {
  const [name, along = ""] = text.split("_");
  const number = name === "w" ? 1 : 0;
  const [{ axes, outputs, boxes, terms }, position] = [mesh[number], name === "v" ? 1 : 0];
  const [others, reached] = [axes.filter((axis) => axis !== time), edges.at(-1)];
  const exponents = exponentsOf(others.length, degree);
  const orders = names.map((name) => along.split(name).length - 1);
  return points.t.map((t, row) => {
    if (t > reached && orders[time] > 0) return 0;
    const point = names.map((name) => points[name][row]).with(time, Math.min(t, reached));
    const box = boxes.findIndex(
      ({ min, max, material }) =>
        (material === undefined || material === materialAt(points, row)) &&
        point.every((x, axis) => min[axis] <= x && (x < max[axis] || (axis === time && max[axis] === reached))),
    );
    const first = terms.slice(0, box).reduce((sum, count) => sum + count, 0);
    const factor = (n, axis) => legendre(n, orders[axis], point[axis], boxes[box].min[axis], boxes[box].max[axis]);
    let sum = 0;
    for (const term of range(terms[box]))
      for (const [feature, powers] of exponents.entries())
        sum +=
          coefficients[number][((first + term) * outputs.length + position) * exponents.length + feature] *
          powers.reduce((product, n, slot) => product * factor(n, others[slot]), factor(term, time));
    return sum;
  });
}
