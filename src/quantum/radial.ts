// A spherical atom on a grid that is even in the logarithm of the radius.
import { range } from "../core/array.js";
import { exp, log } from "../core/math.js";

/** A density and its slope along the radius. */
export type Density = { readonly values: Float64Array; readonly slopes: Float64Array };

export interface Shell {
  readonly n: number;
  readonly l: number;
  readonly occupation: number;
  /** Of its tail, by Slater's rules. */
  readonly decay: number;
}

/** The order of filling, up to argon. */
const SHELLS = [
  [1, 0],
  [2, 0],
  [2, 1],
  [3, 0],
  [3, 1],
];
export const HEAVIEST = 18;

export function shellsOf(atomicNumber: number): Shell[] {
  let left = atomicNumber;
  const filled = SHELLS.map(([n, l]) => {
    const occupation = Math.min(left, 4 * l + 2);
    left -= occupation;
    return { n, l, occupation };
  }).filter(({ occupation }) => occupation > 0);
  return filled.map((shell) => {
    const screening = filled.reduce(
      (sum, { n, occupation }) => sum + occupation * ([0.35, 0.85, 1][shell.n - n] ?? 0),
      -0.35,
    );
    return { ...shell, decay: (atomicNumber - screening) / shell.n };
  });
}

const NODES = 512;
export const OUTERMOST = 50;

export class RadialGrid {
  readonly radius: Float64Array;
  /** r² dr. The trapezoidal rule, since all that is integrated dies out at both ends. */
  readonly measure: Float64Array;
  readonly #step: number;

  constructor(atomicNumber: number) {
    const innermost = 1e-6 / atomicNumber;
    this.#step = log(OUTERMOST / innermost) / (NODES - 1);
    this.radius = new Float64Array(NODES).map((_, node) => innermost * exp(node * this.#step));
    this.measure = this.radius.map((r) => r * r * r * this.#step);
  }

  /** Over all space. */
  integrate(integrand: (node: number) => number): number {
    return 4 * Math.PI * this.measure.reduce((sum, measure, node) => sum + measure * integrand(node), 0);
  }

  /** The potential of the charge within each radius and beyond it. Each running sum has the Euler-Maclaurin end correction. */
  hartree({ values, slopes }: Density): Float64Array {
    const [radius, step] = [this.radius, this.#step];
    const running = (power: 2 | 3, order: readonly number[], sign: number): Float64Array => {
      const sums = new Float64Array(NODES);
      let sum = 0;
      for (const node of order) {
        const r = radius[node];
        const weight = power === 2 ? r * r : r * r * r;
        const [term, slope] = [weight * values[node], weight * (power * values[node] + r * slopes[node])];
        sums[node] = sum + (step * term) / 2 - (sign * step * step * slope) / 12;
        sum += step * term;
      }
      return sums;
    };
    const [within, beyond] = [running(3, range(NODES), 1), running(2, range(NODES).reverse(), -1)];
    return radius.map((r, node) => 4 * Math.PI * (within[node] / r + beyond[node]));
  }

  /** From radial functions, each of which is scaled to hold its shell's electrons. */
  densityOf(shells: readonly Shell[], orbitals: readonly Density[]): Density {
    const shares = orbitals.map(
      ({ values }, shell) => shells[shell].occupation / this.integrate((node) => values[node] * values[node]),
    );
    const sum = (term: (orbital: Density, node: number) => number): Float64Array =>
      this.radius.map((_, node) =>
        orbitals.reduce((total, orbital, shell) => total + shares[shell] * term(orbital, node), 0),
      );
    return {
      values: sum(({ values }, node) => values[node] * values[node]),
      slopes: sum(({ values, slopes }, node) => 2 * values[node] * slopes[node]),
    };
  }

  /** A first guess, from Slater's orbitals. */
  guess(shells: readonly Shell[]): Density {
    const orbitals = shells.map(({ n, decay }) => {
      const values = this.radius.map((r) => exp((n - 1) * log(r) - decay * r));
      return { values, slopes: values.map((value, node) => value * ((n - 1) / this.radius[node] - decay)) };
    });
    return this.densityOf(shells, orbitals);
  }
}
