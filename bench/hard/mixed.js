// Conditions of several kinds on curved shapes.
import { entry, lazily } from "./entry.js";
import { range, solveLinear, sum } from "./numerics.js";

const { PI, atan2, cos, hypot, log, sin } = Math;

/** Degrees Celsius in a rod with a coolant bore near its surface and a heating cable. Otherwise SI units. */
function cooledRod() {
  const constants = { k: 1.4, airFilm: 25, air: 20, coolantFilm: 900, coolant: 4, heating: 6000 };
  const { k, airFilm, air, coolantFilm, coolant, heating } = constants;
  // On each circle, k*T_n + film*T = supply.
  const circles = [
    { name: "surface", center: [0, 0], radius: 0.1, side: 1, film: airFilm, supply: airFilm * air },
    { name: "bore", center: [0.045, 0.02], radius: 0.04, side: -1, film: coolantFilm, supply: coolantFilm * coolant },
    { name: "cable", center: [-0.02, -0.012], radius: 0.012, side: -1, film: 0, supply: heating },
  ];
  // Point sources outside the material solve the equation, and their strengths meet the conditions at as many points.
  const fromSources = (perCircle) => {
    const nodes = circles.flatMap((circle) =>
      range(perCircle).map((i) => {
        const direction = [cos((2 * PI * i) / perCircle), sin((2 * PI * i) / perCircle)];
        const at = (share) => circle.center.map((value, axis) => value + share * circle.radius * direction[axis]);
        const normal = direction.map((value) => circle.side * value);
        return { ...circle, normal, point: at(1), source: at(1.3 ** circle.side) };
      }),
    );
    const rows = nodes.map(({ point, normal, film, supply }) => [
      ...nodes.map(({ source }) => {
        const [dx, dy] = [point[0] - source[0], point[1] - source[1]];
        return (k * (dx * normal[0] + dy * normal[1])) / (dx * dx + dy * dy) + film * log(hypot(dx, dy));
      }),
      supply,
    ]);
    const strengths = solveLinear(rows);
    return ({ x, y }) => ({
      T: sum(nodes.map(({ source }, i) => strengths[i] * log(hypot(x - source[0], y - source[1])))),
    });
  };
  return entry({
    name: "Rod with a bore and a cable",
    floor: 1e-11,
    domain: { x: [-0.1, 0.1], y: [-0.1, 0.1] },
    geometry: { difference: circles.map(({ name, center, radius }) => ({ name, ball: { center, radius } })) },
    fields: ["T"],
    constants,
    equations: ["laplace(T) = 0"],
    conditions: [
      ["surface", "k*T_n = airFilm*(air - T)"],
      ["bore", "k*T_n = coolantFilm*(coolant - T)"],
      ["cable", "k*T_n = heating"],
    ],
    exact: lazily(() => fromSources(110)),
    refined: lazily(() => fromSources(220)),
  });
}

/** The gradient is infinite where the held side meets the insulated one. The arc radiates. */
function radiatingSector() {
  const opening = (8 * PI) / 9;
  const power = PI / (2 * opening);
  return entry({
    name: "Radiating sector",
    target: 1e-4,
    domain: { x: [-1, 1], y: [0, 1] },
    geometry: {
      difference: [
        { name: "arc", ball: { center: [0, 0], radius: 1 } },
        {
          name: "cut",
          polygon: [
            [0, 0],
            [2 * cos(opening), 2 * sin(opening)],
            [-2, -1],
          ],
        },
      ],
    },
    fields: ["u"],
    constants: { power, first: "sin(power*atan2(y, x))", third: "0.3*sin(5*power*atan2(y, x))" },
    equations: ["laplace(u) = 0"],
    conditions: [
      ["y.min", "u = 1"],
      ["cut", "u_n = 0"],
      ["arc", "u_n + u^4/2 = power*(first + 5*third) + (1 + first + third)^4/2"],
    ],
    exact: ({ x, y }) => {
      const mode = (exponent) => hypot(x, y) ** exponent * sin(exponent * atan2(y, x));
      return { u: 1 + mode(power) + 0.3 * mode(5 * power) };
    },
  });
}

/** Kirsch's solution in plane stress and SI units, on a quarter of the sheet. */
function sheetWithHole() {
  const constants = { E: 7e10, nu: 0.33, pull: 5e7, radius: 0.004 };
  const { E, nu, pull, radius } = constants;
  const [stressXX, stressYY] = ["E/(1 - nu^2)*(u_x + nu*v_y)", "E/(1 - nu^2)*(v_y + nu*u_x)"];
  const shear = "E/(2*(1 + nu))*(u_y + v_x)";
  return entry({
    name: "Stretched sheet with a hole",
    domain: { x: [0, 0.06], y: [0, 0.04] },
    geometry: {
      difference: [{ box: { min: [-0.1, -0.1], max: [0.1, 0.1] } }, { name: "hole", ball: { center: [0, 0], radius } }],
    },
    fields: ["u", "v"],
    constants: {
      ...constants,
      angle: "atan2(y, x)",
      near: "radius^2/(x^2 + y^2)",
      fourfold: "1.5*near^2 - near",
      outerXX: "pull*(1 - 1.5*near*cos(2*angle) + fourfold*cos(4*angle))",
      outerYY: "pull*(-0.5*near*cos(2*angle) - fourfold*cos(4*angle))",
      outerShear: "pull*(-0.5*near*sin(2*angle) + fourfold*sin(4*angle))",
    },
    equations: [`diff(${stressXX}, x) + diff(${shear}, y) = 0`, `diff(${shear}, x) + diff(${stressYY}, y) = 0`],
    conditions: [
      ["x.min", "u = 0", `${shear} = 0`],
      ["y.min", "v = 0", `${shear} = 0`],
      ["x.max", `${stressXX} = outerXX`, `${shear} = outerShear`],
      ["y.max", `${stressYY} = outerYY`, `${shear} = outerShear`],
      ["hole", `${stressXX}*normal(x) + ${shear}*normal(y) = 0`, `${shear}*normal(x) + ${stressYY}*normal(y) = 0`],
    ],
    exact: ({ x, y }) => {
      const [r, angle] = [hypot(x, y) / radius, atan2(y, x)];
      const [kappa, scale] = [(3 - nu) / (1 + nu), (pull * radius * (1 + nu)) / (4 * E)];
      const threefold = 2 / r - 2 / r ** 3;
      return {
        u: scale * ((kappa + 1) * (r + 2 / r) * cos(angle) + threefold * cos(3 * angle)),
        v: scale * (((kappa - 3) * r + (2 * (1 - kappa)) / r) * sin(angle) + threefold * sin(3 * angle)),
      };
    },
  });
}

export const mixed = [cooledRod(), radiatingSector(), sheetWithHole()];
