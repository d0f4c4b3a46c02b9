// Stiff systems of the Bari test set for initial-value problems, written as reactions.
import { range, solveLinear, sum } from "./hard/numerics.js";

const POINTS = 200;
const ROOT = Math.sqrt(6);
/** The three-stage Radau IIA method. */
const TABLEAU = [
  [(88 - 7 * ROOT) / 360, (296 - 169 * ROOT) / 1800, (-2 + 3 * ROOT) / 225],
  [(296 + 169 * ROOT) / 1800, (88 + 7 * ROOT) / 360, (-2 - 3 * ROOT) / 225],
  [(16 - ROOT) / 36, (16 + ROOT) / 36, 1 / 9],
];
/** The steps are so short that this many reach rounding. */
const NEWTON_STEPS = 3;

function ratesOf(reactions, state) {
  const [rates, jacobian] = [state.map(() => 0), state.map(() => state.map(() => 0))];
  for (const { constant, reactants, changes } of reactions) {
    const without = (skipped) => reactants.reduce((rate, j, k) => (k === skipped ? rate : rate * state[j]), constant);
    for (const [i, change] of changes) {
      rates[i] += change * without(-1);
      for (const [k, j] of reactants.entries()) jacobian[i][j] += change * without(k);
    }
  }
  return { rates, jacobian };
}

function implicitStep(reactions, state, step) {
  let stages = TABLEAU.map(() => state);
  for (let taken = 0; taken < NEWTON_STEPS; taken++) {
    const at = stages.map((stage) => ratesOf(reactions, stage));
    const rows = TABLEAU.flatMap((weights, s) =>
      state.map((value, i) => [
        ...at.flatMap(({ jacobian }, r) =>
          jacobian[i].map((slope, j) => +(r === s && i === j) - step * weights[r] * slope),
        ),
        value - stages[s][i] + step * sum(at.map(({ rates }, r) => weights[r] * rates[i])),
      ]),
    );
    const change = solveLinear(rows);
    stages = stages.map((stage, s) => stage.map((value, i) => value + change[s * state.length + i]));
  }
  return stages.at(-1);
}

/** A reaction is [constant, reactants, products], with species numbered from 1. `steps` lie between two points. */
function network({ name, end, steps, start: amounts, reactions: listed }) {
  const fields = range(Math.max(...listed.flatMap(([, from, to]) => [...from, ...to]))).map((i) => `y${i + 1}`);
  const start = Object.fromEntries(fields.map((field) => [field, amounts[field] ?? 0]));
  const reactions = listed.map(([constant, from, to]) => {
    const count = (list, i) => list.filter((species) => species === i + 1).length;
    const changes = fields.map((_, i) => [i, count(to, i) - count(from, i)]).filter(([, change]) => change !== 0);
    return { constant, reactants: from.map((species) => species - 1), changes };
  });
  const termsOf = (index) =>
    reactions.flatMap(({ constant, reactants, changes }) =>
      changes
        .filter(([i]) => i === index)
        .map(([, change]) => [change * constant, ...reactants.map((j) => fields[j])].join("*")),
    );
  function reference(refinement = 1) {
    const times = range(POINTS).map((i) => end * ((i + 1) / POINTS));
    let [now, state] = [0, Object.values(start)];
    const states = times.map((time) => {
      while (now < time) {
        // Steps grow with the time, from far below that of any reaction that matters.
        const next = Math.min(time, now + Math.min(end / POINTS / steps, 1e-8 + now / 16) / refinement);
        [now, state] = [next, implicitStep(reactions, state, next - now)];
      }
      return state;
    });
    return {
      points: { t: times },
      values: Object.fromEntries(fields.map((field, i) => [field, states.map((row) => row[i])])),
    };
  }
  const problem = {
    domain: { t: [0, end] },
    fields,
    equations: fields.map((field, i) => `${field}_t = ${termsOf(i).join(" + ").replaceAll("+ -", "- ")}`),
    conditions: fields.map((field) => ({ on: "t.min", equation: `${field} = ${start[field]}` })),
  };
  return { name, problem, reference, start, system: reactions };
}

export const longRobertson = network({
  name: "Robertson to t = 1e11",
  end: 1e11,
  steps: 16,
  start: { y1: 1 },
  reactions: [
    [0.04, [1], [2]],
    [3e7, [2, 2], [2, 3]],
    [1e4, [2, 3], [1, 3]],
  ],
});

export const hires = network({
  name: "HIRES",
  end: 321.8122,
  steps: 32,
  start: { y1: 1, y8: 0.0057 },
  // biome-ignore format: a table.
  reactions: [
    [0.0007, [], [1]], [1.71, [1], [2]], [0.43, [2], [1]], [8.32, [2], [4]], [8.32, [3], [1]], [1.71, [3], [4]],
    [0.43, [4], [3]], [0.69, [4], [6]], [0.035, [5], [3]], [1.71, [5], [6]], [0.43, [6], [5]], [280, [6, 8], [7]],
    [0.43, [7], [5, 8]], [0.69, [7], [6, 8]], [0.69, [7], [8]],
  ],
});

export const pollu = network({
  name: "POLLU",
  end: 60,
  steps: 4,
  start: { y2: 0.2, y4: 0.04, y7: 0.1, y8: 0.3, y9: 0.01, y17: 0.007 },
  // biome-ignore format: a table.
  reactions: [
    [0.35, [1], [2, 3]], [26.6, [2, 4], [1]], [12300, [5, 2], [1, 6]], [8.6e-4, [7], [5, 5, 8]], [8.2e-4, [7], [8]],
    [15000, [7, 6], [5, 8]], [1.3e-4, [9], [5, 8, 10]], [24000, [9, 6], [11]], [16500, [11, 2], [1, 10, 12]],
    [9000, [11, 1], [13]], [0.022, [13], [1, 11]], [12000, [10, 2], [1, 14]], [1.88, [14], [5, 7]],
    [16300, [1, 6], [15]], [4.8e6, [3], [4]], [3.5e-4, [4], [16]], [0.0175, [4], [3]], [1e8, [16], [6, 6]],
    [4.44e11, [16], [3]], [1240, [17, 6], [5, 18]], [2.1, [19], [2]], [5.78, [19], [1, 3]], [0.0474, [1, 4], [19]],
    [1780, [19, 1], [20]], [3.12, [20], [1, 19]],
  ],
});
