// Functions that a problem takes as inputs, each known by its values at evenly spaced sensors.
import { range, readFiniteArray, sameShape, showShape, sizeOf } from "../../core/array.js";
import { AnsatzError, invalidProblem } from "../../core/errors.js";
import { type Coordinate, findCoordinate } from "../../geometry/places.js";
import { momentsOf } from "../../geometry/sampling/moments.js";
import type { Placement } from "../../geometry/sampling/placement.js";
import { countOf, type Points, SAMPLE } from "../../geometry/sampling/points.js";
import { shapeError } from "../../ir/shapes.js";
import type { FieldScale } from "../forms/fields.js";
import type { WellFormedProblem } from "./problem.js";

export interface Input {
  readonly name: string;
  readonly along: readonly string[];
  /** How many lie along each of those coordinates. */
  readonly sensors: readonly number[];
  /** `[functions, ...sensors]`. */
  readonly samples: Float64Array;
  /** What the model's view of the samples is normalised by. */
  readonly moments: FieldScale;
}

/** Of the interpolating polynomials, and so the highest derivative that an input has. */
export const DEGREE = 3;
/** One sample in this many, beginning with the first, is kept out of training. */
const HELD_OUT_EVERY = 10;

const functionsIn = ({ samples, sensors }: Input): number => samples.length / sizeOf(sensors);

export function sensorCount(inputs: readonly Input[]): number {
  return inputs.reduce((total, { sensors }) => total + sizeOf(sensors), 0);
}

export function readInputs(
  problem: Omit<WellFormedProblem, "conditions" | "constants">,
  coordinates: readonly Coordinate[],
): Input[] {
  const inputs = [...problem.inputs].map(([name, { along, samples }]): Input => {
    for (const [index, coordinate] of along.entries()) {
      findCoordinate(coordinate, coordinates, `the input "${name}"`);
      if (along.indexOf(coordinate) < index)
        throw invalidProblem(`The input "${name}" lists ${coordinate} twice. List it once.`);
    }
    const subject = `problem.inputs.${name}.samples`;
    const { data, shape } = readFiniteArray(samples, subject);
    const [functions, ...sensors] = shape;
    if (sensors.length !== along.length || functions < 2 || sensors.some((count) => count <= DEGREE)) {
      const wanted = along.map((coordinate) => `sensors along ${coordinate}`).join(", ");
      throw shapeError(
        `${subject} has shape ${showShape(shape)}, but must be [functions, ${wanted}], with at least 2 functions and ${DEGREE + 1} sensors along each coordinate.`,
      );
    }
    const values = new Float64Array(data);
    return { name, along, sensors, samples: values, moments: momentsOf(values) };
  });
  if (inputs.some((input) => functionsIn(input) !== functionsIn(inputs[0]))) {
    const counts = inputs.map((input) => `${input.name} has ${functionsIn(input)}`).join(", ");
    throw shapeError(`Samples of the inputs are paired in order, so each needs the same number, but ${counts}.`);
  }
  const clashes = [
    problem.symmetry.length > 0 && ["symmetry", "a solution is symmetric only where its inputs are"],
    problem.observations && ["observations", "they do not say which function they belong to"],
    problem.conserve.length > 0 && ["conserve", "each function has an integral of its own"],
  ];
  const clash = inputs.length > 0 && clashes.find(Boolean);
  if (clash)
    throw invalidProblem(`problem.inputs cannot be combined with problem.${clash[0]}, as ${clash[1]}. Remove one.`);
  return inputs;
}

/** The input with this one function in place of its samples. */
export function withFunction(input: Input, values: unknown): Input {
  const { name, sensors } = input;
  const wanted = `predict needs the input "${name}" as the values of one function at its sensors, of shape ${showShape(sensors)}`;
  if (values === undefined) throw new AnsatzError("invalid-data", `${wanted}.`);
  const { data, shape } = readFiniteArray(values, name);
  if (!sameShape(shape, sensors)) throw shapeError(`${wanted}, but got shape ${showShape(shape)}.`);
  return { ...input, samples: new Float64Array(data) };
}

/** The inputs normalised as they were when a network was trained. */
export function withMoments(inputs: readonly Input[], moments: readonly FieldScale[] = []): Input[] {
  return inputs.map((input, index) => ({ ...input, moments: moments[index] ?? input.moments }));
}

/** The numbers of the samples that training sees, or of those that it does not. */
export function samplePool([input]: readonly Input[], isHeldOut = false): number[] {
  return range(functionsIn(input)).filter((sample) => (sample % HELD_OUT_EVERY === 0) === isHeldOut);
}

/** Gives each point a sample, if it needs one and has none. All samples are used equally often. */
export function withSamples(inputs: readonly Input[], points: Points, { random, isHeldOut }: Placement): Points {
  if (inputs.length === 0 || points[SAMPLE]) return points;
  const pool = samplePool(inputs, isHeldOut);
  const order = random.fork("samples").permutation(pool.length);
  // Taking turns row by row would fall into step with a low-discrepancy sequence.
  const turns = random.fork("turns").permutation(countOf(points));
  return { ...points, [SAMPLE]: Float64Array.from(turns, (turn) => pool[order[turn % pool.length]]) };
}
