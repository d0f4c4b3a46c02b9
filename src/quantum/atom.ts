// One turn of the Kohn-Sham loop: from a density to a potential, and from that to neural orbitals and their density.

import { dot } from "../algebra/small.js";
import type { Machine } from "../backends/machine.js";
import { range } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { log } from "../core/math.js";
import { directional } from "../ir/autodiff.js";
import { bufferOf, newVariable, tensor } from "../ir/leaves.js";
import { concat, type Tensor } from "../ir/tensor.js";
import { type Model, uniform } from "../models/model.js";
import { RowFunction } from "../training/fitted/row-function.js";
import { WeightLayout, type Weights } from "../training/fitted/weights.js";
import { Objective } from "../training/objective/objective.js";
import { penalties } from "../training/objective/penalties.js";
import { energyPerElectron, type Functional } from "./functionals.js";
import { type Density, OUTERMOST, RadialGrid, type Shell, shellsOf } from "./radial.js";
import { type Quadrature, rayleighSet, ritzSolver } from "./rayleigh.js";

const FEATURES = 24;
/** Features are no steeper than this, so that no combination of them can hide between the nodes of the grid. */
const STEEPEST = 3;

/** Features of the radius, and for each shell the combination of them that multiplies its exponential. */
export function orbitalModel(atomicNumber: number): Model {
  const units = FEATURES - 1;
  return {
    parameters: {
      slopes: { shape: [units, 1], init: (random) => 0.3 + 0.3 * random() },
      shifts: uniform([units, 1], 0.1),
      readout: {
        shape: [shellsOf(atomicNumber).length, FEATURES],
        init: (random, index) => (index % FEATURES === 0 ? 1 : 0.2 * random() - 0.1),
      },
    },
    apply({ slopes, shifts }, radius) {
      const centres = shifts.add(
        tensor(
          range(units).map((unit) => [(8 * unit) / units - 1]),
          "f64",
        ),
      );
      const stretched = radius
        .mul(atomicNumber)
        .log1p()
        .mul(8 / log(atomicNumber * OUTERMOST))
        .reshape([1, -1]);
      return concat([stretched.filledWith(1), stretched.sub(centres).mul(slopes.tanh().mul(STEEPEST)).tanh()]);
    },
  };
}

export type EnergyParts = {
  readonly kinetic: number;
  readonly nuclear: number;
  readonly hartree: number;
  readonly exchangeCorrelation: number;
};

interface Response {
  readonly density: Density;
  readonly parts: EnergyParts;
  readonly orbitals: { readonly energy: number; readonly values: Float64Array }[];
}

/** Thinner than this, a density is rounding and has no exchange or correlation. */
const THINNEST = 1e-18;

export class Atom {
  readonly shells: readonly Shell[];
  readonly grid: RadialGrid;
  readonly model: Model;
  readonly objective: Objective;
  readonly #charge: number;
  /** For each l. */
  readonly #groups: readonly (readonly Shell[])[];
  readonly #potentials: readonly Tensor[];
  readonly #exchangeCorrelation: (density: Density) => Promise<Float64Array[]>;
  readonly #solve: ReturnType<typeof ritzSolver>;
  readonly #tabulate: () => Promise<Float64Array[]>;

