// A run as a stepped function with its verdict.
import { range } from "../../../core/array.js";
import type { StopReason } from "../../../training/fitted/fitted.js";
import { type ErrorEstimate, UNKNOWN_ERROR } from "../../../verdict/estimate.js";
import { type Drift, type Findings, type Goal, verdictOf } from "../../../verdict/verdict.js";
import type { LocalAnswer } from "../answer.js";
import type { Model } from "./equations/model.js";
import type { Course } from "./run/course.js";
import type { Run } from "./run/run.js";
import { showTime } from "./stepping/start.js";

const ADVICE: Partial<Record<StopReason, string>> = {
  epochs:
    "The budget of work or of stored steps is spent. Raise the option budget, ask for less accuracy, or shorten the interval.",
  tolerance: "The run had already ended at a looser tolerance. Solve again without its checkpoints.",
  plateau:
    "Shorter steps no longer lower it. Errors as small as rounding may grow in time, as in chaos: shorten the interval.",
};

/** The mean square of each equation's residual, against that of its parts. */
export const lossesOf = ({ squares }: Run): number[] =>
  range(squares.length / 2).map((k) => squares[2 * k] / squares[2 * k + 1] || 0);

export function driftsOf({ problem }: Model, run: Run): Record<string, Drift> {
  const entries = run.drifts.map(([value, departure, size], k) => {
    const { name, tolerance } = problem.integrals[k];
    const drift = departure / (size || 1);
    return [name, { value, drift, tolerance, held: drift <= tolerance }];
  });
  return Object.fromEntries(entries);
}

function cellsOf({ model, kept }: Course, run: Run): LocalAnswer["cells"] {
  const { direction, start, end } = model;
  const [count, width] = [model.problem.fields.length, run.stages + 1];
  const outputs = range(count);
  const { times, terms } = run.steps;
  const steps = times.length - 1;
  const boxOf = (from: number, to: number): { min: number[]; max: number[] } =>
    direction > 0 ? { min: [from], max: [to] } : { min: [-to], max: [-from] };
  if (steps === 0) {
    const values = outputs.map((field) => run.values[kept[field].id] || 0);
    const mesh = [{ axes: [0], outputs, boxes: [boxOf(start, end)], terms: [1] }];
    return { degree: 0, time: 0, mesh, coefficients: [Float64Array.from(values)] };
  }
  const order = direction > 0 ? range(steps) : range(steps).reverse();
  const coefficients = new Float64Array(steps * width * count);
  let out = 0;
  for (const step of order)
    for (let term = 0; term < width; term++) {
      const sign = term % 2 === 0 ? 1 : direction;
      for (let field = 0; field < count; field++)
        coefficients[out++] = sign * terms[(step * kept.length + field) * width + term];
    }
  // The run may have ended a rounding error after its last step.
  const boxes = order.map((step) => boxOf(times[step], step === steps - 1 ? run.time : times[step + 1]));
  return {
    degree: 0,
    time: 0,
    mesh: [{ axes: [0], outputs, boxes, terms: order.map(() => width) }],
    coefficients: [coefficients],
  };
}

export function answerOf(
  course: Course,
  run: Run,
  estimate: ErrorEstimate | undefined,
  goal: Goal,
  stopReason: StopReason,
): LocalAnswer {
  const { model, kept } = course;
  const { problem, direction } = model;
  const sizes = problem.fields.map((_, field) => run.peaks[kept[field].id] || 1);
  const losses = lossesOf(run);
  const worst = losses.reduce((best, loss, k) => (loss > losses[best] ? k : best), 0);
  const isWhole = run.ending === "end" || run.ending === "stop";
  const findings: Findings = {
    residual: run.steps.times.length > 1 || isWhole ? Math.sqrt(losses[worst]) : Number.NaN,
    worstTerm: problem.equations[worst].name,
    estimate: estimate ?? {
      ...UNKNOWN_ERROR,
      where: isWhole ? undefined : `the span after ${showTime(model, run.time, 4)}, which was not reached`,
    },
    misfit: 0,
    conservation: driftsOf(model, run),
    causes: typeof run.ending === "object" ? [run.ending] : [],
    remarks: run.remarks,
    advice: ADVICE[stopReason] ?? "The run was stopped. Let it go on for longer.",
  };
  const events = range(run.fired.length / 2).map((k) => ({
    name: problem.events[run.fired[2 * k]].name,
    t: direction * run.fired[2 * k + 1],
  }));
  const [{ stretch }] = problem.coordinates;
  const reached = stretch?.fromBox(direction * run.time) ?? direction * run.time;
  return { cells: cellsOf(course, run), sizes, verdict: { ...verdictOf(findings, goal), events, reached } };
}
