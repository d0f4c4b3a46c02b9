// Orbits with close approaches.
import { entry } from "./entry.js";
import { integrated, range, sum } from "./numerics.js";

const { PI, cos, hypot, sin, sqrt } = Math;

/** Three passes of the Sun from aphelion, in metres and seconds, by Kepler's equation. */
function comet() {
  const constants = { GM: 1.32712e20, axis: 2.667e12, eccentricity: 0.967 };
  const { GM, axis, eccentricity } = constants;
  return entry({
    name: "Halley's comet",
    domain: { t: [0, 6.5e9] },
    fields: ["x", "y"],
    constants,
    equations: ["x_tt = -GM*x/(x^2 + y^2)^1.5", "y_tt = -GM*y/(x^2 + y^2)^1.5"],
    conditions: [
      ["t.min", "x = -axis*(1 + eccentricity)", "y = 0"],
      ["t.min", "x_t = 0", "y_t = -sqrt(GM/axis*(1 - eccentricity)/(1 + eccentricity))"],
    ],
    exact: ({ t }) => {
      const meanAnomaly = (PI + t * sqrt(GM / axis ** 3)) % (2 * PI);
      // Newton's method converges from pi at any eccentricity.
      let anomaly = PI;
      for (let i = 0; i < 30; i++)
        anomaly -= (anomaly - eccentricity * sin(anomaly) - meanAnomaly) / (1 - eccentricity * cos(anomaly));
      return { x: axis * (cos(anomaly) - eccentricity), y: axis * sqrt(1 - eccentricity ** 2) * sin(anomaly) };
    },
  });
}

/** Burrau's problem: masses of 3, 4 and 5 fall from rest at the corners of a right triangle. */
function threeBodies() {
  const masses = [3, 4, 5];
  const corners = [1, 3, -2, -1, 1, -1];
  const fields = range(3).flatMap((body) => [`x${body}`, `y${body}`]);
  const others = (body) => range(3).filter((other) => other !== body);
  const equation = (body, axis) => {
    const pulls = others(body).map(
      (other) =>
        `${masses[other]}*(${axis}${other} - ${axis}${body})/hypot(x${other} - x${body}, y${other} - y${body})^3`,
    );
    return `${axis}${body}_tt = ${pulls.join(" + ")}`;
  };
  const acceleration = (state, body, axis) =>
    sum(
      others(body).map((other) => {
        const gap = [state[2 * other] - state[2 * body], state[2 * other + 1] - state[2 * body + 1]];
        return (masses[other] * gap[axis]) / hypot(...gap) ** 3;
      }),
    );
  return entry({
    name: "Pythagorean three bodies",
    floor: 1e-8,
    equations: range(3).flatMap((body) => [equation(body, "x"), equation(body, "y")]),
    conditions: fields.map((field, i) => ["t.min", `${field} = ${corners[i]}`, `${field}_t = 0`]),
    ...integrated({
      fields,
      start: [...corners, ...corners.map(() => 0)],
      end: 10,
      smallestScale: 0.1,
      slope: (state) => [...state.slice(6), ...fields.map((_, i) => acceleration(state, i >> 1, i % 2))],
    }),
  });
}

export const orbits = [comet(), threeBodies()];
