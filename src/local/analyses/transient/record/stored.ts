// The polynomials of the steps so far, which are the answer.
import { withDegree } from "../../../../cells/projection.js";
import type { Field, Mesh, Space } from "../../../../cells/space.js";
import { range } from "../../../../core/array.js";
import { concatenate } from "../../../../geometry/sampling/points.js";
import { withSide } from "../../../../models/boxes.js";
import { featureCount } from "../../../../models/cells.js";
import { rowOf } from "../../../discrete/stages/jets.js";
import type { Polynomial } from "../step/polynomial.js";

type StoredStep = {
  readonly min: number;
  readonly max: number;
  /** A position among the meshes, as many steps share one. */
  readonly mesh: number;
  readonly degree: number;
  /** For each group: the number of terms of each box, and `[terms of all boxes, outputs, features]`. */
  readonly terms: readonly Int32Array[];
  readonly coefficients: readonly Float64Array[];
};

export type Stored = {
  readonly meshes: readonly Mesh[];
  readonly steps: readonly StoredStep[];
  readonly bytes: number;
};

export const NOTHING_STORED: Stored = { meshes: [], steps: [], bytes: 0 };

/** The last terms of a cell are dropped while they are below `negligible` in every output. `to` is where the step ends. */
export function withStep(
  stored: Stored,
  space: Space,
  { from, length, degree, terms }: Polynomial,
  to: number,
  negligible: readonly number[],
  isNewMesh: boolean,
): Stored {
  const fields = range(degree + 1).map((term) => space.unpack(rowOf(terms[0], term, degree + 1)).coefficients);
  const groups = space.mesh.map(({ axes, outputs, boxes }, group) => {
    const features = featureCount(axes.length, space.degree);
    const size = outputs.length * features;
    const kept = boxes.map((_, box) => {
      const own = fields.map((field) => field[group].subarray(box * size, (box + 1) * size));
      const last = own.findLastIndex((term) =>
        term.some((value, i) => Math.abs(value) > negligible[outputs[Math.floor(i / features)]]),
      );
      // Stored terms run forward in time.
      return own
        .slice(0, Math.max(1, last + 1))
        .map((term, index) => (length < 0 && index % 2 ? term.map((value) => -value) : term));
    });
    return { terms: Int32Array.from(kept, (own) => own.length), coefficients: concatenate(kept.flat()) };
  });
  const meshes = isNewMesh || stored.meshes.length === 0 ? [...stored.meshes, space.mesh] : stored.meshes;
  const step = {
    min: Math.min(from, to),
    max: Math.max(from, to),
    mesh: meshes.length - 1,
    degree: space.degree,
    terms: groups.map((group) => group.terms),
    coefficients: groups.map((group) => group.coefficients),
  };
  return {
    meshes,
    steps: [...stored.steps, step],
    bytes: step.coefficients.reduce((bytes, own) => bytes + own.byteLength, stored.bytes),
  };
}

export function fieldOf({ meshes, steps }: Stored, time: number): Field {
  const { degree } = steps[steps.length - 1];
  return {
    degree,
    time,
    mesh: meshes[0].map(({ axes, outputs }, group) => ({
      axes: [...axes, time].sort((a, b) => a - b),
      outputs,
      boxes: steps.flatMap(({ mesh, min, max }) =>
        meshes[mesh][group].boxes.map((box) => withSide(box, time, min, max)),
      ),
      terms: steps.flatMap(({ terms }) => [...terms[group]]),
    })),
    coefficients: meshes[0].map(({ axes }, group) =>
      concatenate(steps.map((step) => withDegree(step.coefficients[group], axes.length, step.degree, degree))),
    ),
  };
}
