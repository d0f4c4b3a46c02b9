// A model and a way to train it, from the shapes of a data set.
import { showShape, sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { shapeError } from "../ir/shapes.js";
import { deepONet } from "../models/deep-o-net.js";
import { fno } from "../models/fno.js";
import { mlp } from "../models/mlp.js";
import type { Model } from "../models/model.js";
import type { DataSet } from "./data-set.js";

export interface Wishes {
  readonly model?: "fno" | "mlp" | "deepONet";
  readonly width?: number;
  readonly modes?: number;
  readonly dimensions?: number;
  readonly symmetries?: "auto" | "none";
}

interface Recipe {
  readonly model: Model;
  readonly summary: string;
  readonly batchSize: number;
  /** The default number of epochs gives about this many. */
  readonly steps: number;
  readonly weightDecay: number;
}

/** A shorter axis is taken to count channels. */
const SHORTEST_GRID = 8;
const MOST_MODES = [16, 8, 6];

/** How many of the last axes are long, and the same in inputs and targets. */
function sharedAxes(x: readonly number[], y: readonly number[]): number {
  let axes = 0;
  while (axes < 3 && x.at(-1 - axes) === y.at(-1 - axes) && (x.at(-1 - axes) ?? 0) >= SHORTEST_GRID) axes++;
  return axes;
}

function fnoRecipe(
  x: number[],
  y: number[],
  { width = 32, modes: wanted, dimensions = sharedAxes(x, y) }: Wishes,
): Recipe {
  const grid = x.slice(-dimensions);
  const isLaidOut = (row: number[]): boolean =>
    [0, 1].includes(row.length - dimensions) && `${row.slice(-dimensions)}` === `${grid}`;
  if (dimensions === 0 || !isLaidOut(x) || !isLaidOut(y)) {
    throw shapeError(
      `A sample of x has shape ${showShape(x)} and one of y ${showShape(y)}, but an fno takes [channels, ...grid] with one grid for both. ` +
        `Put the channels first, give --dimensions N if an axis has under ${SHORTEST_GRID} points, or use --model mlp.`,
    );
  }
  const [inChannels, outChannels] = [x, y].map((row) => sizeOf(row) / sizeOf(grid));
  const modes = grid.map((points) => wanted ?? Math.min(MOST_MODES[dimensions - 1], Math.ceil(points / 4)));
  return {
    model: fno({ inChannels, outChannels, hiddenChannels: width, modes }),
    summary: `fno on a grid of ${grid.join("x")}, channels ${inChannels} -> ${width} -> ${outChannels}, modes ${modes.join("x")}`,
    batchSize: 16,
    steps: 2000,
    weightDecay: 0.1,
  };
}

function mlpRecipe(x: number[], y: number[], { width = 64 }: Wishes): Recipe {
  if (x.length > 1 || y.length > 1)
    throw shapeError(
      `An mlp takes [samples, features], but a sample of x has shape ${showShape(x)} and one of y ${showShape(y)}. Flatten them, or use --model fno.`,
    );
  const sizes = [sizeOf(x), width, width, width, sizeOf(y)];
  return {
    model: mlp({ sizes, activation: "gelu" }),
    summary: `mlp of sizes ${sizes.join(", ")}`,
    batchSize: 128,
    steps: 8000,
    weightDecay: 0,
  };
}

function deepONetRecipe({ inputs: { branch, trunk, grid }, y }: DataSet, { width = 64 }: Wishes): Recipe {
  const [sensors, coordinates] = [branch, trunk ?? grid].map(({ shape }) => sizeOf(shape.slice(1)));
  const outputs = y.shape.length > (grid ? 2 : 1) ? y.shape[1] : 1;
  const last = width * outputs;
  return {
    model: deepONet({
      branch: [sensors, width, last],
      trunk: [coordinates, width, width, last],
      outputs,
      activation: "gelu",
    }),
    summary: `deepONet, sensors ${sensors}, coordinates ${coordinates}, outputs ${outputs}, width ${width}`,
    batchSize: grid ? 64 : 256,
    steps: 8000,
    weightDecay: 0,
  };
}

export function recipeFor(data: DataSet, wishes: Wishes): Recipe {
  const { x: inputs } = data.inputs;
  const [x, y] = [inputs?.shape.slice(1) ?? [], data.y.shape.slice(1)];
  const isField = wishes.dimensions || x.length > 1 || sharedAxes(x, y) > 0;
  const kind = wishes.model ?? (inputs ? (isField ? "fno" : "mlp") : "deepONet");
  if (kind !== "fno" && (wishes.modes || wishes.dimensions || wishes.symmetries))
    throw new AnsatzError(
      "invalid-argument",
      `--modes, --dimensions and --symmetries are for an fno, and the model is ${kind}. Remove them.`,
    );
  if ((kind === "deepONet") === Boolean(inputs)) {
    const needed = kind === "deepONet" ? '"branch", and "trunk" or "grid"' : '"x"';
    throw new AnsatzError(
      "invalid-argument",
      `--model ${kind} needs its inputs as ${needed}, but they are ${Object.keys(data.inputs).join(" and ")}.`,
    );
  }
  return kind === "deepONet" ? deepONetRecipe(data, wishes) : (kind === "fno" ? fnoRecipe : mlpRecipe)(x, y, wishes);
}
