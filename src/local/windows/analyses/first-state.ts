// The state from which the local method begins.

import { regionsOf } from "../../../problem/sampling/regions.js";
import { unitsOf } from "../../../problem/units/units.js";
import type { Solution } from "../../../solution/solution.js";
import { DEFAULT_ACCURACY, type Goal } from "../../../verdict/verdict.js";
import { positionsOf } from "../../discrete/pieces.js";
import { newPass, type Progress } from "../adapt/progress.js";
import { firstWindow, meshIn } from "../adapt/windows.js";
import type { Setting } from "../discrete/setting.js";
import { firstGuess, floorsOf } from "../discrete/start.js";
import type { Source } from "../discrete/transfer.js";
import { evenMesh } from "../mesh.js";

/** At first the observations count about as much as the equations, and so draw the fields to the right basin. */
const FIRST_DATA_WEIGHT = 0.3;

/** An earlier solution, by the order of its fields and the names of its unknowns. */
function sourceFrom({ problem, names }: Setting, solution: Solution): Source {
  return async (outputs, nodes) => {
    const unknowns = outputs.map((output) => problem.unknowns[output - problem.fields.length]);
    if (unknowns[0])
      return unknowns.map(({ name, guess }) =>
        new Float64Array(nodes.length).fill((solution.unknowns[name] ?? guess) / (Math.abs(guess) || 1)),
      );
    return solution.measure(
      solution.problem,
      { raw: outputs.map((output) => names[output]) },
      positionsOf(solution.problem.coordinates, nodes),
      nodes.length,
      (tile) => outputs.map((output) => tile.raw[output]),
    );
  };
}

function firstTolerance({ domain, marching }: Setting, goal: Goal): number {
  const accuracy = Math.min(1e-2, goal.accuracy ?? goal.tolerance ?? DEFAULT_ACCURACY);
  // On a line any pass is cheap.
  if (domain.min.length === 1) return Math.max(1e-13, Math.min(1e-6, accuracy / 100));
  // A further pass in time begins anew, so the first aims to be the last. Otherwise it shows how error goes with misfit.
  return marching && domain.min.length === 2 ? Math.max(1e-11, accuracy / 2) : Math.max(1e-4, accuracy);
}

/** Without a solution to start from, the unknowns begin at these multiples of their first guesses. */
export async function firstState(
  setting: Setting,
  options: Goal,
  start?: Solution,
  multiples?: readonly number[],
): Promise<Progress> {
  const { domain, marching, workspace } = setting;
  const unknowns = setting.stated.unknowns.map(({ name, guess }, index) => ({
    name,
    guess: multiples ? (guess || 1) * multiples[index] : guess,
  }));
  const stated = { ...setting.stated, unknowns };
  const scales = await unitsOf(stated, regionsOf(stated), workspace.machine).scales();
  const natural = [...scales.map(({ scale }) => scale), ...(multiples ?? unknowns.map(() => 1))];
  const values = unknowns.map(({ guess }, index) => ({
    offset: Math.sign(guess) * (multiples?.[index] ?? 1),
    scale: 0,
  }));
  const window = marching && firstWindow(setting, marching);
  const mesh = marching && window ? meshIn(setting, marching, window) : evenMesh(setting, domain, 2);
  const guess = await firstGuess(
    setting,
    mesh,
    setting.degrees[0],
    [...scales, ...values],
    start && sourceFrom(setting, start),
  );
  const tolerance = firstTolerance(setting, options);
  return {
    work: 0,
    levelStart: 0,
    windowStart: 0,
    tolerance,
    dataWeight: FIRST_DATA_WEIGHT,
    dataMisfit: stated.observations ? Infinity : 0,
    natural,
    floors: await floorsOf(setting, guess, natural),
    guess,
    isOwnGuess: !start,
    witnesses: [],
    fit: { cells: guess, damping: 0, iterations: 0, isGuess: !start },
    misfits: [],
    terms: [],
    window,
    pass: newPass(0, tolerance),
    history: [],
    causes: setting.interfaces
      ? await (await import("../../discrete/interfaces.js")).unfollowedJumps(
          setting.problem,
          "local",
          scales,
          workspace.machine,
        )
      : [],
    isUnique: false,
    unsettled: 0,
  };
}
