import * as v from "valibot";
import { AnsatzError } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import { callable, finite, keys, validate } from "../../core/validate.js";
import type { Callback } from "./callbacks.js";
import { type History, valuesAt } from "./history.js";

interface AlertOptions {
  /** A key of an epoch's `values`: `loss`, `validation`, `terms/<name>` or a metric. */
  readonly metric: string;
  readonly above?: number;
  readonly below?: number;
  /** The default warns on the console. */
  notify?(crossing: { metric: string; value: number; epoch: number; message: string }): unknown;
  /** Ends the run at the first crossing, as an abort does. */
  readonly stop?: boolean;
}

const alertSchema = keys({
  metric: v.string("the name of a metric"),
  above: v.optional(finite),
  below: v.optional(finite),
  notify: v.optional(callable()),
  stop: v.optional(v.boolean("true or false")),
});

/** Whether a value that the first epoch lacks may still come. */
const mayComeLater = (metric: string, values: object): boolean =>
  metric === "validation" || (metric.startsWith("time/") && "time" in values);

function neverMeasured(metric: string, values: object): AnsatzError {
  const names = Object.keys(values);
  const message = `An alert watches "${metric}", which this run does not measure.${suggestion(metric, names)} It measures ${names.join(", ")}; the option metrics adds others.`;
  return new AnsatzError("unknown-name", message);
}

/** Reports each time a value goes past a threshold. It must come back before it is reported again. */
export function alert(options: AlertOptions): Callback {
  validate(alertSchema, options, "alert");
  const { metric, above = Number.POSITIVE_INFINITY, below = Number.NEGATIVE_INFINITY, stop } = options;
  const { notify = ({ message }) => console.warn(message) } = options;
  if (options.above === undefined && options.below === undefined)
    throw new AnsatzError("invalid-argument", `The alert on "${metric}" needs a threshold: above, below or both.`);
  if (below > above) {
    const message = `Every value is above ${above} or below ${below}, so the alert on "${metric}" says nothing. Swap the thresholds.`;
    throw new AnsatzError("invalid-argument", message);
  }
  const breachOf = (value: number | undefined): string | undefined => {
    if (value === undefined) return undefined;
    if (value > above) return `above ${above}`;
    return value < below ? `below ${below}` : undefined;
  };
  /** Read from the history, so that a resumed run does not repeat an alert. */
  const before = (history: History, epoch: number): number | undefined => {
    for (let earlier = epoch - 1; earlier > 0; earlier--) {
      const value = valuesAt(history, earlier)[metric];
      if (value !== undefined && !Number.isNaN(value)) return value;
    }
    return undefined;
  };
  return {
    async onEpoch(report) {
      const { epoch, history, values } = report;
      if (!Object.hasOwn(values, metric)) {
        if (mayComeLater(metric, values)) return;
        throw neverMeasured(metric, values);
      }
      const value = values[metric];
      const breach = breachOf(value);
      if (!breach || breach === breachOf(before(history, epoch))) return;
      if (stop) report.stop();
      await notify({ metric, value, epoch, message: `In epoch ${epoch}, ${metric} is ${value}, ${breach}.` });
    },
    onEnd({ result }) {
      const epochs = result?.history.trainLoss.length;
      if (!epochs || before(result.history, epochs + 1) !== undefined) return;
      const values = valuesAt(result.history, epochs);
      if (!Object.hasOwn(values, metric)) throw Object.assign(neverMeasured(metric, values), { model: result });
    },
  };
}
