// What a flow carries along.
import { entry, lazily } from "../hard/entry.js";
import { range, sum, trajectory } from "../hard/numerics.js";

const { PI, exp, sin, sqrt } = Math;

/** Langmuir's isotherm sharpens a front until dispersion balances it, and it then travels unchanged. */
function adsorptionColumn() {
  const constants = { v: 2e-3, D: 2e-6, K: 30, feed: 5 };
  const { v, D, K, feed } = constants;
  const speed = v / (1 + K / 2);
  const steepness = (speed * K) / (2 * D);
  return entry({
    name: "Adsorption column",
    floor: 1e-10,
    domain: { x: [0, 0.25], t: [0, 1200] },
    fields: ["c"],
    constants: { ...constants, steepness, E: "exp(steepness*(x - 0.06))" },
    equations: ["diff(c + K*c/(1 + c/feed), t) + v*c_x = D*c_xx"],
    conditions: [
      ["t.min", "c = 2*feed/(2 + E + sqrt(E^2 + 4*E))"],
      ["x.min", "c = feed"],
      ["x.max", "c_n = 0"],
    ],
    exact: ({ x, t }) => {
      const E = exp(steepness * (x - 0.06 - speed * t));
      return { c: (2 * feed) / (2 + E + sqrt(E * E + 4 * E)) };
    },
  });
}

/** The Kuramoto-Sivashinsky equation. Seen from the mean flow the ripples stay odd, so a series of sines holds them. */
function fallingFilm() {
  const constants = { length: 0.06, drift: 0.05, growth: 4e-4, tension: 1.6e-9 };
  const { length, drift, growth, tension } = constants;
  const [base, end] = [(2 * PI) / length, 0.2];
  function series(count) {
    const slope = (sines) =>
      sines.map((own, n) => {
        let products = 0;
        for (let m = 1; m < n; m++) products += (sines[m] * sines[n - m]) / 2;
        for (let m = 1; m + n < count; m++) products -= sines[m] * sines[m + n];
        const wavenumber = n * base;
        const square = wavenumber * wavenumber;
        return (growth - tension * square) * square * own - (wavenumber * products) / 2;
      });
    const start = range(count).map((n) => [0, 0.04, 0, 0.02][n] ?? 0);
    const sinesAt = trajectory({ fields: range(count), slope, start, end, smallestScale: 1 }, 2);
    return ({ x, t }) => ({
      u: drift + sum(Object.values(sinesAt({ t })).map((size, n) => size * sin(n * base * (x - drift * t)))),
    });
  }
  return entry({
    name: "Ripples on a falling film",
    floor: 1e-8,
    domain: { x: [0, length], t: [0, end] },
    periodic: ["x"],
    fields: ["u"],
    constants,
    equations: ["u_t + u*u_x + growth*u_xx + tension*u_xxxx = 0"],
    conditions: [["t.min", "u = drift + 0.04*sin(2*pi*x/length) + 0.02*sin(6*pi*x/length)"]],
    exact: lazily(() => series(36)),
    refined: lazily(() => series(44)),
  });
}

/** A puff of gas drifts, spreads and decays over ground that reflects it. */
function puff() {
  const constants = { wind: 2, Kh: 12, Kz: 4, decay: 2e-3, mass: 50 };
  const { wind, Kh, Kz, decay, mass } = constants;
  return entry({
    name: "Puff of gas over the ground",
    target: 1e-3,
    options: { accuracy: 1e-3 },
    domain: { x: [-100, 300], y: [0, 150], z: [0, 100], t: [0, 90] },
    fields: ["c"],
    constants: {
      ...constants,
      age: "t + 40",
      level: "exp(-((x - wind*t)^2 + y^2)/(4*Kh*age))/(4*pi*Kh*age)",
      upright: "(exp(-(z - 30)^2/(4*Kz*age)) + exp(-(z + 30)^2/(4*Kz*age)))/sqrt(4*pi*Kz*age)",
    },
    equations: ["c_t + wind*c_x = Kh*(c_xx + c_yy) + Kz*c_zz - decay*c"],
    conditions: [
      [["t.min", "x.min", "x.max", "y.max", "z.max"], "c = mass*exp(-decay*t)*level*upright"],
      [["y.min", "z.min"], "c_n = 0"],
    ],
    exact: ({ x, y, z, t }) => {
      const bell = (offset, K) => exp(-(offset ** 2) / (4 * K * (t + 40))) / sqrt(4 * PI * K * (t + 40));
      const upright = bell(z - 30, Kz) + bell(z + 30, Kz);
      return { c: mass * exp(-decay * t) * bell(x - wind * t, Kh) * bell(y, Kh) * upright };
    },
  });
}

export const transport = {
  "moving front": [adsorptionColumn()],
  periodic: [fallingFilm()],
  "three dimensions": [puff()],
};
