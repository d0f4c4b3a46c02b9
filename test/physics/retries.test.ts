// How the deep method goes through time, and what it does when a first attempt is not enough.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { withMachines } from "../../src/backends/open.js";
import { defaultDeepTask } from "../../src/deep/default-task.js";
import { Horizon, isInitialValueProblem } from "../../src/deep/marching.js";
import { SEARCH_RECOVERY } from "../../src/deep/options.js";
import { plainModel, timetable } from "../../src/deep/recipe.js";
import { retry } from "../../src/deep/retries.js";
import { DeepTask } from "../../src/deep/task.js";
import { mlp, solve } from "../../src/index.js";
import { checkProblem } from "../../src/problem/statement/check.js";
import { Journal } from "../../src/training/journal.js";
import { train } from "../../src/training/train.js";
import { close, decay, memoryStore } from "../training/helpers.js";

const at = (on, equation = "u = 0") => ({ on, equation });
const over = (names, equation, conditions, others) => ({
  domain: Object.fromEntries([...names].map((name) => [name, [0, 1]])),
  fields: ["u"],
  equations: [equation],
  conditions,
  ...others,
});
const rod = over("x", "u_xx = 1", [at("boundary")]);
const plate = checkProblem(over("xy", "laplace(u) = 1", [at("boundary")]));
const FIRST = { model: plainModel(plate).description, scales: [{ offset: 0, scale: 1 }] };
const after = (outcome, ...earlier) =>
  retry(
    plate,
    FIRST,
    { wavenumbers: [1, 1], deviations: [1], ...outcome },
    earlier.map((residual) => ({ residual })),
  );

test("a near miss goes on wider, for as long as that helps", () => {
  const { goesOn, attempt } = after({ residual: 1e-2 });
  assert.ok(goesOn && !attempt.isPrecise && attempt.model.options.sizes[1] > FIRST.model.options.sizes[1]);
  assert.ok(after({ residual: 1e-3 }, 1e-2).goesOn);
  assert.is(after({ residual: 8e-3 }, 1e-2), undefined);
  assert.ok(after({ residual: 1e-5 }).attempt.isPrecise);
});

test("a failure starts again once, with what it showed of the fields", () => {
  const { goesOn, attempt } = after({ residual: 1, deviations: [1e-2] });
  assert.equal([goesOn, attempt], [undefined, FIRST]);
  assert.is(after({ residual: 1, wavenumbers: [20, 1] }).attempt.model.type, "multiScale");
  assert.equal(after({ residual: 1, deviations: [50] }).attempt.scales, [{ offset: 0, scale: 50 }]);
  assert.is(after({ residual: 1 }, 1), undefined);
});

const start = at("t.min");
test("only a problem whose conditions in time are all at the start marches", () => {
  const marches = (change) => isInitialValueProblem(checkProblem({ ...decay, ...change }));
  const others = [{ conditions: [start, at("t.max")] }, { observations: { t: [1], u: [0] } }, { conditions: [] }];
  assert.equal([{}, ...others].map(marches), [true, false, false, false]);
});

/** The epoch and the share of each advance, when `lossAt` gives the loss by the epochs spent on a span. */
function march(lossAt, phaseEpochs, tolerance) {
  const [horizon, trainLoss, advances] = [new Horizon(0, tolerance), [], []];
  for (let epoch = 1; epoch <= phaseEpochs; epoch++) {
    trainLoss.push(lossAt(epoch - (advances.at(-1)?.[0] ?? 0)));
    const run = { epoch, phaseEpoch: epoch, phaseEpochs, history: { trainLoss } };
    if (!horizon.isReady(run)) continue;
    horizon.advance(run);
    advances.push([epoch, horizon.share]);
  }
  return advances;
}

test("the span grows faster where it is easy and slower where it is hard, and is whole by half the budget", () => {
  const learnt = (firstLoss) => (spent) => (spent < 10 ? firstLoss : 0);
  const [easy, fair, hard] = [1e-3, 0.1, 10].map((firstLoss) => march(learnt(firstLoss), 2000));
  assert.ok(easy.length < fair.length && fair.length < hard.length);
  const neverLearnt = march(() => 0.1, 2000);
  for (const advances of [easy, fair, hard, neverLearnt]) assert.is(advances.at(-1)[1], 1);
  assert.ok(neverLearnt.length > 1 && neverLearnt.at(-1)[0] <= 1000);
  assert.equal(
    march(() => 0.1, 100),
    [[50, 1]],
  );
});

