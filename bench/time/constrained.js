// Algebraic systems of higher index. The references eliminate the constraints by hand.
import { entry, lazily } from "../hard/entry.js";
import { trajectory } from "../hard/numerics.js";

const { cos, sin } = Math;

/** `complete` gives all fields from the time and the independent ones. */
function reduced(system, complete) {
  const solution = (stepsPerStride) =>
    lazily(() => {
      const independent = trajectory(system, stepsPerStride);
      return ({ t }) => complete({ t, ...independent({ t }) });
    });
  return { domain: { t: [0, system.end] }, floor: 1e-9, exact: solution(2), refined: solution(4) };
}

/** A reservoir feeds a junction with a surge tank and a turbine. The head there is of index 2. */
function surgeTank() {
  const constants = { reservoir: 120, tunnel: 40, riser: 1.5, area: 30, friction: 0.01, throttle: 0.2 };
  const { reservoir, tunnel, riser, area, friction, throttle } = constants;
  function complete({ t, Q, level }) {
    const [demand, change] = [20 - 6 * (1 - cos(t / 15)), -0.4 * sin(t / 15)];
    const q = Q - demand;
    const [supplied, opposed] = [reservoir - friction * Q * Q, level + throttle * q];
    return { Q, q, level, H: (supplied / tunnel + opposed / riser - change) / (1 / tunnel + 1 / riser) };
  }
  function slope([Q, level, t]) {
    const { q, H } = complete({ t, Q, level });
    return [(reservoir - H - friction * Q * Q) / tunnel, q / area, 1];
  }
  return entry({
    name: "Surge tank",
    fields: ["Q", "q", "level", "H"],
    constants,
    equations: [
      "tunnel*Q_t = reservoir - H - friction*Q^2",
      "riser*q_t = H - level - throttle*q",
      "area*level_t = q",
      "Q - q = 20 - 6*(1 - cos(t/15))",
    ],
    conditions: [["t.min", "Q = 20", "level = 116"]],
    ...reduced({ fields: ["Q", "level"], start: [20, 116, 0], end: 900, smallestScale: 1, slope }, complete),
  });
}

/** A car on a wavy, falling track. The track's upward force is of index 3. */
function rollerCoaster() {
  const constants = { m: 600, g: 9.81, drag: 12 };
  const { m, g, drag } = constants;
  function motion(x, speed) {
    const [rise, bend] = [-0.1 - 0.5 * sin(x / 16), -cos(x / 16) / 32];
    const N = (m * (g + bend * speed * speed)) / (1 + rise * rise);
    return { N, acceleration: (-N * rise - drag * speed) / m };
  }
  return entry({
    name: "Roller coaster",
    fields: ["x", "y", "N"],
    constants,
    equations: [
      "m*x_tt = N*(0.1 + 0.5*sin(x/16)) - drag*x_t",
      "m*y_tt = N - m*g - drag*y_t",
      "y = 60 - 0.1*x + 8*cos(x/16)",
    ],
    conditions: [["t.min", "x = 5", "x_t = 3"]],
    ...reduced(
      {
        fields: ["x", "speed"],
        start: [5, 3],
        end: 25,
        smallestScale: 1,
        slope: ([x, speed]) => [speed, motion(x, speed).acceleration],
      },
      ({ x, speed }) => ({ x, y: 60 - 0.1 * x + 8 * cos(x / 16), N: motion(x, speed).N }),
    ),
  });
}

export const constrained = { "index 2": [surgeTank()], "index 3": [rollerCoaster()] };
