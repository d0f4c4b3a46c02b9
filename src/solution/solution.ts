import type { Machine } from "../backends/machine.js";
import type { ArrayInput } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import type { State } from "../core/state.js";
import { validate } from "../core/validate.js";
import { type Expression, fieldsIn } from "../expression/tree.js";
import type { Points } from "../geometry/sampling/points.js";
import { shapeError } from "../ir/shapes.js";
import type { Tensor } from "../ir/tensor.js";
import type { Model } from "../models/model.js";
import { columnTypes, toColumns } from "../problem/forms/columns.js";
import { type FieldScale, UNKNOWN_PREFIX, withUnknowns } from "../problem/forms/fields.js";
import { checkInputOrders } from "../problem/forms/requirements.js";
import { Tile } from "../problem/forms/tile.js";
import { type CheckedProblem, fieldNames } from "../problem/statement/check.js";
import { type Columns, readPoints } from "../problem/statement/given-points.js";
import { withFunction, withMoments } from "../problem/statement/inputs.js";
import { fullNotation, openAsWritten, openProblem } from "../problem/statement/open.js";
import type { CoordinateOf, FieldOf, InputOf, Problem, UnknownOf } from "../problem/statement/problem.js";
import { problemFrom, withoutSamples } from "../problem/statement/source.js";
import { Fitted, type Outcome } from "../training/fitted/fitted.js";
import type { Network } from "../training/fitted/network.js";
import type { Weights } from "../training/fitted/weights.js";
import type { Drift, Method, Verdict } from "../verdict/verdict.js";
import { fieldsAsColumns } from "./field-columns.js";
import { blankOutside, type PredictOptions, predictOptionsSchema } from "./outside.js";
import { blankUnreached } from "./reached.js";

/** The points, and for each input the values of one function at its sensors. */
type Question<P extends Problem> = Columns<CoordinateOf<P> | ("eigenvalue" extends keyof P ? "mode" : never)> & {
  readonly [Key in InputOf<P>]: ArrayInput;
};

/** What the local method finds for some kinds of problem. */
export type Extras = {
  readonly standardErrors?: Readonly<Record<string, number>>;
  readonly eigenvalues?: readonly number[];
  /** They join the warnings if the answer has converged. */
  readonly remarks?: readonly string[];
  /** The weights of each mode after the first. */
  readonly higherModes?: readonly Float64Array[];
  /** Those that fired, in order of time. */
  readonly events?: readonly { readonly name: string; readonly t: number }[];
  /** The time at which a stepped solution ends. */
  readonly reached?: number;
};

type Details = Omit<Verdict, "warnings"> &
  Extras & {
    problem: State;
    scales: readonly FieldScale[];
    /** The moments of the inputs, under the name that files have for them. */
    inputSpreads?: readonly FieldScale[];
    /** Whether the cells have materials for the comparisons in the equations. */
    hasUnnamedRegions?: boolean;
  };

/** A solved problem. */
export class Solution<P extends Problem = Problem> extends Fitted implements Verdict {
  readonly kind = "solution";
  /** The worst term's RMS on points that training never saw, relative to the size of that term's parts. */
  readonly residual: number;
  /** The estimated relative L2 error of the worst field, or `Infinity` when nothing is known. */
  readonly errorEstimate: number;
  /** The one that gave this answer. */
  readonly method: Method;
  /** Whether the answer can be trusted. If not, `warnings` says why. */
  readonly converged: boolean;
  /** The constants that were identified. */
  readonly unknowns: Readonly<Record<UnknownOf<P>, number>>;
  /** How far noise in the observations moves each, as a standard deviation. `Infinity` when that is not known, as with the deep method. */
  readonly standardErrors: Readonly<Record<UnknownOf<P>, number>>;
  /** Those of an eigenproblem, rising and with repeats. The column `mode` of `predict` counts them from 0. */
  readonly eigenvalues: readonly number[];
  /** The events that fired, in order of time. */
  readonly events: readonly { readonly name: string; readonly t: number }[];
  /** The time at which a solution that was stepped through time ends: the end of its interval, unless it stopped before. */
  readonly reached: number | undefined;
  /** For each conserved integral, its drift against its tolerance. */
  readonly conservation: Readonly<Record<string, Drift>>;
  readonly #problem: CheckedProblem;
  readonly #scales: readonly FieldScale[];
  readonly #higherModes: readonly Network[];

