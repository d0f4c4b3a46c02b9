// A sum of determinants of neural orbitals, times a Jastrow factor. The networks see only functions that are smooth
// where particles meet, so the cusps are exactly those that the Jastrow factor is built with.
import { determinant } from "../algebra/traced.js";
import { range } from "../core/array.js";
import { log } from "../core/math.js";
import { concat, type Tensor } from "../ir/tensor.js";
import { denseLayers } from "../models/dense.js";
import { type Model, type Parameter, uniform } from "../models/model.js";
import type { Weights } from "../training/fitted/weights.js";
import { type Molecule, type Position, pairsOf, separation } from "./molecule.js";

const [PAIR_WIDTH, WIDTH] = [8, 16];

/** ψ = amplitude × exp(exponent). */
interface Value {
  readonly amplitude: Tensor;
  readonly exponent: Tensor;
}

const sum = (terms: readonly Tensor[]): Tensor => terms.reduce((total, term) => total.add(term));
const row = (x: Tensor): Tensor => x.reshape([1, -1]);
const entry = (x: Tensor, index: number): Tensor => x.slice(0, index, index + 1);

/** The part of r that has its slope at 0, and levels off. */
const cusp = (r: Tensor, reach: Tensor | number): Tensor => r.div(r.mul(reach).add(1));
/** Flat at 0, and slowly rising far away. */
const softened = (r: Tensor): Tensor => r.log1p().sub(cusp(r, 1));

export class Wavefunction {
  readonly molecule: Molecule;
  readonly model: Model;
  readonly #spins: readonly number[];
  readonly #determinants: number;
  readonly #pair: Pick<Model, "parameters" | "apply">;
  readonly #electron: Pick<Model, "parameters" | "apply">;

  constructor(molecule: Molecule) {
    const { nuclei, electrons } = molecule;
    const count = electrons.up + electrons.down;
    this.molecule = molecule;
    this.#spins = range(count).map((index) => (index < electrons.up ? 0 : 1));
    this.#determinants = count > 2 ? 4 : 1;
    this.#pair = denseLayers("pair", [2 + 2 * nuclei.length, PAIR_WIDTH], "tanh");
    this.#electron = denseLayers(
      "electron",
      [4 * nuclei.length + (count > 1 ? 2 * PAIR_WIDTH : 0), WIDTH, WIDTH],
      "tanh",
    );
    const constant = (shape: number[], value: (index: number) => number): Parameter => ({
      shape,
      init: (_, index) => value(index),
    });
    const parameters: Record<string, Parameter> = {
      ...(count > 1 && { ...this.#pair.parameters, "jastrow.reach": constant([2], () => -1) }),
      ...this.#electron.parameters,
      "jastrow.weight": uniform([1, WIDTH], 0.01),
    };
    for (const [spin, orbitals] of [electrons.up, electrons.down].entries()) {
      for (const orbital of range(orbitals)) {
        // The first orbitals start as 1s functions, one for each nucleus, and the others far more spread out.
        const isCore = orbital < nuclei.length;
        const shape = [nuclei.length, this.#determinants, 1];
        const nucleusOf = (index: number): number => Math.floor(index / this.#determinants);
        const name = `orbitals.${spin}.${orbital}`;
        parameters[`${name}.weight`] = uniform([this.#determinants, WIDTH], orbital > nuclei.length ? 0.5 : 0.05);
        parameters[`${name}.decay`] = constant(shape, (index) =>
          log(nuclei[nucleusOf(index)].charge * (isCore ? 1 : 0.25)),
        );
        parameters[`${name}.share`] = constant(shape, (index) =>
          isCore && orbital > 0 && nucleusOf(index) === orbital ? -1 : 1,
        );
      }
    }
    this.model = {
      parameters,
      apply: (weights, x) => {
        const flat = x.reshape([x.shape[0], -1]).transpose();
        const { amplitude, exponent } = this.at(
          weights,
          range(count).map((electron) => range(3).map((axis) => entry(flat, 3 * electron + axis))),
        );
        return amplitude.mul(exponent.exp()).reshape([-1]);
      },
    };
  }

  /** Positions and the result are `[1, walkers]`. */
  at(weights: Weights, electrons: readonly Position[]): Value {
    const { nuclei } = this.molecule;
    const spins = this.#spins;
    const radii = electrons.map((electron) => nuclei.map(({ position }) => separation(electron, position)));
    const depths = radii.map((distances) => distances.map((r, index) => softened(r.mul(2 * nuclei[index].charge))));
    const gap = (i: number, j: number): Tensor => separation(electrons[Math.min(i, j)], electrons[Math.max(i, j)]);

    const hidden = electrons.map((electron, i) => {
      const directions = nuclei.flatMap(({ position }, index) =>
        electron.map((x, axis) => x.sub(position[axis]).div(radii[i][index].square().add(1).sqrt())),
      );
      const messages = range(spins.length > 1 ? 2 : 0).map((relative) => {
        const others = range(spins.length).filter((j) => j !== i && (spins[j] === spins[i]) === (relative === 0));
        const heard = others.map((j) =>
          this.#pair
            .apply(
              weights,
              concat([softened(gap(i, j).mul(3)), row(gap(i, j)).filledWith(relative), ...depths[i], ...depths[j]]),
            )
            .tanh(),
        );
        return heard.length > 0 ? sum(heard) : electron[0].filledWith(0).broadcastTo([PAIR_WIDTH, electron[0].size]);
      });
      return this.#electron.apply(weights, concat([...depths[i], ...directions, ...messages])).tanh();
    });

    const orbitalAt = (name: string, i: number): Tensor => {
      const envelopes = nuclei.map(({ charge }, index) => {
        const [decay, share] = ["decay", "share"].map((part) =>
          entry(weights[`${name}.${part}`], index).reshape([-1, 1]),
        );
        // With the Jastrow factor's part, a decay equal to the charge makes a 1s function exactly.
        return radii[i][index].sub(cusp(radii[i][index], charge)).mul(decay.exp().neg()).exp().mul(share);
      });
      return weights[`${name}.weight`].matmul(hidden[i]).add(1).mul(sum(envelopes));
    };
    const determinants = [0, 1].flatMap((spin) => {
      const own = range(spins.length).filter((i) => spins[i] === spin);
      return own.length > 0
        ? [determinant(own.map((i) => range(own.length).map((orbital) => orbitalAt(`orbitals.${spin}.${orbital}`, i))))]
        : [];
    });

    const nuclear = radii.flatMap((distances) =>
      distances.map((r, index) => cusp(r, nuclei[index].charge).mul(-nuclei[index].charge)),
    );
    const mutual = pairsOf(range(spins.length)).map(([i, j]) => {
      const isAlike = spins[i] === spins[j];
      return cusp(gap(i, j), entry(weights["jastrow.reach"], Number(isAlike)).exp()).mul(isAlike ? 0.25 : 0.5);
    });
    return {
      amplitude: row(determinants.reduce((product, factor) => product.mul(factor)).sum(0)),
      exponent: sum([...nuclear, ...mutual, weights["jastrow.weight"].matmul(sum(hidden))]),
    };
  }
}
