// Block Arnoldi with restarts: a subspace that grows by what its best modes still lack. A block finds each repeat.
import { type Complex, eigenspacesOf, modulus, orthonormal, over } from "../../algebra/schur.js";
import { dot, orthogonalise } from "../../algebra/small.js";

/** Modes beyond those asked for. They show that none nearer has been missed. */
export const GUARDS = 2;
/** A guard needs no more than this precision, or this share of its distance from the last mode that counts. */
const [GUARD_ERROR, GUARD_SHARE] = [0.02, 0.1];
/** What is left of a vector outside the subspace is rounding below this share of it. */
const DEPENDENT = 1e-9;
/** An eigenvalue this many times farther from the shift than the nearest is infinite, as where B has no rows. */
const INFINITE = 1e10;
/** The error of each linear solve, as a share of the tolerance. */
const SOLVE_SHARE = 1e-3;

/** An approximate mode. `share` has its coordinates in the subspace, and `gain` is 1 / |λ − σ|. */
export type Ritz = { readonly value: Complex; readonly gain: number; readonly share: readonly number[] };

/** The map v -> (A − σ B)⁻¹ B v. Lengths and angles are those of the entries from `split` on. */
export interface ShiftInverse {
  readonly shift: number;
  readonly split: number;
  /** To a relative `error`. */
  apply(vector: Float64Array, error: number): Promise<Float64Array>;
  /** Counts work that is done on its vectors. */
  spend(operations: number): void;
}

/** The `count` eigenvalues that are nearest to `near`. */
export type Target = { readonly count: number; readonly near: number };

export const distanceOf = ([re, im]: Complex, from: number): number => modulus([re - from, im]);

function addTo(sum: Float64Array, factor: number, vector: Float64Array): void {
  for (let i = 0; i < sum.length; i++) sum[i] += factor * vector[i];
}

export class Subspace {
  /** Nearest first. */
  ritz: Ritz[] = [];
  readonly #operator: ShiftInverse;
  readonly #target: Target;
  readonly #tolerance: number;
  /** The image of basis vector j is the sum of `matrix[i][j]` times basis vector i, and `rests[j]`. */
  #basis: Float64Array[] = [];
  #rests: Float64Array[] = [];
  #matrix: number[][] = [];
  /** For each number of modes, the least number from there on that splits no repeat or conjugate pair. */
  #whole: number[] = [];

  constructor(operator: ShiftInverse, target: Target, tolerance: number) {
    this.#operator = operator;
    this.#target = target;
    this.#tolerance = tolerance;
  }

  get size(): number {
    return this.#basis.length;
  }

  get #mostSize(): number {
    return 3 * (this.#target.count + GUARDS) + 16;
  }

  /** The most that it may hold. */
  get bytes(): number {
    return 2 * this.#mostSize * (this.#basis[0]?.byteLength ?? 0);
  }

