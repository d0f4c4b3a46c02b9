import { oneOf } from "../core/validate.js";
import type { Tensor } from "../ir/tensor.js";

export const ACTIVATIONS = {
  tanh: (x: Tensor): Tensor => x.tanh(),
  sin: (x: Tensor): Tensor => x.sin(),
  gelu: (x: Tensor): Tensor => x.gelu(),
  silu: (x: Tensor): Tensor => x.mul(x.sigmoid()),
  relu: (x: Tensor): Tensor => x.maximum(0),
  sigmoid: (x: Tensor): Tensor => x.sigmoid(),
  softplus: (x: Tensor): Tensor => x.softplus(),
};

export type Activation = keyof typeof ACTIVATIONS;

export const activationSchema = oneOf(Object.keys(ACTIVATIONS) as Activation[]);
