// Measurements that are taken only when asked for. Each adds one or more series to `history.metrics`.
import * as v from "valibot";
import { norm, sizeOf } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { callable, keys, oneOf } from "../../core/validate.js";
import type { Trainable } from "../objective/trainable.js";
import type { EpochReport } from "./callbacks.js";
import type { History } from "./history.js";

/** What is known of an epoch once it is in the history. */
interface Facts {
  readonly report: EpochReport;
  readonly rate: number;
  /** Seconds so far, by what they were spent on. */
  readonly timings: ReadonlyMap<string, number>;
}

type Readings = Record<string, number>;

/** Is called just after an epoch is queued, to queue its reads. What it returns is called when they are done. */
export type Gauge = () => (facts: Facts) => Readings | Promise<Readings>;

/** Of the last batch, before clipping. A layer is what the names of its parameters share, up to the last dot. */
function gradientNorm(objective: Trainable): Gauge {
  return () => {
    const [values, { layout }] = [objective.captureGradient(), objective];
    return () => {
      if (!values) return { gradientNorm: Number.NaN };
      const readings: Readings = { gradientNorm: norm(values) };
      for (const { name, shape, offset } of layout.entries) {
        const key = `gradientNorm/${name.replace(/\.[^.]*$/, "")}`;
        const [earlier, own] = [readings[key] ?? 0, norm(values.subarray(offset, offset + sizeOf(shape)))];
        readings[key] = Math.sqrt(earlier * earlier + own * own);
      }
      return readings;
    };
  };
}

/** Of the magnitude of the error at each row of the first set: the equations' residual, or the misfit to the data. */
function residual(objective: Trainable): Gauge {
  const probe = objective.residualProbe();
  if (!probe)
    throw new AnsatzError(
      "invalid-argument",
      'This task has no residual at each point. Remove "residual" from the metrics.',
    );
  return () => {
    const values = probe();
    return () => {
      const sizes = new Float64Array(values);
      const mean = sizes.reduce((sum, size) => sum + size, 0) / sizes.length;
      const deviation = norm(sizes.map((size) => size - mean)) / Math.sqrt(sizes.length);
      return {
        "residual/mean": mean,
        "residual/max": sizes.reduce((a, b) => Math.max(a, b)),
        "residual/deviation": deviation,
      };
    };
  };
}

/** Epochs since the loss last fell by a hundredth. */
function plateau({ trainLoss, metrics }: History, epoch: number): number {
  const waited = metrics.plateau?.[epoch - 2];
  if (waited === undefined || Number.isNaN(waited)) return 0;
  const mark = trainLoss[epoch - 2 - waited];
  return trainLoss[epoch - 1] < mark - 0.01 * Math.abs(mark) ? 0 : waited + 1;
}

const GAUGES = {
  weights: (objective) => () => {
    const { terms, factors } = objective;
    return () => Object.fromEntries(terms.map(({ name }, index) => [`weights/${name}`, factors[index]]));
  },
  learningRate:
    () =>
    () =>
    ({ rate }) => ({ learningRate: rate }),
  gradientNorm,
  parameterNorm: (objective) => () => {
    const values = objective.captureWeights();
    return () => ({ parameterNorm: values.length > 0 ? norm(values) : Number.NaN });
  },
  residual,
  plateau:
    () =>
    () =>
    ({ report }) => ({ plateau: plateau(report.history, report.epoch) }),
  time:
    () =>
    () =>
    ({ report, timings }) => ({
      time: report.seconds,
      ...Object.fromEntries([...timings].map(([name, seconds]) => [`time/${name}`, seconds])),
    }),
  // A machine frees nothing until the fit ends, so its size is its peak.
  memory:
    ({ machine }) =>
    () =>
    () => ({ memory: machine.bytes }),
} satisfies Record<string, (objective: Trainable) => Gauge>;

interface OwnMetric {
  readonly name: string;
  measure(report: EpochReport): number | Promise<number>;
}

export type Metric = keyof typeof GAUGES | OwnMetric;

const names = Object.keys(GAUGES) as (keyof typeof GAUGES)[];
const isFree = (name: string): boolean =>
  !/^(epoch|loss|validation|terms\/.*|)$/.test(name) && !(name in Object.prototype);
const ownName = v.pipe(v.string("a name"), v.check(isFree, "a name that is not taken"));
export const metricSchema = v.union(
  [oneOf(names), keys({ name: ownName, measure: callable<OwnMetric["measure"]>() })],
  `one of "${names.join('", "')}", or { name, measure }`,
);

export function gaugeOf(metric: Metric, objective: Trainable): Gauge {
  if (typeof metric === "string") return GAUGES[metric](objective);
  return () =>
    async ({ report }) => {
      const value = await metric.measure(report);
      if (typeof value === "number") return { [metric.name]: value };
      throw new AnsatzError(
        "invalid-argument",
        `The metric "${metric.name}" must give a number, but gave ${describe(value)}.`,
      );
    };
}

/** A balancer's loss weights are always recorded. */
export function metricsOf({ metrics = [], balancer }: { metrics?: readonly Metric[]; balancer?: unknown }): Metric[] {
  return balancer ? ["weights", ...metrics] : [...metrics];
}