  /** The modes asked for, and their guards. */
  get tracked(): Ritz[] {
    return this.ritz.slice(0, this.#whole[this.#target.count + GUARDS - 1]);
  }

  imageOf(vector: Float64Array): Promise<Float64Array> {
    return this.#operator.apply(vector, Math.max(1e-13, SOLVE_SHARE * this.#tolerance));
  }

  /** Gives the part of the new vector's image that lies outside the subspace, or nothing if the vector was not new. */
  async add(given: Float64Array): Promise<Float64Array | undefined> {
    const vector = given.slice();
    this.#remove(vector);
    const length = this.#lengthOf(vector);
    if (!(length > DEPENDENT * this.#lengthOf(given))) return undefined;
    for (let i = 0; i < vector.length; i++) vector[i] /= length;
    const image = await this.imageOf(vector);
    const row = this.#rests.map((rest) => this.#inner(vector, rest));
    for (const [index, rest] of this.#rests.entries()) addTo(rest, -row[index], vector);
    this.#basis.push(vector);
    this.#matrix.push(row);
    for (const [index, entry] of this.#remove(image).entries()) this.#matrix[index].push(entry);
    this.#rests.push(image);
    return image;
  }

  /** Whether the modes met the tolerance within so many rounds. */
  async converge(mostRounds: number): Promise<boolean> {
    for (let round = 0; ; round++) {
      this.#solve();
      const { count, near } = this.#target;
      const last = this.ritz[count - 1]?.value;
      const lacking = this.tracked.flatMap(({ value, gain, share }, index) => {
        const rest = this.#combined(this.#rests, share);
        const lead = index < count ? 0 : (distanceOf(value, near) - distanceOf(last, near)) * gain;
        const allowed = Math.max(this.#tolerance, Math.min(GUARD_ERROR, GUARD_SHARE * lead));
        return this.#lengthOf(rest) > allowed * gain ? [rest] : [];
      });
      if (lacking.length === 0 || round === mostRounds) return lacking.length === 0;
      if (this.size + lacking.length > this.#mostSize) this.#restart();
      for (const rest of lacking) await this.add(rest);
    }
  }

  /** A mode as it is in the subspace, and its image, which is smoother and has unit length. */
  pairOf({ share }: Ritz): { v: Float64Array; w: Float64Array } {
    const within = this.#matrix.map((row) => dot(row, share));
    const [v, w] = [this.#combined(this.#basis, share), this.#combined(this.#basis, within)];
    addTo(w, 1, this.#combined(this.#rests, share));
    const length = this.#lengthOf(w);
    return { v: v.map((entry) => entry / length), w: w.map((entry) => entry / length) };
  }

  /** The share of a vector that these modes cannot make up. */
  distance(vector: Float64Array, modes: readonly Ritz[]): number {
    const units: Float64Array[] = [];
    for (const mode of modes) {
      const { w } = this.pairOf(mode);
      this.#remove(w, units);
      const length = this.#lengthOf(w);
      if (length > DEPENDENT) units.push(w.map((entry) => entry / length));
    }
    const rest = vector.slice();
    this.#remove(rest, units);
    return this.#lengthOf(rest) / this.#lengthOf(vector);
  }

  #solve(): void {
    const [{ shift }, { near }] = [this.#operator, this.#target];
    this.#operator.spend(50 * this.size * this.size * this.size);
    const spaces = eigenspacesOf(this.#matrix).map(({ values, vectors }) =>
      values.map((value, index): Ritz => {
        const [re, im] = over([1, 0], value);
        return { value: [shift + re, im], gain: modulus(value), share: vectors[index] };
      }),
    );
    const highest = Math.max(...spaces.flat().map(({ gain }) => gain));
    const sorted = spaces
      .filter((space) => space[0]?.gain * INFINITE > highest)
      .sort(([a], [b]) => distanceOf(a.value, near) - distanceOf(b.value, near));
    this.ritz = sorted.flat();
    this.#whole = [];
    for (const space of sorted) this.#whole.push(...space.map(() => this.#whole.length + space.length));
  }

  /** The nearer modes span a subspace that the matrix maps into itself, so their images are known. */
  #restart(): void {
    const nearer = this.ritz.slice(0, this.#whole[(this.#mostSize >> 1) - 1]);
    const kept = orthonormal(nearer.map(({ share }) => share));
    const images = kept.map((share) => this.#matrix.map((row) => dot(row, share)));
    this.#basis = kept.map((share) => this.#combined(this.#basis, share));
    this.#rests = kept.map((share) => this.#combined(this.#rests, share));
    this.#matrix = kept.map((share) => images.map((image) => dot(share, image)));
  }

  #inner(a: Float64Array, b: Float64Array): number {
    const { split } = this.#operator;
    this.#operator.spend(2 * a.length);
    return dot(a.subarray(split), b.subarray(split));
  }

  #lengthOf(vector: Float64Array): number {
    return Math.sqrt(this.#inner(vector, vector));
  }

  #combined(vectors: readonly Float64Array[], factors: readonly number[]): Float64Array {
    const sum = new Float64Array(vectors[0].length);
    for (const [index, factor] of factors.entries()) addTo(sum, factor, vectors[index]);
    this.#operator.spend(factors.length * sum.length);
    return sum;
  }

  /** Orthogonalises twice, as once would leave rounding. */
  #remove(vector: Float64Array, units: readonly Float64Array[] = this.#basis): number[] {
    const inner = (a: Float64Array, b: Float64Array): number => this.#inner(a, b);
    const parts = orthogonalise(vector, units, inner);
    return orthogonalise(vector, units, inner).map((rest, index) => parts[index] + rest);
  }
}
