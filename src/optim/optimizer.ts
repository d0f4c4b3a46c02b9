import * as v from "valibot";
import type { Vector, VectorSpace } from "../backends/wasm/vectors.js";
import type { Stateful } from "../core/state.js";
import { callable, positive } from "../core/validate.js";
import type { Tensor } from "../ir/tensor.js";
import type { Tree } from "../ir/trees.js";

/** A value for each step, counted from 0, of a stage that has `steps` in all. */
export type Schedule = (step: number, steps: number) => number;

export const rateSchema = v.union([positive, callable<Schedule>()], "a positive number or a schedule");

/** A first-order method. Both functions are traced once, on all the weights as one vector. */
export interface UpdateRule<State extends Tree = Tree> {
  /** Keeps a checkpoint of one optimiser from being resumed with another. */
  readonly name?: string;
  readonly learningRate: number | Schedule;
  init(weights: Tensor): State;
  update(step: { weights: Tensor; gradient: Tensor; state: State; learningRate: Tensor }): {
    weights: Tensor;
    state: State;
  };
}

/** What a line search found. */
export interface Secant {
  /** The move, which is `length` times the direction. */
  readonly step: Vector;
  readonly length: number;
  /** The gradient after the move, and how the move changed it. */
  readonly gradient: Vector;
  readonly change: Vector;
}

/** An estimate H of the inverse Hessian. */
export interface Curvature extends Stateful {
  /** Makes H the identity. */
  reset(): void;
  /** Sets `direction` to -H `gradient`. */
  descend(direction: Vector, gradient: Vector): Promise<void>;
  /** Takes in a move along `direction`, and replaces that by the next one. */
  learn(direction: Vector, secant: Secant): Promise<void>;
}

/** A quasi-Newton method, which searches along each direction and so has no learning rate. */
export interface SearchMethod {
  readonly method: "broyden" | "lbfgs";
  /** @internal */
  curvature(space: VectorSpace): Curvature;
}

export type Optimizer = UpdateRule | SearchMethod;

export function isSearch(optimizer: Optimizer): optimizer is SearchMethod {
  return "curvature" in optimizer;
}

export const optimizerSchema = v.custom<Optimizer>(
  (value) =>
    typeof value === "object" &&
    value !== null &&
    ("curvature" in value || ("init" in value && "update" in value && "learningRate" in value)),
  "an optimiser, such as adam() or broyden(), or { learningRate, init, update }",
);
