// What the equations do to a wave, if their slopes are frozen at one node.
import { eigenspacesOf, modulus } from "../../../../algebra/schur.js";
import { dot, inverse } from "../../../../algebra/small.js";
import { range } from "../../../../core/array.js";
import type { Collocation, Evaluation } from "../../../discrete/collocation.js";
import type { Piece } from "../../../discrete/pieces.js";

type Matrix = readonly (readonly number[])[];

/** `field` is a position among those that vary along every axis. */
type Term = { readonly field: number; readonly orders: readonly number[]; readonly slope: number };

/** For each equation that holds such a field, its terms. `orders` has each field's order in time. */
export type Frozen = {
  readonly equations: readonly (readonly Term[])[];
  readonly time: number;
  readonly orders: readonly number[];
};

/** Nothing unless there is one such equation for each field. */
export function frozenAt(
  collocation: Collocation,
  { slopes }: Evaluation,
  piece: Piece,
  node: number,
  time: number,
): Frozen | undefined {
  const [{ form, cell }, { slope, stride }] = [piece, collocation.placeOf(piece)];
  const { outputs } = collocation.columns.mesh[0];
  let at = slope + node - stride;
  const all = form.relations.map((sloped) =>
    sloped.flatMap((index) => {
      const derivative = form.derivatives[index];
      const field = outputs.indexOf(derivative.output);
      at += stride;
      return field < 0
        ? []
        : { field, orders: derivative.orders, slope: slopes[at] / collocation.stretch(cell, derivative) };
    }),
  );
  const equations = all.filter((terms) => terms.length > 0);
  const orders = outputs.map((_, field) =>
    Math.max(0, ...equations.flat().map((term) => (term.field === field ? term.orders[time] : 0))),
  );
  return equations.length === outputs.length ? { equations, time, orders } : undefined;
}

const BALANCING_SWEEPS = 4;

/** Fields in any units make entries of any size, so rows and columns are first brought to like sizes. Nothing if an entry is not finite. */
function eigenvaluesOf(given: Matrix): ReturnType<typeof eigenspacesOf>[number]["values"] {
  if (!given.flat().every(Number.isFinite)) return [];
  const matrix = given.map((row) => [...row]);
  for (const sweep of range(BALANCING_SWEEPS * matrix.length)) {
    const i = sweep % matrix.length;
    const [row, column] = [matrix[i], matrix.map((own) => own[i])].map((own) => dot(own.with(i, 0), own.with(i, 0)));
    const factor = row > 0 && column > 0 ? Math.sqrt(Math.sqrt(row / column)) : 1;
    for (const j of matrix.keys()) {
      matrix[i][j] /= factor;
      matrix[j][i] *= factor;
    }
  }
  return eigenspacesOf(matrix).flatMap(({ values }) => values);
}

/** −A⁻¹B */
function quotient(a: Matrix, b: Matrix): number[][] {
  const columns = b[0].map((_, column) => b.map((row) => row[column]));
  return inverse(a).map((row) => columns.map((column) => -dot(row, column)));
}

/** Whether a term has no derivative but in time and along this axis. */
const liesAlong = ({ orders }: Term, axis: number, time: number): boolean =>
  orders.every((order, other) => order === 0 || other === axis || other === time);

/** A real part below this share of the fastest rate may be rounding. */
const NEUTRAL = 1e-6;

/** The fastest rate at which a wave exp(ikx) along an axis grows, in the `direction` of time. It is 0 if none does, or a constraint hides it. */
export function growthAt(
  { equations, time, orders }: Frozen,
  axis: number,
  wavenumber: number,
  direction: number,
): number {
  // A complex amplitude is two real ones, and each derivative along the axis turns them by a right angle.
  const blockOf = (wanted: readonly (readonly [field: number, order: number])[]): number[][] =>
    equations.flatMap((terms) => {
      const entries = wanted.map(([field, order]) =>
        terms
          .filter((term) => term.field === field && term.orders[time] === order && liesAlong(term, axis, time))
          .map((term) =>
            range(term.orders[axis]).reduce(([re, im]) => [-im * wavenumber, re * wavenumber], [term.slope, 0]),
          )
          .reduce(([re, im], [a, b]) => [re + a, im + b], [0, 0]),
      );
      return [entries.flatMap(([re, im]) => [re, -im]), entries.flatMap(([re, im]) => [im, re])];
    });
  const states = orders.flatMap((count, field) => range(count).map((order) => [field, order] as const));
  if (states.length === 0) return 0;
  const highest = quotient(blockOf(orders.map((order, field) => [field, order])), blockOf(states));
  const matrix = states.flatMap(([field, order], state) =>
    [0, 1].map((part) =>
      order + 1 === orders[field]
        ? highest[2 * field + part]
        : range(2 * states.length).map((column) => Number(column === 2 * state + 2 + part)),
    ),
  );
  const rates = states.length === 1 ? [[matrix[0][0], matrix[1][0]] as const] : eigenvaluesOf(matrix);
  const fastest = Math.max(0, ...rates.map(([re]) => direction * re));
  return fastest > NEUTRAL * Math.max(...rates.map(modulus)) ? fastest : 0;
}

/** The speeds of the characteristics along an axis, rising. There are none unless all equations are of first order. */
export function speedsAlong({ equations, time, orders }: Frozen, axis: number): number[] {
  const isFirstOrder = equations.flat().every((term) => term.orders.reduce((a, b) => a + b) <= 1);
  if (!isFirstOrder || orders.some((order) => order !== 1)) return [];
  const [rates, slopes] = [time, axis].map((along) =>
    equations.map((terms) =>
      orders.map((_, field) => terms.find((term) => term.field === field && term.orders[along] === 1)?.slope ?? 0),
    ),
  );
  return eigenvaluesOf(quotient(rates, slopes))
    .map(([re]) => -re)
    .sort((a, b) => a - b);
}
