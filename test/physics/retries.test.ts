// What `solve` does when a first attempt is not enough, or is not proof enough.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { mlp, solve } from "../../src/index.js";
import { Horizon, isInitialValueProblem } from "../../src/physics/deep/marching.js";
import { plainModel, timetable } from "../../src/physics/deep/recipe.js";
import { bestOf, isConfirmed, isEnough, retry } from "../../src/physics/deep/retries.js";
import { fitProblem } from "../../src/physics/deep/task.js";
import { checkProblem } from "../../src/physics/statement/check.js";
import { close, decay, spaced } from "../training/helpers.js";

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
const [line, motion] = [checkProblem(rod), checkProblem(decay)];

const field = (shift) => [Float64Array.from(spaced(9), (x) => x + shift)];

/** The trials of a run whose attempts end as `outcomeOf` says, each with the reason that led to it. */
function play(problem, outcomeOf) {
  const scales = [{ offset: 0, scale: 1 }];
  const usual = {
    spreads: scales,
    wavenumbers: problem.coordinates.map(() => 1),
    misfit: 0,
    doubt: 0,
    samples: field(0),
  };
  const trials = [];
  for (
    let next = { attempt: { model: plainModel(problem).description, scales } };
    next;
    next = retry(problem, trials)
  ) {
    assert.ok(trials.length < 20, "The attempts never end.");
    const origin = next.goesOn ? trials.at(-1).origin : trials.length;
    trials.push({ ...usual, ...next, origin, ...outcomeOf(trials.length) });
  }
  return trials;
}

function assertReasons(trials, patterns) {
  const reasons = trials.slice(1).map(({ reason }) => reason);
  assert.is(reasons.length, patterns.length, reasons.join("\n"));
  for (const [index, pattern] of patterns.entries()) assert.match(reasons[index], pattern);
}

const GOOD = { residual: 1e-5 };
const first = (outcome) => (attempt) => (attempt === 0 ? { samples: field(1), ...outcome } : GOOD);

for (const [name, problem, outcomeOf, reasons] of [
  ["a good attempt is the last", plate, () => GOOD, []],
  ["so is one that fits as well as noisy observations allow", plate, () => ({ residual: 1e-2, misfit: 0.1 }), []],
  ["a near miss is widened", plate, first({ residual: 1e-2 }), [/wider/]],
  ["but not again if that did not help", plate, () => ({ residual: 1e-2 }), [/wider/]],
  ["fast waves get Fourier features", plate, first({ residual: 1, wavenumbers: [20, 1] }), [/Fourier/]],
  ["a failure between walls gets boundary layers", plate, first({ residual: 1 }), [/layers/]],
  [
    "a field that outgrew its scale gets a new one",
    motion,
    first({ residual: 1, spreads: [{ offset: 0, scale: 50 }] }),
    [/scale/, /confirm/],
  ],
  [
    "one that collapsed does not",
    motion,
    first({ residual: 1, spreads: [{ offset: 0, scale: 1e-3 }] }),
    [/again from other/, /confirm/],
  ],
  ["a known small error needs no confirming", motion, () => ({ ...GOOD, error: 1e-4 }), []],
  [
    "one that is a little too large is widened",
    motion,
    (attempt) => ({ ...GOOD, error: attempt === 0 ? 4e-3 : 1e-4 }),
    [/wider/],
  ],
  [
    "and begun again if that did not help",
    motion,
    (attempt) => ({ ...GOOD, error: attempt < 2 ? 4e-3 : 1e-4 }),
    [/wider/, /again from other/],
  ],
  [
    "one that has grown out of a small residual gets shorter strides",
    motion,
    (attempt) => ({ ...GOOD, error: attempt === 0 ? 1 : 1e-4 }),
    [/shorter strides/],
  ],
  ["remedies run out", plate, () => ({ residual: 1 }), [/layers/, /more weight/, /other weights/, /other weights/]],
  ["one coordinate is always confirmed", line, () => GOOD, [/confirm/]],
  ["so is a stiff equation", plate, () => ({ ...GOOD, doubt: 0.05 }), [/confirm/]],
  [
    "a wider network does not confirm the one that it grew from",
    line,
    first({ residual: 1e-2, samples: field(0) }),
    [/wider/, /confirm/],
  ],
  [
    "checks that disagree run out",
    line,
    (attempt) => ({ ...GOOD, samples: field(attempt) }),
    [/confirm/, /confirm/, /confirm/],
  ],
]) {
  test(name, () => assertReasons(play(problem, outcomeOf), reasons));
}

test("each remedy changes what it says", () => {
  const second = (problem, outcome) => play(problem, first(outcome))[1];
  const wider = second(plate, { residual: 1e-2 });
  assert.ok(wider.goesOn && wider.attempt.model.options.sizes[1] > plainModel(plate).description.options.sizes[1]);
  assert.is(second(plate, { residual: 1, wavenumbers: [20, 1] }).attempt.model.type, "multiScale");
  assert.equal(second(motion, { residual: 1, spreads: [{ offset: 7, scale: 50 }] }).attempt.scales, [
    { offset: 0, scale: 50 },
  ]);

  // Inputs are mapped to [-1, 1], and each unit must turn at one end of that.
  const { firstUnits, isPrecise } = second(line, { residual: 1 }).attempt;
  const turns = [...firstUnits["layers.0.weight"].data].map(
    (slope, unit) => -firstUnits["layers.0.bias"].data[unit] / slope,
  );
  assert.equal([new Set(turns), isPrecise], [new Set([-1, 1]), true]);
});

