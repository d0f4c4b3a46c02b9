// Independent Metropolis chains on |ψ|², and the energy that they show.
import { capture, type Machine, type Program } from "../backends/machine.js";
import { range } from "../core/array.js";
import { hash, type Random } from "../core/random.js";
import { laplacian } from "../ir/autodiff.js";
import type { Buffer } from "../ir/buffer.js";
import { factorSums } from "../ir/factor.js";
import { bufferOf, newVariable } from "../ir/leaves.js";
import { randomNormal, randomUniform } from "../ir/random.js";
import { binary, type Tensor } from "../ir/tensor.js";
import { plan } from "../plan/plan.js";
import type { Sweep, Task } from "../plan/task.js";
import type { Weights } from "../training/fitted/weights.js";
import type { RowSet, Rows } from "../training/objective/objective.js";
import { type Position, potentialOf, separation } from "./molecule.js";
import type { Wavefunction } from "./wavefunction.js";

const WALKERS = 1024;
const MOVES = 4;
/** Local energies further from the mean than this many mean deviations pull no harder on the weights. */
const CLIPPING = 5;
const SETTLING_SWEEPS = 100;
const [FEWEST_SWEEPS, MOST_SWEEPS] = [50, 20_000];

export type Estimate = { readonly energy: number; readonly standardError: number; readonly variance: number };

export class Walkers implements RowSet {
  readonly count = WALKERS;
  readonly terms = [{ name: "energy", kind: "physics" }] as const;
  readonly state: readonly Buffer[];
  readonly #psi: Wavefunction;
  readonly #machine: Machine;
  readonly #columns: readonly Tensor[];
  readonly #energies = newVariable([WALKERS], "f32");
  readonly #pulls = newVariable([WALKERS], "f32");
  readonly #seed = newVariable([], "i32");
  #sweep: Program | undefined;

  constructor(psi: Wavefunction, machine: Machine) {
    const { up, down } = psi.molecule.electrons;
    this.#psi = psi;
    this.#machine = machine;
    this.#columns = range(3 * (up + down)).map(() => newVariable([WALKERS], "f32"));
    this.state = this.#columns.map(bufferOf);
  }

  #positions(rows: Tensor): Position[] {
    return range(this.#columns.length / 3).map((electron) =>
      range(3).map((axis) => this.#columns[3 * electron + axis].gather(rows).reshape([1, -1])),
    );
  }

