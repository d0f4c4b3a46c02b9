// Events in a problem with space. All that they read is a polynomial in time within a step: values at points, integrals,
// and fields of time alone. Each comparison is held on one side until its margin crosses zero.
import { dot } from "../../../../algebra/small.js";
import { slice } from "../../../../cells/slice.js";
import { centreOf, treeOf } from "../../../../cells/space.js";
import { range } from "../../../../core/array.js";
import { gaussRule } from "../../../../geometry/sampling/gauss.js";
import { inOrder } from "../../../../ir/graph.js";
import { centre, extraKeys, halfWidth } from "../../../../problem/forms/columns.js";
import { type Derivative, Tracer } from "../../../../problem/forms/tracer.js";
import { plainForm } from "../../../discrete/forms.js";
import type { Piece } from "../../../discrete/pieces.js";
import { Quantities } from "../../../discrete/tape/quantities.js";
import { marginOf, Switches } from "../../../discrete/tape/switches.js";
import { firstCrossing, paceAfter } from "../../../solvers/crossing.js";
import { termsAt } from "../../../solvers/radau-tableau.js";
import type { Evolving, Pair } from "../evolving.js";
import type { EventLog } from "../march.js";
import type { Polynomial } from "../step/polynomial.js";
import { Reader } from "../step/reader.js";
import type { Step, Stepper } from "../step/steppers.js";

/** The events that assign or stop at one share of a step, and the probes there. */
export type Interruption = {
  readonly share: number;
  readonly events: readonly number[];
  readonly probes: Readonly<Record<string, number>>;
};

export type Watch = (
  log: EventLog,
  step: Step,
  polynomials: Pair<Polynomial>,
  tolerance: number,
) => Promise<{ log: EventLog; interruption?: Interruption }>;

/** A guard that moves less than this many tolerances of its range between two steps has not jumped. */
const CONTINUOUS = 100;
/** An input that moves less than this share of its unit within a step is a switch, and has exactly this many digits. */
const [STILL, DIGITS] = [1e-12, 12];
/** The share of a step over which a guard's slope is taken. */
const NEARBY = 1e-4;

/** The comparisons of all events, as functions of the time and of their inputs: the probes, and then these derivatives. */
function triggersOf({ context, time }: Evolving) {
  const { problem } = context.forms;
  const quantities = new Quantities();
  const { tape } = quantities;
  const t = quantities.time.tensor;
  const probes = problem.probes.map(() => quantities.variable());
  const positions = problem.coordinates.map((one, axis) => (axis === time.axis ? t : t.filledWith(centre(one))));
  const columns = [
    ...positions,
    ...problem.coordinates.map((one, axis) => positions[axis].sub(centre(one)).div(halfWidth(one))),
    ...extraKeys(problem).map(
      (key) => probes[problem.probes.findIndex(({ column }) => column === key)]?.tensor ?? t.filledWith(0),
    ),
  ];
  const trace = (tracer: Tracer) => problem.events.map(({ when }) => tracer.tile().evaluate(when));
  const first = new Tracer(problem, columns);
  const derivatives = inOrder(trace(first)).flatMap((node): Derivative | [] => first.inputs.get(node) ?? []);
  const fields = derivatives.map(() => quantities.variable());
  const switches = new Switches(quantities);
  const whens = switches.hold(
    trace(
      new Tracer(
        problem,
        columns,
        derivatives.map((one, index) => [one, fields[index].tensor]),
      ),
    ),
  );
  const [readGuards, readWhens] = [switches.all.map(({ guard }) => guard), whens].map((values) =>
    quantities.reader(values),
  );
  return {
    derivatives,
    switches: switches.all,
    at(at: number, inputs: readonly number[], sides: readonly number[]): { guards: number[]; holds: boolean[] } {
      tape.fill(quantities.time.place, at);
      for (const [index, { place }] of [...probes, ...fields].entries()) tape.fill(place, inputs[index]);
      for (const [index, { side }] of switches.all.entries()) tape.fill(side.place, sides[index]);
      return { guards: [...readGuards(0)], holds: Array.from(readWhens(0), (value) => value !== 0) };
    },
  };
}