  /** @internal */
  constructor(
    network: Network,
    outcome: Outcome & Verdict & Extras,
    problem: CheckedProblem,
    scales: readonly FieldScale[],
  ) {
    super(network, outcome);
    this.residual = outcome.residual;
    this.errorEstimate = outcome.errorEstimate;
    this.method = network.model.description?.type === "cells" ? "local" : "deep";
    this.converged = outcome.converged;
    this.conservation = outcome.conservation;
    const named = network.layout.named(network.values);
    const found = (problem.eigenvalue ? [] : problem.unknowns).map(({ name, guess }) => [
      name,
      named[UNKNOWN_PREFIX + name].data[0] * (Math.abs(guess) || 1),
    ]);
    this.unknowns = Object.fromEntries(found);
    // Where there is no one answer, there is none for the noise to move.
    const errors = this.errorEstimate < Infinity ? outcome.standardErrors : undefined;
    this.standardErrors = Object.fromEntries(found.map(([name]): unknown[] => [name, errors?.[name] ?? Infinity]));
    this.eigenvalues = outcome.eigenvalues ?? [];
    this.events = outcome.events ?? [];
    this.reached = outcome.reached;
    this.#higherModes = outcome.higherModes?.map((values) => network.withValues(values)) ?? [];
    this.#problem = problem;
    this.#scales = scales;
  }

  /** @internal */
  static async restore(
    model: Model,
    networkOf: (model: Model) => Network,
    outcome: Outcome,
    state: State,
  ): Promise<Solution> {
    const { problem: source, scales, inputSpreads, hasUnnamedRegions, ...verdict } = state as Details;
    // Format 1 had no estimate.
    const { errorEstimate = Number.POSITIVE_INFINITY } = state as Details;
    const problem = await (hasUnnamedRegions ? openProblem : openAsWritten)(problemFrom(source));
    return new Solution(
      networkOf(withUnknowns(model, problem)),
      { ...verdict, ...outcome, errorEstimate },
      { ...problem, inputs: withMoments(problem.inputs, inputSpreads) },
      scales,
    );
  }

