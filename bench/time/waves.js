// Waves in two dimensions.
import { entry, lazily } from "../hard/entry.js";
import { bisect, meanOverCircle, range, sum } from "../hard/numerics.js";

const { PI, cos, exp, hypot, sin } = Math;

const bessel = (order, argument) => meanOverCircle((angle) => cos(order * angle - argument * sin(angle)));

/** A pulse of pressure spreads from the middle of a round room, and its echo comes back to a focus. */
function roundRoom() {
  const [radius, c, width, peak] = [4.5, 343, 1, 20];
  function series(count) {
    const modes = range(count).map((n) => {
      // The root of J1 with this number lies within half a turn after n*pi.
      const root = n === 0 ? 0 : bisect((value) => (-1) ** n * bessel(1, value) > 0, n * PI, (n + 0.5) * PI);
      const k = root / radius;
      return { k, weight: peak * exp(-((k * width) ** 2) / 4) * (width / radius / bessel(0, root)) ** 2 };
    });
    return ({ x, y, t }) => ({
      p: sum(modes.map(({ k, weight }) => weight * bessel(0, k * hypot(x, y)) * cos(c * k * t))),
    });
  }
  return entry({
    name: "Echo in a round room",
    target: 1e-3,
    floor: 1e-7,
    options: { accuracy: 1e-3 },
    domain: { x: [-radius, radius], y: [-radius, radius], t: [0, 0.03] },
    geometry: { name: "wall", ball: { center: [0, 0], radius } },
    fields: ["p"],
    constants: { c, width, peak },
    equations: ["p_tt = c^2*laplace(p)"],
    conditions: [
      ["t.min", "p = peak*exp(-(x^2 + y^2)/width^2)", "p_t = 0"],
      ["wall", "p_n = 0"],
    ],
    exact: lazily(() => series(16)),
    refined: lazily(() => series(24)),
  });
}

/** A coherent state of an electron in gallium arsenide goes round a parabolic well, in SI units. */
function quantumDot() {
  const [hbar, mass, omega] = [1.054571817e-34, 6.1e-32, 4.5e12];
  const size = Math.sqrt(hbar / (mass * omega));
  const [shift, kick] = [1.5, 1];
  return entry({
    name: "Electron in a quantum dot",
    target: 1e-4,
    floor: 1e-7,
    options: { accuracy: 1e-4 },
    domain: { x: [-1.5e-7, 1.5e-7], y: [-1.4e-7, 1.4e-7], t: [0, 1e-12] },
    fields: ["psi"],
    complex: ["psi"],
    constants: { hbar, mass, omega, size, shift, kick },
    equations: ["i*hbar*psi_t = -hbar^2/(2*mass)*laplace(psi) + mass*omega^2*(x^2 + y^2)/2*psi"],
    conditions: [
      ["t.min", "psi = exp(-((x/size - shift)^2 + (y/size)^2)/2 + i*kick*y/size)/(sqrt(pi)*size)"],
      ["boundary", "psi = 0"],
    ],
    exact: ({ x, y, t }) => {
      const turn = omega * t;
      const axes = [
        { place: x / size, centre: shift * cos(turn), momentum: -shift * sin(turn) },
        { place: y / size, centre: kick * sin(turn), momentum: kick * cos(turn) },
      ];
      const height = exp(-sum(axes.map(({ place, centre }) => (place - centre) ** 2)) / 2) / (Math.sqrt(PI) * size);
      const phase = sum(axes.map(({ place, centre, momentum }) => momentum * (place - centre / 2))) - turn;
      return { "re(psi)": height * cos(phase), "im(psi)": height * sin(phase) };
    },
  });
}

export const waves = { "waves on a curved shape": [roundRoom()], "complex field": [quantumDot()] };