/** Gives the function from a step's polynomial to the inputs at any share of it. */
function inputReader(
  evolving: Evolving,
  stepper: Stepper,
  derivatives: readonly Derivative[],
  units: readonly number[],
) {
  const { forms, outline } = evolving.context;
  const [{ problem }, { boxes, degree }, middle] = [forms, stepper.space, centreOf(outline.domain)];
  const pieces: Piece[][] = [
    ...problem.probes.map(({ of, at }) => {
      const form = forms.formFor(of);
      if (!at) return slice({ problem, nodes: outline.nodes }, boxes, form, middle, degree);
      const point = problem.coordinates.map(({ name }, axis) => at[name] ?? middle[axis]);
      return [
        { form, cell: treeOf(boxes).find(point, outline.nodes.materialAt({ point })), nodes: [{ point, weight: 1 }] },
      ];
    }),
    ...derivatives.map((one) => [
      { form: plainForm([one]), cell: 0, nodes: [{ point: centreOf(boxes[0]), weight: 1 }] },
    ]),
  ];
  const sizes = [...problem.probes.map(() => 0), ...derivatives.map(({ output }) => units[output])];
  const reader = new Reader(evolving, stepper, pieces.flat());
  // Twice the stages, as a probe need not be linear in the fields.
  const { shares, weights } = gaussRule(2 * stepper.stages);
  const table = shares.map((share) => termsAt(share, shares.length));
  return async (step: Step, polynomial: Polynomial): Promise<(share: number) => number[]> => {
    const halves = [
      await reader.read(step, polynomial, shares.slice(0, stepper.stages)),
      await reader.read(step, polynomial, shares.slice(stepper.stages)),
    ];
    const terms = pieces.map((own, input) => {
      const values = halves.flatMap((half) => reader.integrate(half, own).map(({ total }) => total));
      const found = range(shares.length).map((term) =>
        values.reduce((sum, value, node) => sum + weights[node] * table[node][term] * value, 0),
      );
      const still = STILL * Math.max(sizes[input], sizes[input] && Math.abs(found[0]));
      if (found.slice(1).some((term) => Math.abs(term) >= still)) return found;
      return [Math.abs(found[0]) < still ? 0 : Number(found[0].toPrecision(DIGITS))];
    });
    return (share) => {
      const basis = termsAt(share, shares.length);
      return terms.map((own) => dot(basis, own));
    };
  };
}

/** Gives, for each mesh, the function that looks for events within a step. `natural` are the sizes of the outputs. */
export function watcherOf(evolving: Evolving, natural: readonly number[]): (stepper: Stepper) => Watch {
  const { events, probes } = evolving.context.forms.problem;
  const triggers = triggersOf(evolving);
  const { switches } = triggers;
  return (stepper) => {
    const read = inputReader(evolving, stepper, triggers.derivatives, natural);
    return async (earlier, step, { coarse, fine }, tolerance) => {
      const inputsAt = await read(step, fine);
      const [fired, paces, sides] = [
        [...earlier.fired],
        [...earlier.paces],
        switches.map((_, k) => earlier.sides[k] ?? 0),
      ];
      const at = (share: number, inputs = inputsAt(share)) =>
        triggers.at(stepper.timesOf(step, [share])[0], inputs, sides);
      const ranges = at(1).guards.map((guard, k) => Math.max(earlier.ranges[k] ?? 0, Math.abs(guard)));
      // A guard may hold the side of an earlier one, so they are settled in order.
      const settle = (share: number, keeps: (k: number, guard: number) => boolean): void => {
        for (const [k, { isFloor }] of switches.entries()) {
          const guard = at(share).guards[k];
          if (!keeps(k, guard)) sides[k] = isFloor ? Math.floor(guard) : Math.sign(guard);
        }
      };
      settle(0, (k, guard) => Math.abs(guard - earlier.guards[k]) <= CONTINUOUS * tolerance * ranges[k] && guard !== 0);
      // A new mesh or a restart can move a guard back across the zero that it has just passed.
      const slack = at(0).guards.map((guard, k) => Math.max(0, -marginOf(switches[k].isFloor, sides[k], guard)));
      const marginsOf = (guards: readonly number[]): number[] =>
        guards.map((guard, k) => marginOf(switches[k].isFloor, sides[k], guard) + slack[k]);

      let { holds, lag } = earlier;
      let [share, crossed]: [number, number[]] = [0, []];
      for (;;) {
        const now = at(share);
        const firing = range(events.length).filter((event) => now.holds[event] && holds[event] === false);
        holds = now.holds;
        if (firing.length > 0) {
          const rough = at(share, (await read(step, coarse))(share)).guards;
          const before = at(share - NEARBY).guards;
          const shifts = crossed.map((k) => (NEARBY * (rough[k] - now.guards[k])) / (now.guards[k] - before[k]));
          lag += Math.abs(step.length) * Math.min(1, Math.max(0, ...shifts.map((shift) => Math.abs(shift) || 0)));
        }
        for (const event of firing) {
          const t = step.from + share * step.length;
          fired.push({ name: events[event].name, t });
          paces[event] = paceAfter(paces[event], t);
        }
        const acting = firing.filter((event) => events[event].stop || events[event].assignments.length > 0);
        const from = share;
        const next =
          acting.length > 0 || from === 1
            ? undefined
            : firstCrossing((part) => marginsOf(at(from + part * (1 - from)).guards));
        if (next === undefined) {
          const log = { fired, paces, sides, holds, lag, ranges, guards: (acting.length > 0 ? now : at(1)).guards };
          if (acting.length === 0) return { log };
          const inputs = inputsAt(share);
          return {
            log,
            interruption: {
              share,
              events: acting,
              probes: Object.fromEntries(probes.map(({ column }, k) => [column, inputs[k]])),
            },
          };
        }
        share = from + next * (1 - from);
        const margins = marginsOf(at(share).guards);
        crossed = range(switches.length).filter((k) => margins[k] < 0);
        for (const k of crossed) slack[k] = 0;
        settle(share, (k) => !crossed.includes(k));
      }
    };
  };
}
