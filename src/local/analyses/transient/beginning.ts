// The first states of a sweep, on cells that resolve them.
import { projection } from "../../../cells/projection.js";
import { cellsOf, centreOf, type Field, type Mesh, Space } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import { contradiction } from "../../../verdict/faults.js";
import { setUpWork } from "../../adapt/budget.js";
import { splitCells } from "../../adapt/follow.js";
import { largest } from "../../discrete/residual-norms.js";
import { plus } from "../../discrete/stages/jets.js";
import { showPlace } from "../../discrete/start.js";
import { hasRoom, type Parts } from "./advance.js";
import { unitsFrom } from "./errors.js";
import { spanOf } from "./evolving.js";
import { fitStates } from "./states.js";
import { NOTHING_STORED } from "./stored.js";
import type { Progress, Sweep } from "./sweep.js";
import { EMPTY_TALLY } from "./tally.js";

/** The share of the span that the first step tries. */
const FIRST_STEP = 1 / 16;
/** The errors of the start stay for good in a wave, so they get only this share of the tolerance. */
const START_SHARE = 0.3;
/** The finer solution's guess is off by this share of each state. If the conditions leave one open, the two show what that does. */
const NUDGE = 0.1;
/** Conditions that resolved states miss by this share contradict each other. */
const GRAVE_RESIDUAL = 1e-3;

export async function begin(
  parts: Parts,
  guess: Field,
  tolerance: number,
): Promise<Progress | { kind: "starting"; mesh: Mesh }> {
  const { evolving, magnitudes, open } = parts;
  const { context, orders, stops, initial } = evolving;
  const { natural } = magnitudes;
  const { space, norms } = open.fine;
  const states = range(Math.max(...orders));
  const zeros = natural.map(() => 0);
  const suggested = unitsFrom(
    evolving,
    states.map(() => zeros),
    natural,
  );
  const given = new Space(guess.mesh, guess.degree);
  const values = projection(given, space)(given.pack(guess));
  const jet = states.map((order) => (order > 0 ? new Float64Array(values.length) : values));
  const nudged = jet.map((row, order) => {
    const moved = row.slice();
    space.outputs.forEach(({ start }, output) => {
      for (let at = start; order < orders[output] && at < row.length; at += space.width)
        moved[at] += NUDGE * suggested[order][output];
    });
    return moved;
  });
  const fine = await fitStates(evolving, space, stops[0], initial, nudged, suggested);

  const found: number[][] = [];
  for (const row of fine.jet) found.push(await norms.norms(row));
  // What is left of a guess where the conditions give 0 is rounding.
  const peaks = found.map((own, order) =>
    own.map((norm, output) => (order < orders[output] && norm > 1e-12 * suggested[order][output] ? norm : 0)),
  );
  const units = unitsFrom(
    evolving,
    peaks,
    natural.map((size, output) => (peaks[0][output] ? 0 : size)),
  );
  let squares: Float64Array = new Float64Array(space.cells);
  const roughest = { total: -1, order: 0 };
  for (const order of states) {
    const own = await norms.tails(fine.jet[order], evolving.degrees.coarse, units[order]);
    if (largest(own) > roughest.total) Object.assign(roughest, { total: largest(own), order });
    squares = plus(squares, 1, own);
  }
  const allowed = START_SHARE * tolerance;
  if (squares.reduce((a, b) => a + b) > allowed * allowed) {
    const mesh = await splitCells(
      context,
      space,
      { vector: fine.jet[roughest.order], sizes: units[roughest.order] },
      squares,
      allowed,
    );
    if (mesh && hasRoom(parts, cellsOf(mesh).length / space.cells)) {
      context.workspace.spend(2 * setUpWork(mesh));
      return { kind: "starting", mesh };
    }
  }

  const coarse = await fitStates(evolving, open.coarse.space, stops[0], initial, jet.map(open.lower), suggested);
  const sweep: Sweep = {
    tolerance,
    time: stops[0],
    planned: FIRST_STEP * spanOf(evolving),
    restart: { time: stops[0], span: Math.abs(stops[1] - stops[0]) },
    front: { mesh: space.mesh, starts: { coarse: coarse.jet, fine: fine.jet } },
    tries: { count: 0 },
    scales: { peaks, units, ranges: zeros, sizes: natural, relevant: zeros },
    stored: NOTHING_STORED,
    tally: EMPTY_TALLY,
    events: { fired: [] },
  };
  if (fine.residual <= Math.max(GRAVE_RESIDUAL, tolerance)) return { kind: "stepping", sweep };
  const place = showPlace(context.outline, centreOf(space.boxes[fine.cell]).with(evolving.time.axis, stops[0]));
  return {
    kind: "failed",
    sweep,
    fault: contradiction(context.forms.terms[fine.term].name, place, context.forms.isLinear),
  };
}