  #logMagnitude(weights: Weights, electrons: readonly Position[]): Tensor {
    const { amplitude, exponent } = this.#psi.at(weights, electrons);
    return amplitude.abs().log().add(exponent);
  }

  /** Short near a nucleus and long far from it, so that inner and outer electrons both move well. */
  #stride(electron: Position): Tensor {
    const reaches = this.#psi.molecule.nuclei.map(({ charge, position }) =>
      separation(electron, position).add(0.5 / charge),
    );
    return reaches.reduce((least, reach) => least.minimum(reach)).mul(0.5 / Math.sqrt(this.#columns.length / 3));
  }

  #moves(weights: Weights, seed: Tensor): Sweep {
    const tile = (rows: Tensor) => {
      let draws = 0;
      const key = (): Tensor => binary("hash", binary("hash", seed, draws++), rows).reshape([1, -1]);
      let here = this.#positions(rows);
      let level = this.#logMagnitude(weights, here);
      for (const _ of range(MOVES)) {
        const strides = here.map((electron) => this.#stride(electron));
        const there = here.map((electron, i) =>
          electron.map((x) => x.add(randomNormal(x.shape, key()).mul(strides[i]))),
        );
        const proposed = this.#logMagnitude(weights, there);
        // The way back has another stride, which Hastings' ratio allows for.
        const logRatio = there.reduce((total, electron, i) => {
          const [back, length] = [this.#stride(electron), separation(electron, here[i])];
          return total
            .add(strides[i].div(back).log().mul(3))
            .add(length.div(strides[i]).square().sub(length.div(back).square()).mul(0.5));
        }, proposed.sub(level).mul(2));
        const isTaken = randomUniform(level.shape, key()).log().less(logRatio);
        here = here.map((electron, i) => electron.map((x, axis) => isTaken.select(there[i][axis], x)));
        level = isTaken.select(proposed, level);
      }
      return here
        .flat()
        .map((value, index) => ({ target: this.#columns[index], value: value.reshape([-1]), mode: { rows } }));
    };
    return { count: WALKERS, tile };
  }

  #localEnergies(weights: Weights): Sweep {
    const tile = (rows: Tensor) => {
      const electrons = this.#positions(rows);
      const { amplitude, exponent } = this.#psi.at(weights, electrons);
      // The exponent is taken relative to its own value, so that ψ stays within the range of f32.
      const psi = amplitude.mul(exponent.sub(exponent.stopGradient()).exp());
      const [curvature] = factorSums([laplacian(psi, electrons.flat()).sum as Tensor]);
      const value = potentialOf(this.#psi.molecule, electrons).sub(curvature.div(amplitude).mul(0.5));
      return [{ target: this.#energies, value: value.reshape([-1]), mode: { rows } }];
    };
    return { count: WALKERS, tile };
  }

  upkeep(weights: Weights, seed: Tensor = this.#seed): Task[] {
    const departures = this.#energies.sub(this.#energies.mean());
    const limit = departures.abs().mean().mul(CLIPPING);
    const clipped = departures.minimum(limit).maximum(limit.neg());
    return [
      this.#moves(weights, seed),
      this.#localEnergies(weights),
      [{ target: this.#pulls, value: clipped.sub(clipped.mean()).mul(2) }],
    ];
  }

  /** Its value is the mean local energy, and its gradient 2 mean((E - mean E) ∇log|ψ|). */
  means({ weights, rows }: Rows): Tensor[] {
    const level = this.#logMagnitude(weights, this.#positions(rows)).reshape([-1]);
    return [
      this.#energies
        .gather(rows)
        .add(this.#pulls.gather(rows).mul(level.sub(level.stopGradient())))
        .mean(),
    ];
  }

  #advance(weights: Weights, random: Random, sweep: number): void {
    this.#sweep ??= this.#machine.load(plan(this.upkeep(weights), this.#machine.tiling));
    this.#machine.write(bufferOf(this.#seed), [hash(random.key, sweep)]);
    this.#sweep();
  }

  /** Scatters the electrons about the nuclei, and lets them forget that. */
  async start(weights: Weights, random: Random): Promise<void> {
    const { nuclei } = this.#psi.molecule;
    for (const [index, buffer] of this.state.entries()) {
      const centre = nuclei[Math.floor(index / 3) % nuclei.length].position[index % 3];
      this.#machine.write(
        buffer,
        new Float64Array(WALKERS).map(() => centre + 2 * random.uniform() - 1),
      );
    }
    for (const sweep of range(SETTLING_SWEEPS)) this.#advance(weights, random, sweep);
    await this.#machine.finish();
  }

  /**
   * Samples until the standard error is at most `goal`, or `mustStop` says so. The chains are independent, so
   * the scatter of their own averages gives that error whatever the correlation along each.
   */
  async estimate(weights: Weights, random: Random, goal: number, mustStop: () => boolean): Promise<Estimate> {
    const sums = new Float64Array(WALKERS);
    let squares = 0;
    for (let sweeps = 1; ; sweeps++) {
      this.#advance(weights, random, sweeps);
      const energies = capture(this.#machine, bufferOf(this.#energies));
      await this.#machine.finish();
      for (let walker = 0; walker < WALKERS; walker++) {
        sums[walker] += energies[walker];
        squares += energies[walker] * energies[walker];
      }
      const energy = sums.reduce((total, sum) => total + sum) / (WALKERS * sweeps);
      const scatter = sums.reduce((total, sum) => total + (sum / sweeps - energy) * (sum / sweeps - energy), 0);
      const standardError = Math.sqrt(scatter / (WALKERS * (WALKERS - 1)));
      if (mustStop() || sweeps >= MOST_SWEEPS || (sweeps >= FEWEST_SWEEPS && !(standardError > goal))) {
        return { energy, standardError, variance: Math.max(0, squares / (WALKERS * sweeps) - energy * energy) };
      }
    }
  }
}