test("the best attempt has the least residual, and NaN is the worst", () => {
  const trials = [Number.NaN, 2, 1, Number.NaN, 3].map((residual) => ({ residual }));
  assert.is(bestOf(trials), trials[2]);
});

test("attempts agree within half a percent of a field's deviation, and a check stops there", () => {
  for (const [shift, agrees] of [
    [1e-3, true],
    [3e-3, false],
  ]) {
    const [best, check] = play(line, (attempt) => ({ ...GOOD, samples: field(attempt * shift) }));
    assert.equal([isConfirmed([best, check]), isEnough(check.attempt, [best], check)], [agrees, agrees]);
  }
});

const start = at("t.min");
test("only a problem whose conditions in time are all at the start marches", () => {
  const marches = (change) => isInitialValueProblem(checkProblem({ ...decay, ...change }));
  const others = [{ conditions: [start, at("t.max")] }, { observations: { t: [1], u: [0] } }, { conditions: [] }];
  assert.equal([{}, ...others].map(marches), [true, false, false, false]);
});

/** The epoch and the share of each advance, when `lossAt` gives the loss by the epochs spent on a span. */
function march(lossAt, phaseEpochs, isPatient) {
  const [horizon, trainLoss, advances] = [new Horizon(0, isPatient), [], []];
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

test("a patient span keeps its stride, and waits for a far smaller loss", () => {
  const lossAt = (spent) => (spent < 10 ? 1e-3 : spent < 20 ? 1e-8 : 0);
  assert.equal(
    march(lossAt, 2000, true),
    Array.from({ length: 15 }, (_, span) => [20 * (span + 1), (span + 2) / 16]),
  );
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

test("a small residual with too few conditions is not converged", async () => {
  const { residual, converged, warnings } = await solve({ ...rod, conditions: [at("x.min")] }, SMALL);
  assert.ok(residual < 1e-3 && !converged);
  assert.match(warnings.join("\n"), /^Too few conditions: the equations need 2 along x[^\n]*$/);
});

test("a field that floats draws a warning, and spoils the verdict only if all do", async () => {
  const alone = await solve({ ...rod, conditions: [at("x.min", "u_x = 0"), at("x.max", "u_x = 1")] }, SMALL);
  assert.ok(alone.residual < 1e-3 && !alone.converged);
  assert.match(alone.warnings[0], /u is fixed only up to a constant/);

  const channel = {
    fields: ["p", "u"],
    equations: ["u_xx = p_x", "p_x = 1"],
    conditions: [at("boundary"), at("x.min", "p_x = 1")],
  };
  const flow = await solve({ ...rod, ...channel }, { ...SMALL, model: mlp({ sizes: [1, 6, 2] }) });
  assert.equal([flow.converged, flow.warnings.length], [true, 1]);
  assert.match(flow.warnings[0], /p is fixed only up to a constant/);
});

/** As `solve` with no options, but with a small network and short attempts. */
function attempts(problem, epochs) {
  const recipe = { schedule: ({ isWarm }) => timetable({}, false, isWarm, epochs), mayRetry: true };
  return fitProblem(SMALL.model, checkProblem(problem), { points: SMALL.points, dtype: "f64" }, recipe);
}

test("a second attempt confirms the only solution", async () => {
  const solution = await attempts(rod, 300);
  assert.equal([solution.converged, solution.warnings], [true, []]);
  assert.match(solution.history.events.at(-1).message, /to confirm it/);
  close((await solution.predict({ x: [0.5] })).u, [-1 / 8], 1e-4);
});

test("attempts that find different solutions are not converged", async () => {
  // The second condition follows from the first, so any slope will do.
  const { residual, converged, warnings } = await attempts(
    { ...rod, conditions: [at("x.min"), at("x.max", "u_xx = 1")] },
    300,
  );
  assert.ok(residual < 1e-3 && !converged);
  assert.match(warnings[0], /Not confirmed/);
});

test("every remedy runs on a problem with no solution, and the best attempt is not converged", async () => {
  const { converged, history } = await attempts({ ...rod, conditions: [at("boundary"), at("x.min", "u = 1")] }, 8);
  assertReasons(
    [{}, ...history.events.map(({ message }) => ({ reason: message }))],
    [/layers/, /more weight/, /other weights/, /other weights/],
  );
  assert.is(converged, false);
  // The third attempt weighs the conditions a hundredfold.
  const [equation, ...conditions] = Object.values(history.terms).map((values) => values[16]);
  close([history.trainLoss[16]], [equation + 100 * (conditions[0] + conditions[1])], 1e-9);
});

test.run();
