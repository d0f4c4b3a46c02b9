// A solution as files for ParaView. It reaches physics only through the solution, so `ansatz/io` carries none of it.
import * as v from "valibot";
import { type ArrayInput, range, sizeOf } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { count, finite, keys, validate } from "../../core/validate.js";
import type { Coordinate } from "../../geometry/places.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import { reachedPart } from "../../solution/reached.js";
import type { Solution } from "../../solution/solution.js";
import { chosenMode, modeSchema } from "../modes.js";
import { checkWhere, finiteInterval, valueAt, type Where } from "./extent.js";
import { boxMesh, clippedMesh, type Mesh } from "./mesh.js";
import { quantitiesOf } from "./quantities.js";
import { collection, gridWriter, type PointArray } from "./xml.js";

interface VtkOptions {
  /** Of the files, without an extension. The default is "fields". */
  readonly name?: string;
  /** Scalars and vectors, such as `["T", "grad(T)"]`. The default is every field and every declared vector. */
  readonly expressions?: readonly string[];
  /** A number fixes a coordinate or a parameter, and `[from, to]` narrows a coordinate. */
  readonly where?: Where;
  /** The number of cells along the longest side. */
  readonly resolution?: number;
  /** The number of times, evenly spaced and with both ends. The default is 21. */
  readonly frames?: number;
  /** For an eigenproblem. By default every mode is written. */
  readonly mode?: number;
  /** One function for each of the problem's `inputs`, at its sensors. */
  readonly inputs?: Readonly<Record<string, ArrayInput>>;
}

const PLACE = "a number or an interval [from, to]";
const TEXTS = 'a list of one or more expressions, such as ["u", "grad(u)"]';
const NAME = "the name of a file, without a folder";
const schema = keys({
  name: v.optional(v.pipe(v.string(NAME), v.regex(/^[^/\\\p{Cc}]+$/u, NAME)), "fields"),
  expressions: v.optional(v.pipe(v.array(v.string(TEXTS), TEXTS), v.nonEmpty(TEXTS))),
  where: v.optional(
    v.record(
      v.string(),
      v.union([finite, v.pipe(v.array(finite), v.length(2, PLACE))], PLACE),
      "an object such as { nu: 0.1, x: [0, 5] }",
    ),
    {},
  ),
  resolution: v.optional(count),
  frames: v.optional(v.pipe(count, v.minValue(2, "at least 2"), v.maxValue(10_000, "at most 10000"))),
  mode: v.optional(modeSchema),
  inputs: v.optional(v.record(v.string(), v.unknown(), "an object with an array for each input"), {}),
});

/** By default the grid has about this many cells, in one, two and three dimensions. */
const USUAL_CELLS = [512, 40_000, 64_000];
/** A thin layer still shows what happens across it. */
const FEWEST_ACROSS = 16;
const USUAL_FRAMES = 21;
const MOST_POINTS = 4e6;
/** A share of the domain within which a point is on the surface, and how many neighbours are tried to tell. */
const [ROUNDING, LOOKS] = [1e-10, 16];
/** Cells that fill less of a geometry than this have missed a part of it. */
const LEAST_SHARE = 0.9;

const invalid = (message: string): AnsatzError => new AnsatzError("invalid-argument", message);

/** Both ends are exact. */
const evenly = ([from, to]: readonly number[], steps: number): number[] =>
  range(steps + 1).map((step) => (step === steps ? to : from + ((to - from) * step) / steps));

/** The values along each axis of a grid whose cells are about as wide as they are long. */
function gridOver(intervals: readonly (readonly number[])[], resolution?: number): number[][] {
  const widths = intervals.map(([from, to]) => to - from);
  const stepsAt = (longest: number): number[] =>
    widths.map((width) =>
      Math.max(Math.min(longest, FEWEST_ACROSS), Math.round((longest * width) / Math.max(...widths))),
    );
  let longest = resolution ?? 8;
  while (!resolution && sizeOf(stepsAt(longest)) < USUAL_CELLS[widths.length - 1]) longest += 8;
  const steps = stepsAt(longest);
  const points = sizeOf(steps.map((count) => count + 1));
  if (points <= MOST_POINTS) return intervals.map((interval, axis) => evenly(interval, steps[axis]));
  const message = `The grid has ${points} points, but the limit is ${MOST_POINTS}. Lower the resolution.`;
  throw new AnsatzError("limit-exceeded", message);
}

/** `intervals` are those of the `axes`, and `where` has a value for every other coordinate of space. */
function meshOf(
  { coordinates, geometry }: CheckedProblem,
  axes: readonly Coordinate[],
  intervals: readonly (readonly number[])[],
  { where, resolution }: { where: Where; resolution?: number },
): Mesh {
  if (!geometry) return boxMesh(gridOver(intervals, resolution));
  const space = coordinates.filter(({ role }) => role === "space");
  const { min, max } = geometry.solid;
  const tight = intervals.map(([from, to], index) => {
    const axis = space.indexOf(axes[index]);
    return axis < 0 ? [from, to] : [Math.max(from, min[axis]), Math.min(to, max[axis])];
  });
  const positions = space.map((coordinate) => axes.indexOf(coordinate));
  const inSpace = (point: readonly number[]): number[] =>
    space.map(({ name }, axis) => point[positions[axis]] ?? (where[name] as number));
  const mesh =
    tight.every(([from, to]) => from < to) &&
    clippedMesh(gridOver(tight, resolution), {
      contains: (point) => geometry.contains(inSpace(point)),
      touches: (point) => geometry.isNear(inSpace(point), ROUNDING, LOOKS),
    });
  const isWhole = space.every(({ name }) => where[name] === undefined);
  if (mesh && isWhole && mesh.volume < LEAST_SHARE * geometry.volume) {
    const percent = Math.floor((100 * mesh.volume) / geometry.volume);
    throw invalid(`The cells fill only ${percent} % of the geometry, as it has thinner parts. Raise the resolution.`);
  }
  if (mesh && mesh.cells.length > 0) return mesh;
  throw invalid('No cell lies inside the geometry. Check "where", or raise the resolution.');
}

