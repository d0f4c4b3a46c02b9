// Why a march cannot go on.
import { centreOf } from "../../../../cells/space.js";
import { showValue } from "../../../../geometry/sampling/points.js";
import { blowsUp, contradiction, type Fault, unresolved } from "../../../../verdict/faults.js";
import { Collocation } from "../../../discrete/collocation.js";
import { largest } from "../../../discrete/residual-norms.js";
import { showPlace } from "../../../discrete/start.js";
import type { March } from "../march.js";
import type { Parts } from "../meshes.js";
import { type Residuals, residualsOf } from "../step/errors.js";
import { jetAt, type Polynomial, withOrders } from "../step/polynomial.js";

/** A relation whose residual is this share of its parts does not hold. */
export const GRAVE_DEFECT = 0.02;
/** A field that has grown this much while its steps shrank to nothing is on its way to infinity. */
const BLOW_UP = 5;

/** For steps that have shrunk to nothing. */
export function whyStuck({ evolving, magnitudes }: Parts, { time, scales }: March): Fault {
  const { forms, outline } = evolving.context;
  const when = showValue(outline.coordinates[evolving.time.axis], time, 5);
  const growths = scales.ranges.map((range, output) =>
    evolving.orders[output] > 0 ? range / magnitudes.natural[output] : 0,
  );
  const growth = Math.max(...growths);
  if (growth > BLOW_UP) return blowsUp(forms.names[growths.indexOf(growth)], when);
  return unresolved(
    `the steps shrink to nothing at ${when}, and the span after that was not reached. Look there for a singularity, or a relation that has no value.`,
  );
}

/** For a relation that does not hold. Only finer cells that have not helped show a contradiction. */
export function whyUnmet(
  { evolving, open }: Parts,
  { cells, term }: Residuals,
  time: number,
  hasTriedFiner: boolean,
): Fault {
  const { forms, outline } = evolving.context;
  const cell = open.fine.space.boxes[cells.indexOf(largest(cells))];
  const [{ name }, place] = [forms.terms[term], showPlace(outline, centreOf(cell).with(evolving.time.axis, time))];
  return hasTriedFiner
    ? contradiction(name, place, forms.isLinear)
    : unresolved(`${name} does not hold near ${place}, and there is no memory for finer cells.`);
}

/** Conditions at the start that gave no state must agree with the first step. */
export async function surplusFault(
  parts: Parts,
  { scales }: March,
  polynomial: Polynomial,
): Promise<Fault | undefined> {
  const { evolving, magnitudes, open } = parts;
  const { context, surplus, time } = evolving;
  const [{ nodes, coordinates }, { space, system }] = [context.outline, open.fine];
  const rows = surplus.flatMap(({ form, place, term }) =>
    space.boxes.flatMap((box, cell) => {
      const own = nodes.on(place, box, nodes.countFor(space.degree));
      return own.length > 0 ? { sides: [{ form, cell, nodes: own }], weight: 1, term } : [];
    }),
  );
  if (rows.length === 0) return undefined;
  const highest = Math.max(...surplus.flatMap(({ form }) => form.derivatives.map(({ orders }) => orders[time.axis])));
  const residuals = await context.workspace.scoped(async (arena) => {
    const collocation = new Collocation(
      arena,
      coordinates,
      space,
      rows.flatMap(({ sides }) => sides),
    );
    const evaluation = await system.evaluate(polynomial.from, jetAt(withOrders(polynomial, highest), [0]), collocation);
    return residualsOf(context, collocation, evaluation, rows, [scales.sizes, magnitudes.floors]);
  });
  return residuals.defect > GRAVE_DEFECT ? whyUnmet(parts, residuals, polynomial.from, true) : undefined;
}
