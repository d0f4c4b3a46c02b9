// The part of a box in which a formula is negative. The box is halved until the surface in each piece faces one way.
// Pieces that touch and face the same way make a patch, so a small hole or a thin notch has patches, and points, of its own.
import { range } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { hash, Random } from "../core/random.js";
import { hasBothSigns, magnitude } from "../expression/intervals.js";
import { type Box, hullOf, widthOf } from "../models/boxes.js";
import { searchOf } from "./box-tree.js";
import type { Bounds, Formula } from "./formula.js";
import { common, type Patch, type Solid, type Vector } from "./primitives.js";
import { halton } from "./sampling/sequences.js";
import {
  activeAxes,
  cornersOf,
  HULL_SLACK,
  halves,
  hullOfZeros,
  mayChangeSign,
  padded,
  zeroBetween,
  zerosAlong,
  zerosOnEdges,
} from "./zeros.js";

/** Halvings of the domain. What is smaller than they leave is also smaller than the step that tells sides apart. */
const DEEPEST = 28;
/** A crease never faces one way, and in three dimensions each halving doubles the pieces along it. */
const DEEPEST_ON_A_CREASE = 5;
const MOST_BOXES = 100_000;
const MOST_PATCHES = 2000;
/** Points at which the formula must have a value. */
const LOOKS = 4096;
/** As a share of the domain: a change of sign farther than this from a zero is a jump. */
const LEAST_JUMP = 1e-6;

interface Piece extends Box {
  /** Around its part of the surface. */
  readonly hull: Box;
  readonly slopes: Bounds["slopes"];
  /** The axis that its normal is nearest to, and the sign. */
  readonly facing: number;
}

/** How errors name the formula and a point. */
export interface Wording {
  readonly path: string;
  show(point: Vector): string;
}

const centreOf = ({ min, max }: Box): number[] => min.map((low, axis) => (low + max[axis]) / 2);

function facesOneWay({ slopes }: Bounds, domain: Box): boolean {
  const sizes = slopes.map((slope, axis) => magnitude(slope).map((end) => end * widthOf(domain, axis)));
  return sizes.some(
    ([least], axis) => least > 0 && sizes.every(([, most], other) => other === axis || most <= 2 * least),
  );
}

function pieceOf(formula: Formula, box: Box, { slopes }: Bounds, domain: Box): Piece[] {
  const tight = hullOfZeros(formula, [box]);
  if (!tight) return [];
  const scaled = formula.gradient(centreOf(tight)).map((slope, axis) => slope * widthOf(domain, axis) || 0);
  const axis = scaled.map(Math.abs).indexOf(Math.max(...scaled.map(Math.abs)));
  const hull = common(padded(tight, HULL_SLACK), box) as Box;
  return [{ min: box.min, max: box.max, hull, slopes, facing: 2 * axis + Number(scaled[axis] > 0) }];
}

function tooIntricate({ path, show }: Wording, near: Box): AnsatzError {
  return new AnsatzError(
    "limit-exceeded",
    `${path} is too thin or too intricate to follow, or is infinite, as near ${show(centreOf(near))}. Build the shape from simpler ones, with union, intersection and difference.`,
  );
}

function piecesOf(formula: Formula, domain: Box, wording: Wording): Piece[] {
  const waiting = [{ box: domain, depth: 0 }];
  const settled: [Box, Bounds][] = [];
  for (const { box, depth } of waiting) {
    if (waiting.length > MOST_BOXES) throw tooIntricate(wording, box);
    const bounds = formula.over(box);
    if (!mayChangeSign(bounds)) continue;
    const axes = activeAxes(box, bounds);
    const isCrease = bounds.hasKink && axes.length > 2 && depth >= DEEPEST_ON_A_CREASE;
    if (depth === DEEPEST || facesOneWay(bounds, domain) || (isCrease && zerosOnEdges(formula, box).length > 0))
      settled.push([box, bounds]);
    else for (const half of halves(box, axes)) waiting.push({ box: half, depth: depth + 1 });
    if (depth > 0 && depth < 8) checkContinuous(formula, box, domain, wording);
  }
  return settled.flatMap(([box, bounds]) => pieceOf(formula, box, bounds, domain));
}

function checkContinuous(formula: Formula, box: Box, domain: Box, { path, show }: Wording): void {
  for (const zero of zerosOnEdges(formula, box)) {
    const rise = formula.gradient(zero).reduce((sum, slope, axis) => sum + Math.abs(slope) * widthOf(domain, axis), 0);
    const size = Math.max(...cornersOf(box).map((corner) => Math.abs(formula.at(corner))));
    if (!(Math.abs(formula.at(zero)) > LEAST_JUMP * (rise + size))) continue;
    throw new AnsatzError(
      "invalid-problem",
      `${path} jumps at ${show(zero)}, so its surface has no normal there. Write both sides as continuous functions.`,
    );
  }
}

