import { capture } from "../backends/machine.js";
import { plan } from "../plan/plan.js";
import { BestWeights } from "../training/best-weights.js";
import { type Objective, type RowSet, wholeOf } from "../training/objective/objective.js";
import { lossOf } from "../training/objective/trainable.js";
import type { TrainingOptions } from "../training/options.js";
import type { Routine, RunView } from "../training/phase.js";
import type { Later } from "../training/steppers/stepper.js";

/** Measures the loss on held-out rows, without penalties, and stops early if the options say so. */
export function validation(
  objective: Objective,
  heldOut: RowSet,
  factors: readonly number[],
  options: TrainingOptions,
): Routine[] {
  const { machine } = objective;
  const { validateEvery = 1, earlyStopping } = options;
  const measure = machine.load(plan(objective.measure([wholeOf(heldOut)]), machine.tiling));
  const isDue = ({ epoch }: RunView): boolean => epoch % validateEvery === 0;
  const queue = ({ history, epoch }: RunView): Later<void> => {
    measure();
    const values = capture(machine, objective.values);
    return () => {
      history.validation.epoch.push(epoch);
      history.validation.loss.push(lossOf(objective.reported(values), factors));
    };
  };
  const routine: Routine = {
    name: "validation",
    observe: (run) => (isDue(run) || run.phaseEpoch === run.phaseEpochs ? queue(run) : undefined),
    async conclude(run) {
      if (run.history.validation.epoch.at(-1) === run.epoch) return;
      const take = queue(run);
      await machine.finish();
      take();
    },
  };
  return earlyStopping ? [routine, new BestWeights(objective, isDue, earlyStopping)] : [routine];
}
