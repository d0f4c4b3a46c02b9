// Diffusion with inputs that are not smooth, by series of eigenfunctions.
import { entry, lazily } from "../hard/entry.js";
import { bisect, range, sum } from "../hard/numerics.js";

const { PI, atan2, cos, exp, expm1, max, min, round, sin, sqrt } = Math;

/** Plaster on concrete, whose face follows a furnace's record. */
function wallInFire() {
  const furnace = { t: [0, 300, 900, 1800, 3600, 4200, 7200], values: [20, 580, 740, 840, 945, 400, 60] };
  const [plaster, concrete] = [
    { depth: 0.02, k: 0.25, capacity: 9e5 },
    { depth: 0.1, k: 1.6, capacity: 2.1e6 },
  ].map((layer) => ({
    ...layer,
    slowness: sqrt(layer.capacity / layer.k),
    effusivity: sqrt(layer.capacity * layer.k),
  }));
  const ramps = furnace.t.slice(1).map((to, i) => {
    const from = furnace.t[i];
    return { from, to, rate: (furnace.values[i + 1] - furnace.values[i]) / (to - from) };
  });
  /** A sine in the plaster and a cosine in the concrete, which decay at the rate root². */
  function mode(index) {
    const angles = (root) => [plaster, concrete].map(({ slowness, depth }) => root * slowness * depth);
    function phase(root) {
      const [outer, inner] = angles(root);
      const turned = atan2(concrete.effusivity * sin(inner), plaster.effusivity * cos(inner));
      return outer + turned + 2 * PI * round((inner - turned) / (2 * PI));
    }
    const root = bisect((value) => phase(value) > (index + 0.5) * PI, 0, index + 1);
    const [outer, inner] = angles(root);
    const height = sin(outer) * cos(inner) + (plaster.effusivity / concrete.effusivity) * cos(outer) * sin(inner);
    const norm = (plaster.capacity * plaster.depth + concrete.capacity * concrete.depth * height ** 2) / 2;
    const weight = plaster.effusivity / root / norm;
    const shape = (x) =>
      x < 0.02 ? sin(root * plaster.slowness * x) : height * cos(root * concrete.slowness * (0.12 - x));
    return { decay: root * root, shape: (x) => weight * shape(x) };
  }
  function series(count) {
    const modes = range(count).map(mode);
    return ({ x, t }) => {
      let T = furnace.values[0];
      for (const { from, to, rate } of ramps.filter(({ from }) => from < t)) {
        const [length, since] = [min(t, to) - from, max(0, t - to)];
        T += rate * length;
        for (const { decay, shape } of modes) {
          if (decay * since > 40) break;
          T += (rate * shape(x) * exp(-decay * since) * expm1(-decay * length)) / decay;
        }
      }
      return { T };
    };
  }
  return entry({
    name: "Plastered wall in a fire",
    target: 1e-5,
    floor: 1e-7,
    options: { accuracy: 1e-5 },
    domain: { x: [0, 0.12], t: [0, 7200] },
    fields: ["T"],
    constants: { furnace, k: "if(x < 0.02, 0.25, 1.6)", capacity: "if(x < 0.02, 9e5, 2.1e6)" },
    equations: ["capacity*T_t = diff(k*T_x, x)"],
    conditions: [
      ["t.min", "T = 20"],
      ["x.min", "T = furnace"],
      ["x.max", "T_n = 0"],
    ],
    exact: lazily(() => series(2000)),
    refined: lazily(() => series(4000)),
  });
}

/** A spot on an insulated steel foil is lit for a thousandth of the time. */
function laserFlash() {
  const constants = { k: 15, capacity: 3.8e6, power: 4e11, spot: 1e-3 };
  const { k, capacity, power, spot } = constants;
  const [on, off] = [0.3, 0.302];
  /** The cosine series of the spot along one axis. */
  const modesAlong = (length, centre, count) =>
    range(count).map((n) => {
      const wavenumber = (n * PI) / length;
      const transform = spot * sqrt(PI) * exp(-((wavenumber * spot) ** 2) / 4) * cos(wavenumber * centre);
      return { wavenumber, weight: ((n === 0 ? 1 : 2) / length) * transform };
    });
  function series(count) {
    const [across, up] = [modesAlong(0.016, 0.006, count), modesAlong(0.012, 0.007, count)];
    return ({ x, y, t }) => {
      if (t <= on) return { rise: 0 };
      const [length, since] = [min(t, off) - on, max(0, t - off)];
      const termsAt = (modes, place) =>
        modes.map(({ wavenumber, weight }) => [(k / capacity) * wavenumber ** 2, weight * cos(wavenumber * place)]);
      const columns = termsAt(up, y);
      let total = 0;
      for (const [decayX, shapeX] of termsAt(across, x)) {
        for (const [decayY, shapeY] of columns) {
          const decay = decayX + decayY;
          total += shapeX * shapeY * (decay === 0 ? length : (-exp(-decay * since) * expm1(-decay * length)) / decay);
        }
      }
      return { rise: (power / capacity) * total };
    };
  }
  return entry({
    name: "Laser flash on a foil",
    target: 1e-4,
    floor: 1e-9,
    options: { accuracy: 1e-4 },
    domain: { x: [0, 0.016], y: [0, 0.012], t: [0, 2] },
    fields: ["rise"],
    constants: { ...constants, beam: "exp(-((x - 0.006)^2 + (y - 0.007)^2)/spot^2)" },
    equations: [`capacity*rise_t = k*laplace(rise) + if(${on} < t < ${off}, power*beam, 0)`],
    conditions: [
      ["t.min", "rise = 0"],
      ["boundary", "rise_n = 0"],
    ],
    exact: lazily(() => series(50)),
    refined: lazily(() => series(100)),
  });
}

/** Terzaghi's layer of clay, loaded at once and drained at its top, until nine tenths of the settling is done. */
function consolidation() {
  const constants = { cv: 6e-8, depth: 4, load: 8e4 };
  const { cv, depth, load } = constants;
  const series = (count, t, shape) =>
    sum(
      range(count).map((n) => {
        const angle = (n + 0.5) * PI;
        return ((2 * load) / angle) * shape(angle) * exp(-cv * t * (angle / depth) ** 2);
      }),
    );
  const solution =
    (count) =>
    ({ z, t }) => ({ p: series(count, t, (angle) => sin((angle * z) / depth)) });
  const timeOf = (shape, value) => bisect((t) => series(500, t, shape) < value, 0, 4e8);
  return entry({
    name: "Settling clay",
    target: 1e-5,
    floor: 1e-10,
    options: { accuracy: 1e-5 },
    domain: { z: [0, depth], t: [0, 4e8] },
    fields: ["p"],
    constants,
    equations: ["p_t = cv*p_zz"],
    conditions: [
      ["t.min", "p = load"],
      ["z.min", "p = 0"],
      ["z.max", "p_n = 0"],
    ],
    events: [
      { name: "gauge", when: "p(1.5, t) < load/2" },
      { name: "settled", when: "integral(p) < 0.1*load*depth", stop: true },
    ],
    eventTimes: () => [
      timeOf((angle) => sin((angle * 1.5) / depth), load / 2),
      timeOf((angle) => 1 / angle, 0.1 * load),
    ],
    exact: solution(500),
    refined: solution(1000),
  });
}

export const diffusion = {
  "materials and a table": [wallInFire()],
  "short pulse": [laserFlash()],
  "sudden start and events": [consolidation()],
};
