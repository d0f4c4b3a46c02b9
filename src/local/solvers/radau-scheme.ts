// A Radau tableau as flat arrays, with the basis in which its stages come apart.
import { eigenspacesOf } from "../../algebra/schur.js";
import { dot, inverse } from "../../algebra/small.js";
import { radauTableau } from "./radau-tableau.js";

/** Matrices are row-major. The number of stages is odd. */
export interface Scheme {
  readonly stages: number;
  /** The start of a step, and then its stages. */
  readonly nodes: Float64Array;
  /** A, the inverse of D. The stages are u₀ + h A (their rates). */
  readonly integration: Float64Array;
  /** Of A, as pairs: the real one, and then one of each two that are conjugate. */
  readonly eigenvalues: Float64Array;
  /** To and from coordinates in which A multiplies by those. */
  readonly toModes: Float64Array;
  readonly fromModes: Float64Array;
  readonly toTerms: Float64Array;
  /** A share midway between two stages, where the polynomial is at its worst. */
  readonly between: number;
  /** Writes the weight of each node from `first` on in the polynomial through them, at a share of the step. */
  weightsAt(share: number, first: 0 | 1, into: Float64Array): void;
}

function schemeOf(stages: number): Scheme {
  const { times, differentiation, toTerms } = radauTableau(stages);
  const integration = inverse(differentiation);
  const spaces = eigenspacesOf(integration).sort((a, b) => a.vectors.length - b.vectors.length);
  const basis = spaces.flatMap(({ values: [[re, im]], vectors: [p, isComplex] }) =>
    isComplex ? [p, integration.map((row, i) => (dot(row, p) - re * p[i]) / im)] : [p],
  );
  const fromModes = times.map((_, i) => basis.map((vector) => vector[i]));
  const nodes = Float64Array.from([0, ...times]);
  const scales = [0, 1].map((first) =>
    nodes.map(
      (x, i) => 1 / nodes.reduce((product, other, j) => (j === i || j < first ? product : product * (x - other)), 1),
    ),
  );
  return {
    stages,
    nodes,
    integration: Float64Array.from(integration.flat()),
    eigenvalues: Float64Array.from(spaces.flatMap(({ values: [[re, im]] }, index) => [re, index === 0 ? 0 : im])),
    toModes: Float64Array.from(inverse(fromModes).flat()),
    fromModes: Float64Array.from(fromModes.flat()),
    toTerms: Float64Array.from(toTerms.flat()),
    between: (nodes[stages >> 1] + nodes[(stages >> 1) + 1]) / 2,
    weightsAt(share, first, into) {
      const scale = scales[first];
      for (let i = first, product = 1; i <= stages; product *= share - nodes[i++]) into[i] = product * scale[i];
      for (let i = stages, product = 1; i >= first; product *= share - nodes[i--]) into[i] *= product;
    },
  };
}

const schemes: Scheme[] = [];

export function radauScheme(stages: number): Scheme {
  schemes[stages] ??= schemeOf(stages);
  return schemes[stages];
}