test("a loose tolerance lets the span grow sooner", () => {
  assert.ok(march(() => 1e-4, 2000, 0.1).at(-1)[0] < march(() => 1e-4, 2000).at(-1)[0] / 10);
});

const SMALL = { model: mlp({ sizes: [1, 6, 1] }), epochs: 300, points: { interior: 32 }, dtype: "f64" };

test("solve trains on the early span first, and ends on the whole", async () => {
  const reaches = [];
  const equations = [({ u, t, diff }) => diff(u, t).add(u)];
  const onEpoch = ({ sets }) => void reaches.push(Math.max(...sets[0].points.t));
  const solution = await solve({ ...decay, equations }, { ...SMALL, callbacks: [{ onEpoch }] });
  assert.ok(reaches[0] <= 1 / 16 && reaches.at(-1) > 0.9, `${reaches[0]} and ${reaches.at(-1)}`);
  close((await solution.predict({ t: [1] })).u, [Math.exp(-1)], 1e-3);
});

test("validateEvery holds while marching, and options that cannot are remarked on", async () => {
  const short = { ...SMALL, epochs: 8 };
  const watched = await solve(decay, { ...short, validateEvery: 1 });
  assert.equal(watched.history.validation.epoch, [1, 2, 3, 4, 5, 6, 7, 8]);
  const { warnings } = await solve(decay, { ...short, earlyStopping: { patience: 1 }, points: { initial: 9 } });
  assert.match(warnings.join("\n"), /"points.initial" does nothing.*\n.*"earlyStopping" waits/);
});

test("a field that floats draws a warning, and spoils the verdict only if all do", async () => {
  const alone = await solve({ ...rod, conditions: [at("x.min", "u_x = 0"), at("x.max", "u_x = 1")] }, SMALL);
  assert.ok(alone.residual < 1e-3 && !alone.converged);
  assert.match(alone.warnings[0], /u is fixed only up to a constant/);

  const channel = {
    fields: ["p", "u"],
    equations: ["u_xx = p_x", "p_x = 1"],
    conditions: [at("boundary")],
  };
  const flow = await solve({ ...rod, ...channel }, { ...SMALL, model: mlp({ sizes: [1, 6, 2] }) });
  assert.equal([flow.converged, flow.warnings.length], [true, 1]);
  assert.match(flow.warnings[0], /p is fixed only up to a constant/);
});

const impossible = checkProblem({ ...rod, conditions: [at("boundary"), at("x.min", "u = 1")] });

/** As `solve` with no options, but with a small network and short attempts. */
function attempts(checkpoints) {
  const recipe = { schedule: ({ isWarm }) => timetable({}, false, isWarm, 8), attempts: 4 };
  return new DeepTask(SMALL.model, impossible, { points: SMALL.points, checkpoints }, recipe).fit();
}

test("a problem with no solution is tried twice, and a later attempt resumes to the same bits", async () => {
  const store = memoryStore();
  const whole = await attempts({ store, every: 4, keep: 9 });
  assert.equal([whole.converged, whole.history.trainLoss.length], [false, 16]);
  assert.match(whole.history.events[0].message, /from other weights/);
  const versionAt = (epoch) => new TextDecoder().decode(store.files.get(epoch)).match(/version\W+(\d)/i)[1];
  assert.equal([4, 12].map(versionAt), ["1", "2"]);
  await store.remove(16);
  assert.equal((await attempts({ store, resume: true })).save(), whole.save());
});

test("the default task runs on a journal that it is given", async () => {
  const options = { tolerance: 0.1, recovery: SEARCH_RECOVERY };
  const task = await defaultDeepTask(checkProblem(rod), options, 1);
  const fit = (machine, host) => {
    const journal = new Journal(machine, host, options);
    task.attach(journal);
    return train(task, journal);
  };
  const solution = await withMachines({ threads: 1 }, fit, { stepWork: 0, steps: 1 });
  assert.equal([solution.method, solution.stopReason], ["deep", "tolerance"]);
});

test.run();
