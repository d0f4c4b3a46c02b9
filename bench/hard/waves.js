// Nonlinear waves.
import { entry } from "./entry.js";
import { sum } from "./numerics.js";

const { PI, atan, cos, cosh, sin, sinh, sqrt } = Math;

function kinkCollision() {
  const speed = 0.95;
  const gamma = 1 / sqrt(1 - speed ** 2);
  return entry({
    name: "Sine-Gordon collision",
    domain: { x: [-14, 16], t: [0, 18] },
    fields: ["u"],
    constants: {
      speed,
      gamma: "1/sqrt(1 - speed^2)",
      pair: "4*atan(sinh(gamma*speed*(t - 8))/(speed*cosh(gamma*x)))",
    },
    equations: ["u_tt - u_xx + sin(u) = 0"],
    conditions: [
      ["t.min", "u = pair", "u_t = pair_t"],
      ["boundary", "u = pair"],
    ],
    exact: ({ x, t }) => ({ u: 4 * atan(sinh(gamma * speed * (t - 8)) / (speed * cosh(gamma * x))) }),
  });
}

/** Satsuma and Yajima's bound pair of solitons, which sharpens to a spike twice. Its tails are cut off at 1e-10. */
function breathingPulse() {
  return entry({
    name: "Breathing optical pulse",
    floor: 1e-9,
    domain: { x: [-25, 25], t: [0, PI] },
    fields: ["u", "v"],
    equations: ["u_t + v_xx/2 + (u^2 + v^2)*v = 0", "v_t - u_xx/2 - (u^2 + v^2)*u = 0"],
    conditions: [
      ["t.min", "u = 2*sech(x)", "v = 0"],
      ["boundary", "u = 0", "v = 0"],
    ],
    exact: ({ x, t }) => {
      const part = (wave) =>
        (4 * (cosh(3 * x) * wave(t / 2) + 3 * cosh(x) * wave(4.5 * t))) /
        (cosh(4 * x) + 4 * cosh(2 * x) + 3 * cos(4 * t));
      return { u: part(cos), v: part(sin) };
    },
  });
}

/** The Benjamin-Bona-Mahony equation. The wave crosses the seam, and its copies are too far apart to interact. */
function canalWave() {
  const constants = { g: 9.81, depth: 2, height: 0.8 };
  const { g, depth, height } = constants;
  const lap = 200;
  const speed = sqrt(g * depth) * (1 + height / (2 * depth));
  const sharpness = sqrt((3 * height) / (4 * depth ** 2 * (depth + height / 2)));
  return entry({
    name: "Solitary wave in a canal",
    domain: { x: [0, lap], t: [0, 45] },
    periodic: ["x"],
    fields: ["eta"],
    constants: { ...constants, c: "sqrt(g*depth)", sharpness: "sqrt(3*height/(4*depth^2*(depth + height/2)))" },
    equations: ["eta_t + c*(1 + 1.5*eta/depth)*eta_x = depth^2/6*eta_xxt"],
    conditions: [["t.min", "eta = height*sech(sharpness*(x - 90))^2"]],
    exact: ({ x, t }) => ({
      eta: sum([-1, 0, 1, 2].map((laps) => height / cosh(sharpness * (x + laps * lap - 90 - speed * t)) ** 2)),
    }),
  });
}

export const waves = [kinkCollision(), breathingPulse(), canalWave()];
