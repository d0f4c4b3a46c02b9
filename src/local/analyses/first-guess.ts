// The function that an analysis begins from, and the sizes that its problem suggests.

import { degreesOf } from "../../cells/degrees.js";
import { evenMesh } from "../../cells/mesh.js";
import type { Field } from "../../cells/space.js";
import { regionsOf } from "../../problem/sampling/regions.js";
import { unitsOf } from "../../problem/units/units.js";
import type { Solution } from "../../solution/solution.js";
import type { Fault } from "../../verdict/faults.js";
import { resolveData } from "../adapt/data.js";
import type { Context } from "../discrete/context.js";
import { positionsOf } from "../discrete/pieces.js";
import type { Forms } from "../discrete/problem-forms.js";
import type { Magnitudes } from "../discrete/sizes.js";
import { firstGuess, floorsOf } from "../discrete/start.js";
import type { Source } from "../discrete/transfer.js";

/** An earlier solution, by the order of its fields and the names of its unknowns. */
function sourceFrom({ problem, names }: Forms, solution: Solution): Source {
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

export type Start = { readonly field: Field; readonly magnitudes: Magnitudes; readonly causes: readonly Fault[] };

/** Without a solution to start from, the unknowns begin at these multiples of their first guesses. */
export async function startOf(context: Context, solution?: Solution, multiples?: readonly number[]): Promise<Start> {
  const { forms, outline, workspace } = context;
  const unknowns = forms.stated.unknowns.map(({ name, guess }, index) => ({
    name,
    guess: multiples ? (guess || 1) * multiples[index] : guess,
  }));
  const stated = { ...forms.stated, unknowns };
  const scales = await unitsOf(stated, regionsOf(stated), workspace.machine).scales();
  const natural = [...scales.map(({ scale }) => scale), ...(multiples ?? unknowns.map(() => 1))];
  const values = unknowns.map(({ guess }, index) => ({
    offset: Math.sign(guess) * (multiples?.[index] ?? 1),
    scale: 0,
  }));
  const [even, { low }] = [evenMesh(outline, outline.domain, 2), degreesOf(outline)];
  // A stepper looks at the data one step at a time.
  const { mesh } =
    even[0].axes.length < outline.coordinates.length ? { mesh: even } : await resolveData(context, even, low);
  const field = await firstGuess(context, mesh, low, [...scales, ...values], solution && sourceFrom(forms, solution));
  const jumps = forms.interfaces && (await import("../discrete/interfaces.js"));
  return {
    field,
    magnitudes: { natural, floors: await floorsOf(context, field, natural) },
    causes: (await jumps?.unfollowedJumps(forms.problem, "local", scales, workspace.machine)) ?? [],
  };
}
