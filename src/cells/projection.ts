// The nearest function on one space to a function on another, in the mean square over whole cells. It is exact where a
// cell lies within one of the other's, of no higher degree.
import { range } from "../core/array.js";
import { gaussRule, legendreAt } from "../geometry/sampling/gauss.js";
import { type Box, overlap, widthOf } from "../models/boxes.js";
import { exponentsOf } from "../models/cells.js";
import type { Space } from "./space.js";

export const keyOf = ({ min, max, material }: Box): string => `${min} ${max} ${material}`;

/** From the terms along one axis of a box to what they add to those of another. Nothing if the two agree along it. */
function overlapMatrix(from: Box, to: Box, axis: number, size: number): Float64Array | undefined {
  if (from.min[axis] === to.min[axis] && from.max[axis] === to.max[axis]) return undefined;
  const low = Math.max(from.min[axis], to.min[axis]);
  const width = Math.min(from.max[axis], to.max[axis]) - low;
  const { shares, weights } = gaussRule(size);
  const matrix = new Float64Array(size * size);
  for (const [node, share] of shares.entries()) {
    const [target, source] = [to, from].map((box) =>
      legendreAt((2 * (low - box.min[axis] + share * width)) / widthOf(box, axis) - 1, size - 1).map(
        (value, degree) => value * Math.sqrt(2 * degree + 1),
      ),
    );
    const weight = (weights[node] * width) / widthOf(to, axis);
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++) matrix[i * size + j] += weight * target[i] * source[j];
  }
  return matrix;
}

/** Applies a matrix along the axis of a full table whose entries lie `step` apart. */
function along(table: Float64Array, matrix: Float64Array, size: number, step: number): Float64Array {
  const result = new Float64Array(table.length);
  for (let at = 0; at < table.length; at++) {
    if (table[at] === 0) continue;
    const j = Math.floor(at / step) % size;
    for (let i = 0, to = at - j * step; i < size; i++, to += step) result[to] += matrix[i * size + j] * table[at];
  }
  return result;
}

/** For each axis of a table of all products of `size` terms, the distance between its entries. */
const stepsOf = (axes: number, size: number): number[] =>
  range(axes + 1).map((axis) => range(axis).reduce((step) => step * size, 1));

const knownPlaces = new Map<string, number[]>();

/** Where each feature stands in such a table. */
function placesOf(axes: number, degree: number, size: number): number[] {
  const [key, steps] = [`${axes} ${degree} ${size}`, stepsOf(axes, size)];
  const places =
    knownPlaces.get(key) ??
    exponentsOf(axes, degree).map((exponents) =>
      exponents.reduce((sum, exponent, axis) => sum + exponent * steps[axis], 0),
    );
  knownPlaces.set(key, places);
  return places;
}

/** The function takes any number of vectors, one after the other. Both spaces must have the same groups. */
export function projection(from: Space, to: Space): (block: Float64Array) => Float64Array {
  const size = Math.max(from.degree, to.degree) + 1;
  const parts = to.mesh.flatMap(({ axes, outputs, boxes }, group) => {
    const sources = from.mesh[group].boxes;
    const same = new Map(boxes === sources ? [] : sources.map((box, index) => [keyOf(box), index]));
    const [sourcePlaces, places] = [from, to].map(({ degree }) => placesOf(axes.length, degree, size));
    const steps = stepsOf(axes.length, size);
    return to.blocks[group].holders.flatMap((holder, cell) => {
      const box = boxes[holder];
      const twin = boxes === sources ? holder : same.get(keyOf(box));
      const overlapping =
        twin === undefined
          ? range(sources.length).filter((one) => sources[one].material === box.material && overlap(sources[one], box))
          : [twin];
      return overlapping.map((source) => ({
        outputs,
        sourcePlaces,
        places,
        steps,
        cell,
        sourceCell: group === 0 ? source : from.blocks[group].holders.indexOf(source),
        matrices: axes.map((axis) => overlapMatrix(sources[source], box, axis, size)),
      }));
    });
  });
  const [sourceLength, length] = [from, to].map(({ cells, width }) => cells * width);
  return (block) => {
    const count = block.length / sourceLength;
    const result = new Float64Array(count * length);
    const room = new Float64Array(Math.max(...parts.map(({ steps }) => steps[steps.length - 1])));
    for (const { outputs, sourcePlaces, places, steps, cell, sourceCell, matrices } of parts) {
      const blank = room.subarray(0, steps[matrices.length]).fill(0);
      for (let vector = 0; vector < count; vector++) {
        for (const output of outputs) {
          const source = vector * sourceLength + sourceCell * from.width + from.outputs[output].start;
          const target = vector * length + cell * to.width + to.outputs[output].start;
          let table: Float64Array = blank;
          for (let i = 0; i < sourcePlaces.length; i++) table[sourcePlaces[i]] = block[source + i];
          for (let axis = 0; axis < matrices.length; axis++) {
            const matrix = matrices[axis];
            if (matrix) table = along(table, matrix, size, steps[axis]);
          }
          for (let i = 0; i < places.length; i++) result[target + i] += table[places[i]];
        }
      }
    }
    return result;
  };
}

/** The same polynomials, one after the other, with the features of a degree that is no lower. */
export function withDegree(coefficients: Float64Array, axes: number, degree: number, higher: number): Float64Array {
  if (degree === higher) return coefficients;
  const [own, all] = [degree, higher].map((one) => placesOf(axes, one, higher + 1));
  const places = own.map((place) => all.indexOf(place));
  const result = new Float64Array((coefficients.length / own.length) * all.length);
  for (let from = 0, to = 0; from < coefficients.length; to += all.length)
    for (const place of places) result[to + place] = coefficients[from++];
  return result;
}
