// A whole fit: its phases in turn, its checkpoints, and what happens when it fails.
import { AnsatzError } from "../core/errors.js";
import { Random } from "../core/random.js";
import type { State } from "../core/state.js";
import type { Checkpoints } from "./checkpoint-files.js";
import type { Fitted } from "./fitted/fitted.js";
import type { Journal, SavedJournal } from "./journal.js";
import type { Phase, TrainingTask } from "./phase.js";
import { type Keeper, Run, type SavedRun } from "./run.js";

type Saved<Setting> = { phase: number; setting: Setting; journal: SavedJournal; run: SavedRun };

class Fit<Result extends Fitted, Setting extends State> {
  readonly #task: TrainingTask<Result, Setting>;
  readonly #journal: Journal;
  #checkpoints: Checkpoints | undefined;
  hasStarted = false;

  constructor(task: TrainingTask<Result, Setting>, journal: Journal) {
    this.#task = task;
    this.#journal = journal;
  }

  async complete(): Promise<Result> {
    const { checkpoints } = this.#journal.options;
    this.#checkpoints =
      checkpoints && new (await import("./checkpoint-files.js")).Checkpoints(checkpoints, this.#task.identity());
    let saved = (await this.#checkpoints?.open(this.#journal.warnings)) as Saved<Setting> | undefined;
    if (saved) this.#journal.restore(saved.journal);
    let setting = saved ? saved.setting : this.#task.first;
    for (let number = saved?.phase ?? 0; ; number++) {
      const ending = await this.#trainPhase(number, setting, saved?.run);
      if ("result" in ending) return ending.result;
      [setting, saved] = [ending.next, undefined];
    }
  }

  async #trainPhase(number: number, setting: Setting, saved?: SavedRun): ReturnType<Phase<Result, Setting>["finish"]> {
    const [journal, checkpoints] = [this.#journal, this.#checkpoints];
    const phase = await this.#task.open(setting, saved?.routines);
    const random = Random.seeded(journal.options.seed ?? 0).fork("phase", number);
    const run = new Run(journal, phase, random, this.#task.epochsAfter(setting));
    const keeper: Keeper | undefined = checkpoints && {
      isDue: (epoch) => checkpoints.isDue(epoch, journal.seconds),
      keep: async () => {
        const state: Saved<Setting> = { phase: number, setting, journal: journal.save(), run: await run.save() };
        const model = phase.preview(run.weights, journal.outcome("running"));
        await checkpoints.write(model, state, journal.seconds, this.#task.formatVersion);
      },
    };
    try {
      await run.start(phase.beginsAgain ? undefined : saved);
      if (!this.hasStarted) {
        this.hasStarted = true;
        await journal.tell("onStart", {
          epoch: run.epoch,
          epochs: run.epochs,
          parameters: phase.objective.layout.size,
          backend: journal.machine.backend,
        });
      }
      const stopReason = await run.train(keeper);
      if (run.isSavable && checkpoints?.lastEpoch !== run.epoch) await keeper?.keep();
      return await phase.finish(await run.conclude(), journal.outcome(stopReason), run);
    } catch (error) {
      if (!(error instanceof AnsatzError) || !run.weights) throw error;
      const hasDiverged = error.code === "diverged";
      if (hasDiverged) run.rollBack();
      error.model ??= phase.preview(run.weights, journal.outcome("failed"));
      // The error that ended the run matters more than one from the store.
      if (hasDiverged)
        await keeper
          ?.keep()
          .catch((cause) => (error.message += ` The last good model could not be checkpointed: ${cause.message}`));
      throw error;
    }
  }
}

export async function train<Result extends Fitted, Setting extends State>(
  task: TrainingTask<Result, Setting>,
  journal: Journal,
): Promise<Result> {
  const fit = new Fit(task, journal);
  const end: { result?: Result; error?: unknown } = await fit.complete().then(
    (result) => ({ result }),
    (error) => ({ error }),
  );
  // Each callback gets to close its files, whatever the others do.
  const closings = await Promise.allSettled(
    (fit.hasStarted ? journal.callbacks : []).map(async (callback) => callback.onEnd?.(end)),
  );
  if (!end.result) throw end.error;
  const failure = closings.find((closing) => closing.status === "rejected");
  if (!failure) return end.result;
  if (failure.reason instanceof AnsatzError) failure.reason.model ??= end.result;
  throw failure.reason;
}