/** Those along which the mesh extends. With no space left, time takes its place. */
function axesOf(coordinates: readonly Coordinate[], where: Where): Coordinate[] {
  const free = coordinates.filter(({ name, role }) => role !== "parameter" && typeof where[name] !== "number");
  const space = free.filter(({ role }) => role === "space");
  if (free.length === 0) throw invalid('"where" fixes every coordinate. Leave one free, or use predict for one point.');
  if (space.length <= 3) return space.length > 0 ? space : free;
  const names = space.map(({ name }) => name).join(", ");
  throw invalid(`VTK has three axes, but space has ${names}. Fix all but three of them with "where".`);
}

function checkInputs({ inputs }: CheckedProblem, given: object): void {
  const [names, found] = [inputs.map(({ name }) => name), Object.keys(given)].map((list) => list.sort().join(", "));
  if (names !== found)
    throw invalid(
      `This solution takes ${names ? `the functions ${names}` : "no functions"}, but "inputs" has ${found || "none"}.`,
    );
}

/** The inside of a solution's domain as VTK files, by their names: a .vtu, or with time a .pvd and a .vtu for each frame. */
export async function writeVtk(
  solution: Solution,
  options: VtkOptions = {},
): Promise<Record<string, Uint8Array<ArrayBuffer>>> {
  if (solution?.kind !== "solution") {
    const found = solution?.kind ? `a result of the kind ${describe(solution.kind)}` : describe(solution);
    throw invalid(`writeVtk takes the solution of a problem, but got ${found}. For arrays, use writeNpz.`);
  }
  const { name, expressions, where, resolution, frames, mode, inputs } = validate(schema, options, "options");
  const { problem, eigenvalues } = solution;
  const { coordinates } = reachedPart(solution);
  checkWhere(where, coordinates);
  checkInputs(problem, inputs);
  const axes = axesOf(coordinates, where);
  const others = coordinates.filter((one) => !axes.includes(one));
  const time = others.find(({ name, role }) => role === "time" && typeof where[name] !== "number");
  if (frames !== undefined && !time)
    throw invalid('"frames" does not apply, as there is no series over time. Remove it.');
  const fixed = Object.fromEntries(others.map((one) => [one.name, [where[one.name] ?? valueAt(one, 0.5)].flat()[0]]));

  // A slice keeps its place in space. Of more than three coordinates, the free ones are x, y and z.
  const space = coordinates.filter(({ role }) => role === "space");
  const shown = space.length <= 3 && axes[0].role === "space" ? space : axes;
  const modes = mode === undefined ? range(eigenvalues.length) : [mode];
  const parts = modes.length > 0 ? modes.map((one) => chosenMode(solution, one)) : [solution];
  const quantities = await quantitiesOf(solution, expressions, space.length <= 3 ? space : axes, inputs);
  const arraysAt = async (points: Record<string, Float64Array | number>, rows: number): Promise<PointArray[]> => {
    const arrays: PointArray[] = [];
    for (const [index, part] of parts.entries()) {
      const texts = quantities.flatMap(({ components }) => components);
      // The grid has been cut to the geometry already.
      const values = await part.predict({ ...points, ...inputs } as never, texts, { outside: "extend" });
      for (const { name, components, isVector } of quantities) {
        arrays.push({
          name: parts.length > 1 ? `${name} (mode ${modes[index]})` : name,
          components: range(isVector ? 3 : 1).map((axis) => values[components[axis]] ?? new Float64Array(rows)),
        });
      }
    }
    return arrays;
  };
  const intervalOf = async (coordinate: Coordinate): Promise<readonly number[]> =>
    (where[coordinate.name] as number[] | undefined) ??
    finiteInterval(coordinate, coordinates, async (points) =>
      (await arraysAt(points, points[coordinate.name].length)).flatMap(({ components }) => components),
    );

  const intervals: (readonly number[])[] = [];
  for (const axis of axes) intervals.push(await intervalOf(axis));
  const mesh = meshOf(problem, axes, intervals, { where, resolution });
  const rows = mesh.points.length;
  const columns = Object.fromEntries(
    axes.map(({ name }, axis) => [name, Float64Array.from(mesh.points, (point) => point[axis])]),
  );
  const positions = range(3).map(
    (axis) => columns[shown[axis]?.name] ?? new Float64Array(rows).fill(fixed[shown[axis]?.name] ?? 0),
  );
  const write = gridWriter(mesh, positions);
  const spectrum = Object.fromEntries(
    modes.map((one) => [`${problem.eigenvalue?.name} (mode ${one})`, eigenvalues[one]]),
  );
  const gridAt = async (place: Record<string, number>): Promise<Uint8Array<ArrayBuffer>> =>
    write(await arraysAt({ ...place, ...columns }, rows), { ...place, ...spectrum });
  if (!time) return { [`${name}.vtu`]: await gridAt(fixed) };

  const steps = evenly(await intervalOf(time), (frames ?? USUAL_FRAMES) - 1).map((timestep, frame) => ({
    timestep,
    file: `${name}_${`${frame}`.padStart(4, "0")}.vtu`,
  }));
  const files = { [`${name}.pvd`]: collection(steps) };
  for (const { timestep, file } of steps) files[file] = await gridAt({ ...fixed, [time.name]: timestep });
  return files;
}
