// Equations of first order carry values along characteristics. Each that enters needs a condition, and where they cross there is a shock.
import { centreOf, shareOf } from "../../../../cells/space.js";
import { widthOf } from "../../../../models/boxes.js";
import { type Fault, lacksCondition, shockForms } from "../../../../verdict/faults.js";
import { Collocation, type Evaluation } from "../../../discrete/collocation.js";
import type { Jet } from "../../../discrete/stages/jets.js";
import { showPlace } from "../../../discrete/start.js";
import { type Evolving, spanOf } from "../evolving.js";
import type { Parts } from "../meshes.js";
import { frozenAt, speedsAlong } from "./frozen.js";

const isFirstOrder = ({ context }: Evolving): boolean =>
  context.forms.equations.form.derivatives.every(({ orders }) => orders.reduce((a, b) => a + b) <= 1);

/** A characteristic that would enter less than this share of the domain in all the time does not count. */
const SHALLOW = 1e-3;

/** For a face of the domain through which more characteristics enter than it has conditions. */
export async function inflowFault({ evolving, open }: Parts, now: number, jet: Jet): Promise<Fault | undefined> {
  const [{ context, time, stops }, { space, system }] = [evolving, open.fine];
  const [{ forms, outline }, { stated }] = [context, context.forms];
  // Each of these can stand for a condition on a face.
  const hasOtherMeans =
    stated.geometry ||
    forms.integrals.length > 0 ||
    stated.fields.some(({ transform, images }) => transform || images.length > 1);
  if (hasOtherMeans || !isFirstOrder(evolving)) return undefined;
  const faces = space.mesh[0].axes.flatMap((axis) => {
    const { name, role, isPeriodic, stretch } = outline.coordinates[axis];
    if (role !== "space" || isPeriodic || stretch) return [];
    return (["min", "max"] as const).flatMap((side) => {
      const place = { label: `${name}.${side}`, fixed: { [name]: outline.domain[side][axis] } };
      const given = forms.conditions.filter((site) => site.place.fixed[name] === place.fixed[name]).length;
      return space.boxes.flatMap((box, cell) => {
        const nodes = outline.nodes.on(place, box, 1);
        return nodes.length > 0 && given < space.mesh[0].outputs.length
          ? { axis, side, place, given, form: forms.equations.form, cell, nodes }
          : [];
      });
    });
  });
  if (faces.length === 0) return undefined;
  return context.workspace.scoped(async (arena) => {
    const collocation = new Collocation(arena, outline.coordinates, space, faces);
    const evaluation = await system.evaluate(now, jet, collocation);
    const lacking = faces.find((face) => {
      const frozen = frozenAt(collocation, evaluation, face, 0, time.axis);
      const inward = (face.side === "min" ? 1 : -1) * Math.sign(stops[1] - stops[0]) * spanOf(evolving);
      const entering = (frozen ? speedsAlong(frozen, face.axis) : []).filter(
        (speed) => speed * inward > SHALLOW * widthOf(outline.domain, face.axis),
      );
      return entering.length > face.given;
    });
    const name = forms.names[space.mesh[0].outputs[0]];
    return lacking && lacksCondition(name, `"${lacking.place.label}", where the flow enters`, `${name} = 0`);
  });
}

/** A cell whose polynomial lacks this share of the fields holds a jump. */
const JUMP = 3e-3;
/** Characteristics that would have crossed a cell this often since the last restart have met in it. */
const CROSSINGS = 4;

/** `squares` are the errors of the cells, each weighted by its share of the domain. `age` is the time since the last restart. */
export function shockFault(
  { evolving, open }: Parts,
  evaluation: Evaluation,
  squares: Float64Array,
  [now, age]: readonly number[],
): Fault | undefined {
  const [{ context, time, stops }, { space, system }] = [evolving, open.fine];
  const [{ forms, outline }, { collocation, equations }] = [context, system.discretisation];
  if (forms.isLinear || !isFirstOrder(evolving)) return undefined;
  for (const piece of equations) {
    const box = space.boxes[piece.cell];
    if (squares[piece.cell] < JUMP * JUMP * shareOf(box, outline.domain)) continue;
    for (const axis of space.mesh[0].axes) {
      const positions = piece.nodes.map(({ point }) => point[axis]);
      const [before, after] = [Math.min(...positions), Math.max(...positions)].map((x) => {
        const frozen = frozenAt(collocation, evaluation, piece, positions.indexOf(x), time.axis);
        return frozen ? speedsAlong(frozen, axis) : [];
      });
      const closing = Math.max(
        ...before.map((speed, family) => (speed - after[family]) * Math.sign(stops[1] - stops[0])),
      );
      if (!(closing * age > CROSSINGS * widthOf(box, axis))) continue;
      const place = showPlace(outline, centreOf(box).with(time.axis, now));
      return shockForms(place, forms.names[space.mesh[0].outputs.at(-1) as number], outline.coordinates[axis].name);
    }
  }
  return undefined;
}
