import { hash, type Random } from "../../core/random.js";

export const BITS = 30;

const degreeOf = (polynomial: number): number => 31 - Math.clz32(polynomial);

/** Over GF(2), with a bit for each coefficient: whether the powers of x run through all that they can. */
function isPrimitive(polynomial: number): boolean {
  const size = 1 << degreeOf(polynomial);
  let [power, order] = [1, 0];
  do {
    power = (power << 1) & size ? (power << 1) ^ polynomial : power << 1;
    order++;
  } while (power !== 1);
  return order === size - 1;
}

/** Sobol's recurrence. Any odd first numbers give a sequence with the same guarantee, so they are drawn. */
function directionNumbers(polynomial: number): number[] {
  const degree = degreeOf(polynomial);
  const numbers: number[] = [];
  for (let k = 0; k < BITS; k++) {
    let number = k < degree ? (hash(polynomial, k) & ((2 << k) - 1)) | 1 : degree === 0 ? 1 : numbers[k - degree];
    for (let back = 1; k >= degree && back <= degree; back++)
      if ((polynomial >> (degree - back)) & 1) number ^= numbers[k - back] << back;
    numbers.push(number);
  }
  return numbers.map((number, k) => number << (BITS - 1 - k));
}

/** For each dimension, a number for each bit of a point's index. */
export function sobolDirections(dimensions: number): number[][] {
  const polynomials = [1];
  for (let candidate = 3; polynomials.length < dimensions; candidate += 2)
    if (isPrimitive(candidate)) polynomials.push(candidate);
  return polynomials.slice(0, dimensions).map(directionNumbers);
}

/** Sobol points with a random digital shift. */
export function sobol(count: number, dimensions: number, random: Random): Float64Array[] {
  return sobolDirections(dimensions).map((directions) => {
    let bits = random.below(1 << BITS);
    return new Float64Array(count).map((_, index) => {
      // In Gray-code order, each point differs from the last by one direction.
      if (index > 0) bits ^= directions[degreeOf(index & -index)];
      return (bits + 0.5) / (1 << BITS);
    });
  });
}