  constructor(atomicNumber: number, functional: Functional, machine: Machine) {
    this.#charge = atomicNumber;
    this.shells = shellsOf(atomicNumber);
    this.grid = new RadialGrid(atomicNumber);
    this.model = orbitalModel(atomicNumber);
    this.#groups = [0, 1].map((l) => this.shells.filter((shell) => shell.l === l)).filter((group) => group.length > 0);
    const { radius } = this.grid;
    const column = { dtype: "f64", shape: [] } as const;
    const onGrid = (inputs: number, trace: (columns: Tensor[]) => Tensor[]) =>
      new RowFunction(Array(inputs).fill(column), radius.length, machine.tiling, trace).on(machine);
    this.#potentials = [0, 1].map(() => newVariable([radius.length], "f64"));
    const layout = new WeightLayout(this.model.parameters);
    // The energy leaves many directions flat, and weights that drift along them would spoil the features as a basis.
    const anchor = penalties({ l2: 1e-6 * atomicNumber }, layout, "f64", machine);
    this.objective = new Objective(machine, layout, "f64", [rayleighSet(this.#quadrature(true), 1), ...anchor]);
    const { parameters } = this.objective;
    this.#solve = ritzSolver(machine, this.#quadrature(false), parameters);

    const basis = onGrid(1, ([r]) =>
      this.#functions(parameters, r, false).flatMap((pair) => pair.map((table) => table.transpose())),
    );
    this.#tabulate = () => basis([radius], radius.length) as Promise<Float64Array[]>;
    const local = onGrid(2, ([given, slope]) => {
      const [density, gradientSquared] = [given.maximum(THINNEST), slope.square()];
      const energy = energyPerElectron(functional, { density, gradientSquared }).mul(density);
      const [byDensity, byGradient] = [density, gradientSquared].map(
        (x) => directional([[x, x.filledWith(1)]])(energy) ?? x.filledWith(0),
      );
      return [energy, byDensity, byGradient.mul(slope).mul(2)].map((value) => given.greater(THINNEST).select(value, 0));
    });
    this.#exchangeCorrelation = ({ values, slopes }) =>
      local([values, slopes], radius.length) as Promise<Float64Array[]>;
  }

  /** For each l, values and slopes: of the trained orbitals, or of every feature under each shell's exponential. */
  #functions(weights: Weights, r: Tensor, isTrained: boolean): Tensor[][] {
    const features = this.model.apply(weights, r);
    const along = directional([[r, r.filledWith(1)]]);
    return this.#groups.map((group) => {
      // Slater's rules fit an orbital's bulk. Its tail dies out much more slowly, which bounded features cannot make up for.
      const outermost = group[group.length - 1];
      const rows = (isTrained ? group : [...group, { ...outermost, decay: outermost.decay / 3 }]).map((shell) => {
        const { l, decay } = shell;
        const index = this.shells.indexOf(shell);
        const envelope = r
          .mul(-decay)
          .exp()
          .mul(r.mul(decay).pow(l))
          .mul(2 * decay * Math.sqrt(decay));
        return (isTrained ? weights.readout.slice(0, index, index + 1).matmul(features) : features).mul(envelope);
      });
      const values = concat(rows);
      return [values, along(values) as Tensor];
    });
  }

  #quadrature(isTrained: boolean): Quadrature {
    const columns = [tensor(this.grid.radius), tensor(this.grid.measure), ...this.#potentials];
    return {
      count: this.grid.radius.length,
      blocks: (weights, nodes) => {
        const [r, measure, potential, slopePotential] = columns.map((column) => column.gather(nodes));
        return this.#functions(weights, r, isTrained).map(([values, slopes], l) => {
          return {
            values,
            slopes: [slopes],
            measure,
            potential: potential.add(r.pow(-2).mul((l * (l + 1)) / 2)),
            slopePotential,
          };
        });
      },
    };
  }

  /** Makes the objective that of electrons in the field of this density. */
  async immerse(density: Density): Promise<void> {
    const { radius } = this.grid;
    const [, local, bySlope] = await this.#exchangeCorrelation(density);
    const node = local.findIndex((value, index) => !Number.isFinite(value + bySlope[index]));
    if (node >= 0)
      throw new AnsatzError(
        "invalid-argument",
        `The functional has no finite potential at the density ${density.values[node].toExponential(2)}.`,
      );
    const potential = this.grid
      .hartree(density)
      .map((hartree, index) => hartree + local[index] - this.#charge / radius[index]);
    for (const [index, values] of [potential, bySlope].entries())
      this.objective.machine.write(bufferOf(this.#potentials[index]), values);
  }

  /** The orbitals in that field. The network gives the basis, and its last layer is solved for exactly. */
  async respond(): Promise<Response> {
    const { grid, shells } = this;
    const [levels, tables] = [await this.#solve(), await this.#tabulate()];
    const orbitals = shells.map(({ n, l }) => {
      const { value: energy, vector } = levels[l][n - l - 1];
      const [values, slopes] = tables
        .slice(2 * l, 2 * l + 2)
        .map((table) => grid.radius.map((_, node) => dot(table.subarray(node * vector.length), vector)));
      return { energy, values, slopes };
    });
    const density = grid.densityOf(shells, orbitals);
    const [hartree, [exchangeCorrelation]] = [grid.hartree(density), await this.#exchangeCorrelation(density)];
    const kineticOf = ({ values, slopes }: Density, { l, occupation }: Shell): number =>
      (occupation / (8 * Math.PI)) *
      grid.integrate(
        (node) =>
          slopes[node] * slopes[node] +
          (l * (l + 1) * values[node] * values[node]) / (grid.radius[node] * grid.radius[node]),
      );
    const parts = {
      kinetic: orbitals.reduce((sum, orbital, index) => sum + kineticOf(orbital, shells[index]), 0),
      nuclear: -this.#charge * grid.integrate((node) => density.values[node] / grid.radius[node]),
      hartree: grid.integrate((node) => density.values[node] * hartree[node]) / 2,
      exchangeCorrelation: grid.integrate((node) => exchangeCorrelation[node]),
    };
    return { density, parts, orbitals };
  }
}
