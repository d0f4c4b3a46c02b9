// Windows of cells in space and time, as an analysis. Its steps change their state in place.
import { Random } from "../../core/random.js";
import { isAccurate, verdictOf } from "../../verdict/verdict.js";
import type { Analysis, AnalysisMaker } from "../analyses/analysis.js";
import { WORK_BUDGET } from "./adapt/budget.js";
import { answerOf, findingsOf } from "./adapt/passes.js";
import type { Progress } from "./adapt/progress.js";
import { Adaptation } from "./analyses/adaptation.js";
import { firstState } from "./analyses/first-state.js";
import { settingOf } from "./discrete/setting.js";

export const windowsAnalysis: AnalysisMaker = async (problem, workspace, goal, start) => {
  const setting = await settingOf(problem, workspace);
  const adaptation: Adaptation = new Adaptation(
    setting,
    await firstState(setting, goal, start),
    goal,
    Random.seeded(goal.seed).fork("held out"),
  );
  await adaptation.check?.();
  let last: Awaited<ReturnType<Adaptation["epoch"]>>;
  const analysis: Analysis<Progress> = {
    terms: setting.terms,
    start: async () => adaptation.state,
    async step(state) {
      adaptation.state = state;
      last = await adaptation.epoch();
      return adaptation.state;
    },
    status: ({ history, best, work, ending }) => ({
      losses: last?.summary.terms ?? setting.terms.map(() => 1),
      share: work / WORK_BUDGET,
      judged: history.map(({ residual }) => ({ residual, error: best?.findings.estimate.relative ?? Infinity })),
      ending,
      weights: last?.outcome.vector,
      gradient: last?.outcome.gradient.map((half) => 2 * half),
      residuals: last?.summary.misfits,
      stepLength: last?.outcome.length,
      rows: adaptation.level?.system.rows,
    }),
    conclude(state, stopReason) {
      adaptation.state = state;
      const { leading } = adaptation;
      const findings = findingsOf(setting, leading, stopReason);
      const { causes } = findings;
      const mayHaveMissed = !setting.isLinear && causes.every((cause) => cause.kind === "no-solution");
      const isOpen = causes.length > 0 ? mayHaveMissed || setting.leansOnData : !isAccurate(findings.estimate, {});
      const verdict = { ...verdictOf(findings, goal), ...(leading.best ?? state.pass).extras };
      return {
        answer: { cells: answerOf(leading), sizes: leading.natural, verdict },
        isOpen: isOpen && !verdict.converged && !problem.eigenvalue,
      };
    },
  };
  return analysis;
};
