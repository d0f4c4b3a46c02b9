import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import { finite, integer, keys, positive, validate } from "../core/validate.js";
import { distance } from "../geometry/primitives.js";
import type { Tensor } from "../ir/tensor.js";

export type Molecule = {
  readonly nuclei: readonly { readonly charge: number; readonly position: readonly number[] }[];
  readonly electrons: { readonly up: number; readonly down: number };
};

const [MOST_ELECTRONS, MOST_NUCLEI, LARGEST_CHARGE] = [4, 4, 10];
const CLOSEST_NUCLEI = 1e-3;
const spinCount = v.pipe(integer, v.minValue(0, "at least 0"));
const POSITION = "a list [x, y, z]";
const NUCLEI = "a list of one or more { charge, position }";
const schema = keys({
  nuclei: v.pipe(
    v.array(keys({ charge: positive, position: v.pipe(v.array(finite, POSITION), v.length(3, POSITION)) }), NUCLEI),
    v.nonEmpty(NUCLEI),
  ),
  electrons: keys({ up: spinCount, down: spinCount }),
});

export function pairsOf<Item>(items: readonly Item[]): [Item, Item][] {
  return items.flatMap((first, index) => items.slice(index + 1).map((second): [Item, Item] => [first, second]));
}

export function checkMolecule(input: unknown): Molecule {
  const molecule = validate(schema, input, "system", "invalid-problem");
  const { nuclei, electrons } = molecule;
  const count = electrons.up + electrons.down;
  if (count === 0) throw new AnsatzError("invalid-problem", "The system has no electrons. Give it at least one.");
  const charge = Math.max(...nuclei.map((nucleus) => nucleus.charge));
  if (count > MOST_ELECTRONS || nuclei.length > MOST_NUCLEI || charge > LARGEST_CHARGE) {
    const message = `groundState takes up to ${MOST_ELECTRONS} electrons and ${MOST_NUCLEI} nuclei of charge up to ${LARGEST_CHARGE}, but got ${count} and ${nuclei.length} of charge up to ${charge}. For a larger atom, use kohnSham.`;
    throw new AnsatzError("limit-exceeded", message);
  }
  const clash = pairsOf(nuclei).find(([a, b]) => distance(a.position, b.position) < CLOSEST_NUCLEI);
  if (clash)
    throw new AnsatzError(
      "invalid-problem",
      `Two nuclei coincide at [${clash[0].position.join(", ")}], so their energy is infinite. Move one; positions are in bohr.`,
    );
  return molecule;
}

/** Three coordinates, each with a value for every walker. Electrons are listed with the up spins first. */
export type Position = readonly Tensor[];

export function separation(from: Position, to: Position | readonly number[]): Tensor {
  return from
    .map((x, axis) => x.sub(to[axis]).square())
    .reduce((sum, square) => sum.add(square))
    .sqrt();
}

export function potentialOf({ nuclei }: Molecule, electrons: readonly Position[]): Tensor {
  const repulsion = pairsOf(nuclei).reduce(
    (sum, [a, b]) => sum + (a.charge * b.charge) / distance(a.position, b.position),
    0,
  );
  const attractions = electrons.flatMap((electron) =>
    nuclei.map(({ charge, position }) => separation(electron, position).pow(-1).mul(-charge)),
  );
  return [...attractions, ...pairsOf(electrons).map(([a, b]) => separation(a, b).pow(-1))]
    .reduce((sum, term) => sum.add(term))
    .add(repulsion);
}

/** The mean of the nuclei. Walkers are held relative to it, so that f32 serves a molecule that lies anywhere. */
export function centreOf({ nuclei }: Molecule): number[] {
  return [0, 1, 2].map((axis) => nuclei.reduce((sum, { position }) => sum + position[axis] / nuclei.length, 0));
}

export function centred(molecule: Molecule): Molecule {
  const centre = centreOf(molecule);
  return {
    ...molecule,
    nuclei: molecule.nuclei.map(({ charge, position }) => ({
      charge,
      position: position.map((x, axis) => x - centre[axis]),
    })),
  };
}
