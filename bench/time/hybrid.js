// Systems without space whose law changes on the way.
import { entry, lazily } from "../hard/entry.js";
import { bisect, integrated, trajectory } from "../hard/numerics.js";

const { PI, abs, exp, max, sin } = Math;

/** Two stages burn, and the flight is followed to its highest point. */
function rocket() {
  const fields = ["h", "v", "m", "burn"];
  const slope = ([h, v, m, burn]) => [v, (2200 * burn - 0.03 * exp(-h / 8000) * v * v) / m - 9.81, -burn, 0];
  function fly(stepsPerStride) {
    const leg = (start, end) => trajectory({ fields, slope, start, end, smallestScale: 1 }, stepsPerStride);
    // The mass falls evenly, so the times of burning are known.
    const [firstBurn, secondBurn] = [(900 - 470) / 23, (350 - 140) / 6.5];
    const first = leg([0, 0, 900, 23], firstBurn);
    const staged = first({ t: firstBurn });
    const second = leg([staged.h, staged.v + 3, staged.m - 120, 6.5], secondBurn);
    const spent = second({ t: secondBurn });
    const coast = leg([spent.h, spent.v, spent.m, 0], 400);
    const burnout = firstBurn + secondBurn;
    return {
      times: [firstBurn, burnout, burnout + bisect((t) => coast({ t }).v < 0, 0, 400)],
      at: ({ t }) =>
        t < firstBurn ? first({ t }) : t < burnout ? second({ t: t - firstBurn }) : coast({ t: t - burnout }),
    };
  }
  return entry({
    name: "Two-stage rocket",
    floor: 1e-10,
    domain: { t: [0, 600] },
    fields,
    equations: ["h' = v", "m*v' = 2200*burn - 0.03*exp(-h/8000)*v^2 - 9.81*m", "m' = -burn", "burn' = 0"],
    conditions: ["h(0) = 0", "v(0) = 0", "m(0) = 900", "burn(0) = 23"],
    events: [
      // biome-ignore-start lint/suspicious/noThenProperty: an event's assignments have this name.
      { name: "staging", when: "m < 470", then: ["m = m - 120", "v = v + 3", "burn = 6.5"] },
      { name: "burnout", when: "m < 140", then: "burn = 0" },
      // biome-ignore-end lint/suspicious/noThenProperty: see above.
      { name: "apogee", when: "v < 0", stop: true },
    ],
    eventTimes: () => fly(2).times,
    exact: lazily(() => fly(2).at),
    refined: lazily(() => fly(4).at),
  });
}

/** A bridge of diodes charges a capacitor near each peak of the mains, and a coil carries the load. */
function rectifier() {
  const constants = { peak: 17, drop: 1.4, Rs: 0.5, C: 2.2e-3, L: 0.01, R: 12 };
  const { peak, drop, Rs, C, L, R } = constants;
  return entry({
    name: "Bridge rectifier",
    floor: 1e-8,
    constants,
    equations: ["C*V' = max(0, abs(peak*sin(100*pi*t)) - drop - V)/Rs - I", "L*I' = V - R*I"],
    conditions: ["V(0) = 0", "I(0) = 0"],
    ...integrated({
      fields: ["V", "I"],
      start: [0, 0, 0],
      end: 0.2,
      smallestScale: 0.1,
      slope: ([V, I, t]) => [(max(0, abs(peak * sin(100 * PI * t)) - drop - V) / Rs - I) / C, (V - R * I) / L, 1],
    }),
  });
}

export const hybrid = { events: [rocket()], switch: [rectifier()] };
