import type { FloatType, Shape } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { Random } from "../core/random.js";
import { integer, validate } from "../core/validate.js";
import { positions } from "./leaves.js";
import { checkShape } from "./shapes.js";
import { binary, full, Tensor } from "./tensor.js";

/** A whole number, or an i32 tensor that broadcasts to the shape drawn, for a seed that changes between runs. */
type Seed = number | Tensor;

function keyOf(seed: Seed, stream: number): Tensor {
  const key = seed instanceof Tensor ? seed : full([], Random.seeded(validate(integer, seed, "The seed")).key, "i32");
  return binary("hash", key, stream);
}

/** Spreads the hash evenly over (0, 1), never reaching either end. */
function unitInterval(key: Tensor, shape: Shape, dtype: FloatType): Tensor {
  if (dtype !== "f32" && dtype !== "f64") throw new AnsatzError("dtype-mismatch", "Random values are f32 or f64.");
  const bits = binary("hash", key.broadcastTo(checkShape(shape)), positions(shape)).cast(dtype);
  if (dtype === "f64") return bits.add(0x80000000 + 0.5).mul(1 / 0x100000000);
  // Only 23 bits and a half fit an f32 exactly. Rounding can carry the top few values one step too far.
  return bits
    .mul(1 / 0x200)
    .floor()
    .minimum(0x3fffff)
    .add(0x400000 + 0.5)
    .mul(1 / 0x800000);
}

/** Uniform values between 0 and 1. The same seed gives the same values on every backend. */
export function randomUniform(shape: Shape, seed: Seed, dtype: FloatType = "f32"): Tensor {
  return unitInterval(keyOf(seed, 0), shape, dtype);
}

/** Standard normal values, by the Box-Muller transform. */
export function randomNormal(shape: Shape, seed: Seed, dtype: FloatType = "f32"): Tensor {
  const radius = unitInterval(keyOf(seed, 1), shape, dtype).log().mul(-2).sqrt();
  return radius.mul(
    unitInterval(keyOf(seed, 2), shape, dtype)
      .mul(2 * Math.PI)
      .cos(),
  );
}
