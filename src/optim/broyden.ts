// The self-scaled Broyden method of Urbán et al., J. Comput. Phys. 523, 113656, in that paper's letters.
import { SymmetricMatrix, type Vector, type VectorSpace } from "../backends/wasm/vectors.js";
import { pow } from "../core/math.js";
import { keys, validate } from "../core/validate.js";
import { LimitedMemory } from "./lbfgs.js";
import type { Curvature, SearchMethod, Secant } from "./optimizer.js";

/** Here H takes 67 MB, and a pass over it costs about as much as a gradient. Above it L-BFGS takes over. */
export const LARGEST_DENSE_SIZE = 4096;

/** The scale τ of the update, and its place φ in the Broyden family. */
function selfScaling(h: number, b: number, size: number): { tau: number; phi: number } {
  const a = Math.max(b * h - 1, 1e-12);
  const rhoMinus = Math.min(1, h * (1 - Math.sqrt(a / (1 + a))));
  const theta = Math.max((rhoMinus - 1) / a, Math.min(1 / rhoMinus, (1 - b) / b));
  const rhoPlus = Math.min(1, 1 / b);
  const sigma = 1 + theta * a;
  const sigmaHat = size > 1 ? pow(Math.abs(sigma), 1 / (1 - size)) : 1;
  const tau = theta <= 0 ? Math.min(rhoPlus * sigmaHat, sigma) : rhoPlus * Math.min(sigmaHat, 1 / theta);
  return { tau, phi: (1 - theta) / sigma };
}

class SelfScaledBroyden implements Curvature {
  readonly #space: VectorSpace;
  readonly #H: SymmetricMatrix;
  readonly #Hg: Vector;
  readonly #Hy: Vector;

  constructor(space: VectorSpace) {
    this.#space = space;
    this.#H = new SymmetricMatrix(space);
    [this.#Hg, this.#Hy] = [space.vector(), space.vector()];
  }

  reset(): void {
    this.#H.setIdentity();
  }

  save(): Float64Array[] {
    return this.#space.save(this.#H.state);
  }

  restore(state: Float64Array[]): void {
    this.#space.restore(this.#H.state, state);
  }

  async descend(direction: Vector, gradient: Vector): Promise<void> {
    await this.#H.multiply(direction, gradient);
    this.#space.combine(direction, -1, direction);
  }

  async learn(direction: Vector, { step: s, change: y, gradient: g, length }: Secant): Promise<void> {
    const [space, H, Hg, Hy] = [this.#space, this.#H, this.#Hg, this.#Hy];
    // The direction is -H times the old gradient, so one product gives both H g and H y.
    await H.multiply(Hg, g);
    space.combine(Hy, 1, Hg, 1, direction);
    const [ys, yHy] = [space.dot(y, s), space.dot(y, Hy)];
    const { tau, phi } = selfScaling(yHy / ys, (-length * (space.dot(s, g) - ys)) / ys, space.size);
    space.combine(direction, -1, Hg);
    if (!(yHy > 0 && tau > 0 && Number.isFinite(phi / tau))) return;

    // The update lies in the plane of s and H y.
    const mixed = -phi / (tau * ys);
    space.values(H.scale)[0] = 1 / tau;
    space.combine(H.p, 1, s);
    space.combine(H.q, (1 - mixed * yHy) / ys, s, mixed, Hy);
    space.combine(H.r, 1, Hy);
    space.combine(H.s, mixed, s, (phi - 1) / (tau * yHy), Hy);
    space.combine(direction, 1 / tau, direction, -space.dot(H.q, g), H.p);
    space.combine(direction, 1, direction, -space.dot(H.s, g), H.r);
  }
}

/** Dense self-scaled Broyden with a strong Wolfe line search: the most accurate optimiser for small networks. */
export function broyden(options: Record<string, never> = {}): SearchMethod {
  validate(keys({}), options, "broyden");
  return {
    method: "broyden",
    curvature: (space) => (space.size <= LARGEST_DENSE_SIZE ? new SelfScaledBroyden(space) : new LimitedMemory(space)),
  };
}