function groupsOf(pieces: readonly Piece[]): Piece[][] {
  const near = searchOf(pieces.map((piece) => ({ ...piece.hull, piece })));
  const left = new Set(pieces);
  const groups: Piece[][] = [];
  for (const first of left) {
    const group = [first];
    left.delete(first);
    for (const { hull, facing } of group)
      for (const { piece } of near(padded(hull, HULL_SLACK)))
        if (piece.facing === facing && left.delete(piece)) group.push(piece);
    groups.push(group);
  }
  return groups;
}

function normalAt(formula: Formula, point: Vector, along: number): number[] {
  const gradient = formula.gradient(point);
  const largest = Math.max(...gradient.map(Math.abs));
  // At a singular point, any direction that crosses the surface will do.
  if (!(largest > 0 && largest < Infinity)) return point.map((_, axis) => Number(axis === along));
  const length = Math.sqrt(gradient.reduce((sum, slope) => sum + (slope / largest) * (slope / largest), 0));
  return gradient.map((slope) => slope / largest / length);
}

function patchOf(formula: Formula, pieces: readonly Piece[], domain: Box): Patch {
  const near = searchOf(pieces);
  const crossingsIn = (piece: Piece, point: Vector, axis: number): ReturnType<Patch["crossings"]> => {
    const search = hasBothSigns(piece.slopes[axis]) ? zerosAlong : zeroBetween;
    return search(formula, point, axis, piece.min[axis], piece.max[axis]).map((position) => ({
      position,
      normal: normalAt(formula, point.with(axis, position), axis),
    }));
  };
  const crossings: Patch["crossings"] = (point, axis) =>
    near({ min: point.with(axis, -Infinity), max: point.with(axis, Infinity) })
      // A line between two pieces belongs to the upper one.
      .filter(({ max }) => point.every((x, other) => other === axis || x < max[other] || x === domain.max[other]))
      .flatMap((piece) => crossingsIn(piece, point, axis));

  // Lines along an axis meet the surface in proportion to that component of its normal. Keeping each crossing with that
  // same chance makes the points uniform, as the squares sum to 1.
  let measure = 0;
  const shadows = pieces.flatMap((piece) =>
    piece.min.map((_, along) => {
      const area = piece.min.reduce((all, _, axis) => (axis === along ? all : all * widthOf(piece.hull, axis)), 1);
      measure += area;
      return { piece, along, area, end: measure };
    }),
  );
  return {
    names: [],
    measure,
    at(first, second = 0) {
      let [low, high] = [0, shadows.length - 1];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (shadows[middle].end > first * measure) high = middle;
        else low = middle + 1;
      }
      const { piece, along, area, end } = shadows[low];
      if (area === 0) return undefined;
      const shares = [(end - first * measure) / area, second].toSpliced(along, 0, 0);
      const point = piece.hull.min.map((x, axis) => x + shares[axis] * widthOf(piece.hull, axis));
      let chance = (hash(low, Math.floor(first * 0x100000000) | 0) >>> 0) / 0x100000000;
      for (const { position, normal } of crossingsIn(piece, point, along)) {
        chance -= Math.abs(normal[along]);
        if (chance < 0) return { point: point.with(along, position), normal };
      }
      return undefined;
    },
    holds(point, tolerance) {
      if (near({ min: point.map((x) => x - tolerance), max: point.map((x) => x + tolerance) }).length === 0)
        return false;
      const sizes = normalAt(formula, point, 0).map(Math.abs);
      const axis = sizes.indexOf(Math.max(...sizes));
      return crossings(point, axis).some(({ position }) => Math.abs(position - point[axis]) * sizes[axis] <= tolerance);
    },
    clip: (box) =>
      hullOfZeros(
        formula,
        near(box).flatMap((piece) => (common(piece.hull, box) && common(piece, box)) ?? []),
      ),
    crossings,
  };
}

export function checkDefined(formula: Formula, domain: Box, { path, show }: Wording): void {
  const columns = halton(LOOKS, domain.min.length, Random.seeded(0));
  const gap = range(LOOKS)
    .map((row) => columns.map((column, axis) => domain.min[axis] + column[row] * widthOf(domain, axis)))
    .find((point) => Number.isNaN(formula.at(point)));
  if (gap)
    throw new AnsatzError(
      "invalid-problem",
      `${path} has no value at ${show(gap)}. It needs one in the whole domain: write y^2 < 1 - x^2 in place of y < sqrt(1 - x^2).`,
    );
}

export function implicit(formula: Formula, domain: Box, wording: Wording): Solid {
  const contains = (point: Vector): boolean => formula.at(point) < 0;
  const pieces = piecesOf(formula, domain, wording);
  const groups = groupsOf(pieces);
  if (groups.length > MOST_PATCHES) throw tooIntricate(wording, groups[MOST_PATCHES][0]);
  const corners = cornersOf(domain).flatMap((corner): Box[] =>
    contains(corner) ? [{ min: corner, max: corner }] : [],
  );
  // It begins inside out, and stays so if the shape is empty.
  const { min, max } = [...corners, ...pieces.map(({ hull }) => hull)].reduce((all, part) => hullOf([all, part]), {
    min: domain.max,
    max: domain.min,
  });
  return { min, max, contains, patches: groups.map((group) => patchOf(formula, group, domain)) };
}
