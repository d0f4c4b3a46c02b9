// The first instant: the values that the conditions give, and all that the equations then ask of the others.
import { listed } from "../../../../expression/names.js";
import { showValue } from "../../../../geometry/sampling/points.js";
import type { Tensor } from "../../../../ir/tensor.js";
import { type Fault, lacksCondition, tooFewConditions, unresolved } from "../../../../verdict/faults.js";
import { missingConditions } from "../../../../verdict/missing-conditions.js";
import { type Block, ORDERS, type Slot } from "../../../discrete/tape/quantities.js";
import type { Model } from "../equations/model.js";
import type { System } from "../equations/system.js";
import { HOLDS, type Outcome, satisfy } from "./instant.js";

export interface Start {
  readonly fault?: Fault;
  /** How far the conditions are from agreeing, which no accuracy mends. */
  readonly mismatch: number;
  readonly remarks: readonly string[];
  readonly isSingular: boolean;
}

/** Initial values that agree to three digits, as 0.707 does with a circle, are taken to mean the nearest that do. */
const SLIGHT = 1e-3;
/** A square has no slope at the first, and a logarithm no value. */
const GUESSES = [0, 1, -1];

export const showTime = ({ problem, direction }: Model, time: number, digits = 6): string =>
  showValue(problem.coordinates[0], direction * time, digits);

export const leavesHighestOpen = ({ slots, rank }: System, { fixed }: Outcome): boolean =>
  slots.some((slot) => rank(slot) === 0 && !fixed.has(slot.id));

/** At a singular point the equations' own derivatives may fix what they do not, as in l'Hôpital's rule. */
function derivativesOf({ quantities }: Model, { chains }: System): Block {
  const forms: Tensor[] = [];
  for (const chain of chains)
    for (
      let order = chain.order, form = chain.forms[chain.forms.length - 1];
      order < Math.min(2 * chain.order, ORDERS - 1);
      order++
    ) {
      form = quantities.rateOf(form);
      forms.push(form);
    }
  return quantities.blockOf(forms);
}

/** Leaves the values in lane 0. `takeSides` puts the switches on the sides that those have, and says whether any moved. */
export function findStart(model: Model, system: System, takeSides: () => boolean): Start {
  const { problem, quantities, direction } = model;
  const { tape } = quantities;
  const { slots, rank, instant, surplus } = system;
  if (system.free.length > 0) {
    const text = `there are too few independent equations to fix ${listed(system.free.map((field) => model.fieldNames[field]))}. Add one for each.`;
    return { fault: { kind: "not-unique", text }, mismatch: 0, remarks: [], isSingular: false };
  }
  const conditions = quantities.blockOf(model.conditions);
  const held = problem.integrals.flatMap(({ value }, k) => (value === undefined ? [] : model.densities[k].sub(value)));
  const blocks = [conditions, instant, quantities.blockOf(surplus.map((equation) => model.equations[equation]))];
  const relations = [
    ...problem.conditions.map(({ name }) => name),
    ...[...system.equationOfRow, ...surplus].map((k) => model.equationNames[k]),
  ];
  const freeIn = ({ fixed }: Outcome): Slot | undefined =>
    slots.find((slot) => rank(slot) !== 0 && !fixed.has(slot.id));
  const solveFrom = (guess: number): { outcome: Outcome; free?: Slot; isSingular: boolean; values: number[] } => {
    for (const { place } of slots) tape.values[place] = guess;
    satisfy(tape, [conditions], rank);
    takeSides();
    let outcome = satisfy(tape, blocks, rank);
    for (let round = 0; round < model.switches.all.length && takeSides(); round++)
      outcome = satisfy(tape, blocks, rank);
    const isSingular = leavesHighestOpen(system, outcome);
    let free = freeIn(outcome);
    if (free && (isSingular || held.length > 0)) {
      const further = satisfy(
        tape,
        [...blocks, isSingular ? derivativesOf(model, system) : quantities.blockOf(held)],
        rank,
      );
      if (further.mismatch <= HOLDS) [outcome, free] = [further, freeIn(further)];
    }
    return { outcome, free, isSingular, values: slots.map(({ place }) => tape.values[place]) };
  };
  type Attempt = ReturnType<typeof solveFrom>;
  const isSound = ({ outcome, free, isSingular }: Attempt): boolean =>
    outcome.mismatch <= SLIGHT && !free && !isSingular;
  const attempts = [solveFrom(GUESSES[0])];
  if (!isSound(attempts[0])) attempts.push(...GUESSES.slice(1).map(solveFrom));
  const sound = attempts.filter(isSound);
  const { outcome, free, isSingular, values } =
    sound[0] ?? attempts.find((one) => one.outcome.mismatch <= SLIGHT) ?? attempts[0];
  // A highest derivative that is left open is only a first guess, and zero may be where the next step has no slope either.
  for (const [k, slot] of slots.entries())
    tape.values[slot.place] = rank(slot) === 0 && !outcome.fixed.has(slot.id) ? 1 : values[k];

  const when = showTime(model, model.start);
  const nameOf = ({ field, order }: Slot): string => model.fieldNames[field] + "'".repeat(order);
  const failing = (fault: Fault): Start => ({ fault, mismatch: 0, remarks: [], isSingular });
  // A slope may be infinite at a singular point, as a root's is, and then only the steps can tell.
  const isExcused = isSingular && outcome.row >= conditions.rows.length;
  if (outcome.mismatch > SLIGHT && !isExcused) {
    const name = relations[outcome.row];
    return failing(
      outcome.isContradiction
        ? {
            kind: "no-solution",
            text: `the initial values contradict ${name} at ${when}. Give only those that the equations leave open.`,
          }
        : unresolved(`no values were found that meet ${name} at ${when}. Give initial values for more of the fields.`),
    );
  }
  if (free && outcome.isUndefined)
    return failing(
      unresolved(`the equations have no value at ${when}, and no condition fixes ${nameOf(free)} there. Add one.`),
    );
  if (free) {
    const [name, place] = [
      model.fieldNames[free.field],
      `"${problem.coordinates[0].name}.${direction > 0 ? "min" : "max"}"`,
    ];
    const found = free.order > 0 ? tooFewConditions(name, place) : lacksCondition(name, place, `${name} = 0`);
    // What the statement alone shows may have been said before the run, and must not come again in other words.
    return failing(missingConditions(problem)[0] ?? found);
  }
  const other = slots.findIndex((_, k) =>
    sound.some((one) => Math.abs(one.values[k] - values[k]) > SLIGHT * Math.max(1, Math.abs(values[k]))),
  );
  const remarks =
    other < 0
      ? []
      : [
          `More than one value of ${nameOf(slots[other])} fits at ${when}, and ${Number(values[other].toPrecision(6))} was taken. Give a condition for it to choose another.`,
        ];
  return { mismatch: outcome.mismatch > HOLDS && !isExcused ? outcome.mismatch : 0, remarks, isSingular };
}
