// Random graphs. Each move makes a matrix of the graph's shape from earlier ones, and is smooth and tame.
import fc from "fast-check";
import { sample } from "./check.js";
import { join } from "./naive.js";

export const ARITHMETIC = {
  add: (a, b) => a.add(b),
  sub: (a, b) => a.sub(b),
  mul: (a, b) => a.mul(b).mul(0.5),
  neg: (a) => a.neg(),
  scale: (a) => a.mul(-0.75),
  divide: (a) => a.div(3),
  shift: (a) => a.add(0.5),
  tanh: (a) => a.tanh(),
  sharedFactor: (a, b, c) => a.mul(b).sub(c.mul(a)).mul(0.25),
  layer: (a, _, __, w) => w.matmul(a).div(w.shape[0]),
  sharedLayer: (a, b, _, w) =>
    w
      .matmul(a)
      .add(w.matmul(b.add(1)).mul(0.5))
      .div(w.shape[0]),
  row: (a, b) => a.slice(0, -1).sub(b.slice(0, -1)).broadcastTo(a.shape),
  shuffle: (a) => a.transpose().reshape(a.shape),
};

export const EVERY_MOVE = {
  ...ARITHMETIC,
  sin: (a) => a.sin(),
  softplus: (a) => a.softplus(),
  ratio: (a, b) => a.div(b.square().add(1)),
  centre: (a, b) => a.sub(b.mean(0)),
  byRow: (a, b) => a.mul(b.mean(1).reshape([-1, 1]).cos()),
  byScalar: (a, b) => a.mul(b.mean().sin()),
  byCorner: (a, b) => a.cos().add(b.slice(0, -1).slice(1, -1)),
  gram: (a, b, c) => a.tanh().matmul(b.sin().transpose()).matmul(c).div(a.size),
  roll: (a, b) => join([a, b], 1).slice(1, 1, a.shape[1] + 1),
  stack: (a, b) => join([a.sin(), b], 0).slice(0, 1, a.shape[0] + 1),
  padded: (a) => a.pad(1, 2, 0).slice(1, 0, -2),
  choose: (a, b, _, w) => w.slice(1, 0, 1).greater(0).select(a, b),
};

export function graphs(moves) {
  const operand = fc.nat(4);
  return fc.record({
    rows: fc.integer({ min: 1, max: 7 }),
    columns: fc.constantFrom(1, 2, 3, 5, 8, 17, 33),
    steps: fc.array(fc.tuple(fc.constantFrom(...Object.keys(moves)), operand, operand, operand), {
      minLength: 1,
      maxLength: 12,
      size: "max",
    }),
  });
}

export function realise({ rows, columns, steps }, dtype) {
  const f = (x, y, w) => {
    const made = [x, y];
    for (const [move, ...picks] of steps) made.unshift(EVERY_MOVE[move](...picks.map((i) => made[i % made.length]), w));
    return made[0].add(made[1]);
  };
  const shapes = [
    [rows, columns],
    [rows, columns],
    [rows, rows],
  ];
  return { f, inputs: shapes.map((shape, seed) => sample(shape, dtype, seed, [-1, 1])) };
}
