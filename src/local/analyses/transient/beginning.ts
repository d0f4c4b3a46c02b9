// The start of a march.
import { projection } from "../../../cells/projection.js";
import { type Field, Space } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import { plus } from "../../discrete/stages/jets.js";
import { foresee } from "./checks/foresight.js";
import { spanOf } from "./evolving.js";
import { type March, NO_EVENTS, type Progress } from "./march.js";
import type { Parts } from "./meshes.js";
import { NOTHING_STORED } from "./record/stored.js";
import { EMPTY_TALLY } from "./record/tally.js";
import { restartFrom } from "./restarts/restart.js";
import { unitsFrom } from "./step/errors.js";
import type { Units } from "./step/steppers.js";

/** The share of the span that the first step tries. */
const FIRST_STEP = 1 / 16;
/** The finer solution's guess is off by this share of each state. If the conditions leave one open, the two show what that does. */
const NUDGE = 0.1;
/** Where the conditions give 0, less than this share of the guess is left. */
const ROUNDING = 1e-12;
/** A field that starts from 0 is followed from this share of the size that its problem suggests, and not through the tail before it. */
const FIRST_SIGN = 1e-3;

export async function begin(parts: Parts, guess: Field, tolerance: number): Promise<Progress> {
  const { evolving, magnitudes, meshes, open } = parts;
  const [{ orders, stops, initial }, { natural }, { space }] = [evolving, magnitudes, open.fine];
  const sight = await foresee(evolving, open.grid, { from: stops[0], length: 0 });
  if (sight.mesh !== space.mesh)
    return begin({ ...parts, open: await meshes.open({ grid: { ...open.grid, mesh: sight.mesh } }) }, guess, tolerance);
  const zeros = range(Math.max(...orders)).map(() => natural.map(() => 0));
  const suggested = unitsFrom(evolving, zeros, natural);
  const given = new Space(guess.mesh, guess.degree);
  const values = projection(given, space)(given.pack(guess));
  const jet = zeros.map((_, order) => (order > 0 ? new Float64Array(values.length) : values));
  const nudged = jet.map((row, order) => {
    const moved = row.slice();
    space.outputs.forEach(({ start }, output) => {
      for (let at = start; order < orders[output] && at < row.length; at += space.width)
        moved[at] += NUDGE * suggested[order][output];
    });
    return moved;
  });
  const peaksOf = (norms: Units): Units =>
    norms.map((own, order) =>
      own.map((norm, output) => (order < orders[output] && norm > ROUNDING * suggested[order][output] ? norm : 0)),
    );
  const unitsFor = (norms: Units = zeros): Units =>
    unitsFrom(
      evolving,
      peaksOf(norms),
      natural.map((size, output) => (peaksOf(norms)[0][output] ? 0 : size)),
    );
  const demand = { at: stops[0], requirements: initial };
  const {
    present,
    norms,
    units,
    fault = sight.fault,
  } = await restartFrom(parts, demand, { coarse: jet, fine: nudged }, unitsFor, tolerance);

  const { fine, raise } = await meshes.open(present);
  let isStartOpen = false;
  for (const [order, row] of present.starts.fine.entries()) {
    const distances = await fine.norms.norms(plus(row, -1, raise(present.starts.coarse[order])));
    isStartOpen ||= distances.some(
      (distance, output) => distance > NUDGE * NUDGE * suggested[order][output] + 10 * tolerance * units[order][output],
    );
  }
  const least = natural.map(
    (size, output) => size * (peaksOf(norms)[0][output] ? ROUNDING : Math.min(FIRST_SIGN, Math.sqrt(tolerance))),
  );
  const march: March = {
    tolerance,
    time: stops[0],
    planned: FIRST_STEP * spanOf(evolving),
    restart: { time: stops[0], span: Math.abs(stops[1] - stops[0]) },
    present,
    tries: { count: 0 },
    scales: { least, peaks: peaksOf(norms), units, ranges: zeros[0], sizes: natural, relevant: zeros[0] },
    stored: NOTHING_STORED,
    tally: EMPTY_TALLY,
    events: NO_EVENTS,
    isStartOpen,
  };
  return fault ? { kind: "failed", march, fault } : { kind: "stepping", march };
}
