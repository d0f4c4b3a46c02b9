// What the equations would make grow, though the solution shows nothing of it yet. Cells must resolve such waves and
// steps must follow them, or both solutions would damp them alike.
import { halved, meshOf } from "../../../../cells/mesh.js";
import { cellsOf, centreOf, type Mesh } from "../../../../cells/space.js";
import { range } from "../../../../core/array.js";
import { exp, pow } from "../../../../core/math.js";
import { type Box, widthOf } from "../../../../models/boxes.js";
import { type Fault, illConditioned } from "../../../../verdict/faults.js";
import type { Evaluation } from "../../../discrete/collocation.js";
import { showPlace } from "../../../discrete/start.js";
import type { Evolving } from "../evolving.js";
import type { Parts } from "../meshes.js";
import { type Frozen, frozenAt, growthAt } from "./frozen.js";

/** The longest step, along each axis the widest cell, and the factor by which an error made now may grow. */
export type Limits = { readonly length: number; readonly widths: readonly number[]; readonly gain: number };

/** The widest cells are those that could hide a wave. */
const CELLS = 4;
/** Wavenumbers are tried in steps of √2, from this many below what a cell resolves to this many above. */
const [BELOW, ABOVE] = [8, 16];
/** Rounds in which the gap around the fastest wavenumber is halved, as a band of growth may be narrow. */
const ZOOMS = 4;
/** In powers of e: a growth that could bring up what lies below the tolerance, and one that brings up rounding. */
const [NOTABLE, BOUNDLESS] = [3, 36];
/** A step of five stages or more follows this many powers of e. */
const MOST_PER_STEP = 4;

/** The fastest growth among the wavenumbers up to `resolved`, and that of all. */
function fastestOf(frozen: Frozen, axis: number, resolved: number, direction: number) {
  const at = (steps: number) => ({ steps, rate: growthAt(frozen, axis, resolved * pow(2, steps / 2), direction) });
  const faster = (a: ReturnType<typeof at>, b: ReturnType<typeof at>) => (b.rate > a.rate ? b : a);
  const tried = range(BELOW + ABOVE + 1).map((index) => at(index - BELOW));
  let best = tried.reduce(faster);
  for (let [zoom, gap] = [0, 0.5]; zoom < ZOOMS && best.rate > 0; zoom++, gap /= 2)
    best = [best, at(best.steps - gap), at(best.steps + gap)].reduce(faster);
  const shown = tried.slice(0, BELOW + 1).reduce(faster).rate;
  return { shown, rate: best.rate, wavenumber: resolved * pow(2, best.steps / 2), risesForEver: best.steps >= ABOVE };
}

export function limitsAt(
  { evolving, open }: Parts,
  evaluation: Evaluation,
  now: number,
): { limits: Limits; fault?: Fault } {
  const [{ context, stops, time }, { space, system }] = [evolving, open.fine];
  const { collocation, equations } = system.discretisation;
  const left = (stops.at(-1) as number) - now;
  const widths = context.outline.coordinates.map(() => Number.MAX_VALUE);
  let [length, gain] = [Number.MAX_VALUE, 1];
  for (const axis of space.mesh[0].axes) {
    const widthAt = ({ cell }: { cell: number }): number => widthOf(space.boxes[cell], axis);
    for (const piece of equations.toSorted((a, b) => widthAt(b) - widthAt(a)).slice(0, CELLS)) {
      const frozen = frozenAt(collocation, evaluation, piece, piece.nodes.length >> 1, time.axis);
      if (!frozen) continue;
      const { degree } = open.coarse.space;
      const { shown, rate, wavenumber, risesForEver } = fastestOf(
        frozen,
        axis,
        degree / widthAt(piece),
        Math.sign(left),
      );
      if (risesForEver && context.forms.isLinear && (rate - shown) * Math.abs(left) > BOUNDLESS) {
        const place = showPlace(context.outline, centreOf(space.boxes[piece.cell]).with(time.axis, now));
        return {
          limits: { length, widths, gain },
          fault: illConditioned(exp(BOUNDLESS), context.forms.names[space.mesh[0].outputs[0]], place),
        };
      }
      // In a nonlinear problem such growth may come of a slight overshoot, as below 0 in a diffusivity that is the field itself.
      const fastest = risesForEver ? shown : rate;
      if (fastest * Math.abs(left) < NOTABLE) continue;
      length = Math.min(length, MOST_PER_STEP / fastest);
      // Nonlinear growth saturates, and the slopes of today say little of how far it will go.
      if (context.forms.isLinear) gain = Math.max(gain, exp(Math.min(BOUNDLESS, fastest * Math.abs(left))));
      // Growth that the cell shows nearly as well needs no finer one, but keeps it from merging.
      const isHidden = (fastest - shown) * Math.abs(left) > NOTABLE;
      if (!risesForEver && wavenumber * widthAt(piece) > 1)
        widths[axis] = Math.min(
          widths[axis],
          isHidden ? degree / wavenumber : Math.max(widthAt(piece), degree / wavenumber),
        );
    }
  }
  return { limits: { length, widths, gain } };
}

/** The same mesh, if no cell is too wide. */
export function narrowed({ context }: Evolving, mesh: Mesh, limits?: Limits): Mesh {
  const partsOf = (box: Box): Box[] => {
    const axes = mesh[0].axes.filter((axis) => limits && widthOf(box, axis) > limits.widths[axis]);
    return axes.length > 0 ? halved(box, axes).flatMap(partsOf) : [box];
  };
  const cells = cellsOf(mesh).flatMap(partsOf);
  return cells.length === cellsOf(mesh).length
    ? mesh
    : meshOf(context.outline, mesh.map(({ boxes }) => boxes).with(0, cells));
}
