// Smooth systems without space.
import { entry, lazily } from "../hard/entry.js";
import { integrated, range, rungeKutta } from "../hard/numerics.js";

const { PI, exp, floor, min, sin, tanh } = Math;

/** Branching multiplies radicals from nothing, so their first traces set the time of ignition. In mol/m³, K and s. */
function ignition() {
  return entry({
    name: "Ignition by chain branching",
    floor: 1e-9,
    constants: {
      initiation: "2e3*exp(-28000/T)*H2*O2",
      branching: "2e8*exp(-8400/T)*H*O2",
      propagation: "1e8*exp(-2600/T)*OH*H2",
      recombination: "4e5*H^2",
    },
    equations: [
      "H2' = -initiation - branching - propagation + recombination",
      "O2' = -initiation - branching",
      "H' = propagation - 2*recombination - 3000*H",
      "OH' = 2*initiation + 2*branching - propagation",
      "T' = 150*propagation + 1100*recombination",
    ],
    conditions: ["H2(0) = 1.2", "O2(0) = 0.3", "H(0) = 0", "OH(0) = 0", "T(0) = 950"],
    ...integrated({
      fields: ["H2", "O2", "H", "OH", "T"],
      start: [1.2, 0.3, 0, 0, 950],
      end: 5e-3,
      smallestScale: 1e-24,
      slope([H2, O2, H, OH, T]) {
        const initiation = 2e3 * exp(-28000 / T) * H2 * O2;
        const branching = 2e8 * exp(-8400 / T) * H * O2;
        const propagation = 1e8 * exp(-2600 / T) * OH * H2;
        const recombination = 4e5 * H * H;
        return [
          -initiation - branching - propagation + recombination,
          -initiation - branching,
          propagation - 2 * recombination - 3000 * H,
          2 * initiation + 2 * branching - propagation,
          150 * propagation + 1100 * recombination,
        ];
      },
    }),
  });
}

/** Nicholson's equation, in days. Steps divide the delay, and the past is read from cubics between them. */
function blowflies() {
  const constants = { eggs: 8, crowd: 600, deaths: 0.175, tau: 14.8 };
  const { eggs, crowd, deaths, tau } = constants;
  const end = 150;
  const history = (t) => 900 + 300 * sin(t / 4);
  function integrate(stepsPerDelay) {
    const step = tau / stepsPerDelay;
    const [counts, slopes] = [[history(0)], []];
    function count(t) {
      if (t <= 0) return history(t);
      const i = min(floor(t / step), slopes.length - 2);
      const s = t / step - i;
      const rise = counts[i + 1] - counts[i];
      const bend = (1 - s) * (step * slopes[i] - rise) - s * (step * slopes[i + 1] - rise);
      return counts[i] + s * rise + s * (1 - s) * bend;
    }
    const slope = ([N, t]) => [eggs * count(t - tau) * exp(-count(t - tau) / crowd) - deaths * N, 1];
    for (let i = 0; (i - 1) * step < end; i++) {
      const state = [counts[i], i * step];
      slopes.push(slope(state)[0]);
      counts.push(rungeKutta(slope, state, step, 1)[0]);
    }
    return ({ t }) => ({ N: count(t) });
  }
  return entry({
    name: "Blowflies",
    floor: 1e-10,
    domain: { t: [0, end] },
    fields: ["N"],
    constants,
    equations: ["N' = eggs*N(t - tau)*exp(-N(t - tau)/crowd) - deaths*N"],
    conditions: ["N(t <= 0) = 900 + 300*sin(t/4)"],
    exact: lazily(() => integrate(2000)),
    refined: lazily(() => integrate(4000)),
  });
}

/** Each driver tends to a speed that suits the gap ahead, and a slight bunching grows into stop-and-go waves. */
function ringRoad() {
  const cars = 150;
  const [gaps, speeds] = ["gap", "speed"].map((name) => range(cars).map((car) => `${name}${car}`));
  const ahead = (car) => (car + 1) % cars;
  const fields = [...gaps, ...speeds];
  const start = [...range(cars).map((car) => 25 + 4 * sin((2 * PI * car) / cars) ** 9), ...speeds.map(() => 15)];
  return entry({
    name: "Cars on a ring road",
    floor: 1e-8,
    equations: [
      ...range(cars).map((car) => `${gaps[car]}' = ${speeds[ahead(car)]} - ${speeds[car]}`),
      ...range(cars).map(
        (car) => `${speeds[car]}' = 2*(16.8*(tanh(0.086*(${gaps[car]} - 25)) + 0.913) - ${speeds[car]})`,
      ),
    ],
    conditions: fields.map((field, i) => `${field}(0) = ${start[i]}`),
    ...integrated({
      fields,
      start,
      end: 120,
      smallestScale: 10,
      slope: (state) =>
        state.map((value, i) =>
          i < cars
            ? state[cars + ahead(i)] - state[cars + i]
            : 2 * (16.8 * (tanh(0.086 * (state[i - cars] - 25)) + 0.913) - value),
        ),
    }),
  });
}

export const rates = { "stiff kinetics": [ignition()], delay: [blowflies()], "many fields": [ringRoad()] };