  /** @internal */
  protected details(): Details {
    return {
      problem: withoutSamples(this.#problem.source, this.#problem.inputs),
      inputSpreads: this.inputMoments,
      scales: this.#scales,
      residual: this.residual,
      errorEstimate: this.errorEstimate,
      conservation: this.conservation,
      converged: this.converged,
      standardErrors: this.standardErrors,
      eigenvalues: this.eigenvalues,
      ...(this.events.length > 0 && { events: this.events }),
      ...(this.reached !== undefined && { reached: this.reached }),
      ...(this.#hasUnnamedRegions && { hasUnnamedRegions: true }),
      higherModes: this.#higherModes.map(({ values }) => values as Float64Array),
    };
  }

  /** A network alone has no use for them. */
  get #hasUnnamedRegions(): boolean {
    return Boolean(this.#problem.hasUnnamedRegions && this.network.model.base);
  }

  /** @internal One mode as a solution of its own. */
  modeAt(mode: number): Solution {
    return new Solution(this.#higherModes[mode - 1] ?? this.network, this, this.#problem, this.#scales);
  }

  /** @internal */
  override get formatVersion(): number {
    return Math.max(super.formatVersion, this.#hasUnnamedRegions ? 3 : this.#problem.formatVersion);
  }

  /** @internal */
  get scales(): readonly FieldScale[] {
    return this.#scales;
  }

  /** @internal */
  get inputMoments(): readonly FieldScale[] | undefined {
    const { inputs } = this.#problem;
    return inputs.length > 0 ? inputs.map(({ moments }) => moments) : undefined;
  }

  /** The fields at some points. */
  predict(
    points: Question<P>,
    expressions?: undefined,
    options?: PredictOptions,
  ): Promise<Record<FieldOf<P>, Float64Array>>;
  /** Any expressions at some points, keyed by their text. */
  predict<const Text extends string>(
    points: Question<P>,
    expressions: readonly Text[],
    options?: PredictOptions,
  ): Promise<Record<Text, Float64Array>>;
  async predict(
    input: unknown,
    wanted?: readonly string[],
    options: PredictOptions = {},
  ): Promise<Record<string, Float64Array>> {
    const { outside } = validate(predictOptionsSchema, options, "options");
    const texts = wanted ?? fieldNames(this.#problem);
    if (!Array.isArray(texts) || !texts.every((text) => typeof text === "string")) {
      throw new AnsatzError(
        "invalid-argument",
        `predict takes a list of expressions, as in ["u", "u_x"], but got ${describe(texts)}.`,
      );
    }
    let expressions: Expression[];
    try {
      expressions = texts.map(this.#problem.parse);
    } catch (error) {
      const { parseInFull } = await fullNotation(error);
      expressions = texts.map((text) => parseInFull(this.#problem, text));
    }
    if (this.#problem.eigenvalue && (input as { mode?: unknown } | null)?.mode !== undefined)
      return (await import("./mode-columns.js")).predictModes(this as Solution, input, texts, expressions, options);
    const { points, rows } = readPoints(this.#problem, input, expressions);
    const inputs = this.#problem.inputs.map((one) => withFunction(one, (input as Record<string, unknown>)[one.name]));
    // An integral that the problem does not hold comes as a further column.
    const integrals = new Set(expressions.flatMap((one) => [...fieldsIn(one)]));
    for (const { name } of this.#problem.fields) integrals.delete(name);
    const elsewhere = await this.elsewhere(expressions, points);
    Object.assign(points, elsewhere);
    const extraColumns = [...integrals, ...Object.keys(elsewhere)];
    const problem = { ...this.#problem, inputs, extraColumns };
    if (integrals.size > 0)
      await (await import("./predicted-integrals.js")).addIntegrals(this, problem, expressions, points);
    for (const [index, residual] of expressions.entries())
      checkInputOrders(problem, { name: describe(texts[index]), residual });
    const { columns, rest } = await fieldsAsColumns(problem, this.network, expressions, points);
    let values = rest.map((one) => columns[one.kind === "column" ? one.name : ""]);
    if (!values.every((column, index) => column && values.indexOf(column) === index)) {
      const { model } = this.network;
      values = await this.measure(
        { ...problem, extraColumns: [...extraColumns, ...Object.keys(columns)] },
        texts,
        { ...points, ...columns },
        rows,
        (tile) => rest.map(tile.evaluate),
        // Cells are slow to trace, so they are left out when nothing reads them.
        rest.some((one) => fieldsIn(one).size > 0) ? model : { ...model, base: undefined },
      );
    }
    if (this.method === "local" && !outside)
      await blankOutside(problem, (name) => name in (input as object), points, values);
    if (this.#problem.events.length > 0) blankUnreached(this, points, values);
    return Object.fromEntries(texts.map((text, index) => [text, values[index]]));
  }

  /** @internal The delayed values and probes that some expressions read. */
  async elsewhere(expressions: readonly Expression[], points: Points): Promise<Points> {
    if (!this.#problem.extraColumns?.length) return {};
    return (await import("./elsewhere-columns.js")).elsewhereColumns(this, expressions, points);
  }

  /** @internal */
  get problem(): CheckedProblem {
    return this.#problem;
  }

  /** @internal Values at each point, for one function of each input. Equal keys must trace the same graph. */
  async measure(
    problem: CheckedProblem,
    key: State,
    points: Points,
    rows: number,
    trace: (tile: Tile) => Tensor[],
    model = this.network.model,
  ): Promise<Float64Array[]> {
    const { dtype } = this.network;
    // Loaded on demand, as most predictions of a local solution need no graph.
    const { networkFields } = await import("../problem/forms/network-fields.js");
    const query = {
      // The functions are constants of the graph.
      key: JSON.stringify([key, ...problem.inputs.map(({ samples }) => samples.join())]),
      inputs: ({ wide }: Machine) => columnTypes(problem, wide),
      trace: (weights: Weights, columns: Tensor[]) =>
        trace(new Tile(problem, columns, networkFields(problem, { model, dtype, scales: this.#scales }, weights))),
    };
    const { values } = await this.network.ask(query, toColumns(problem, points), rows);
    return values.map((column) => new Float64Array(column));
  }
}

export function isLocalSolution(value: unknown): value is Solution {
  return value instanceof Solution && value.method === "local";
}

/** Refuses a local solution that is no function of the kind that a problem seeks. */
export function checkStart(problem: CheckedProblem, start: Solution): void {
  const kindOf = ({ coordinates, fields, inputs }: CheckedProblem): string =>
    `${coordinates.length} coordinates, ${inputs.length} inputs and ${fields.length} fields`;
  if (kindOf(problem) !== kindOf(start.problem))
    throw shapeError(
      `The problem has ${kindOf(problem)}, but the solution given as its model has ${kindOf(start.problem)}.`,
    );
}
