// Viscous flow that changes in time.
import { entry } from "./entry.js";
import { meanOverCircle, sum } from "./numerics.js";

const { PI, cos, exp, sin, sqrt } = Math;

const NAVIER_STOKES = [
  "rho*(u_t + u*u_x + v*u_y) + p_x = mu*laplace(u)",
  "rho*(v_t + u*v_x + v*v_y) + p_y = mu*laplace(v)",
  "u_x + v_y = 0",
];

/** Walsh's solution: modes of one wavelength keep their pattern as they drift and decay. */
function driftingEddies() {
  const mu = 0.02;
  return entry({
    name: "Drifting eddies",
    target: 1e-4,
    domain: { x: [0, 2 * PI], y: [0, 2 * PI], t: [0, 1] },
    periodic: ["x", "y"],
    fields: ["u", "v", "p"],
    constants: {
      rho: 1,
      mu,
      psi: "exp(-5*mu*t)*(0.5*sin(x - t)*cos(2*(y - 0.3*t)) + 0.3*cos(2*(x - t) + y - 0.3*t))",
    },
    equations: NAVIER_STOKES,
    conditions: [
      ["t.min", "u = 1 + psi_y", "v = 0.3 - psi_x"],
      [{ x: 0, y: 0 }, "p = -(psi_x^2 + psi_y^2 + 5*psi^2)/2"],
    ],
    exact: ({ x, y, t }) => {
      const [a, b, decay] = [x - t, y - 0.3 * t, exp(-5 * mu * t)];
      const psi = decay * (0.5 * sin(a) * cos(2 * b) + 0.3 * cos(2 * a + b));
      const u = decay * (-sin(a) * sin(2 * b) - 0.3 * sin(2 * a + b));
      const v = decay * (0.6 * sin(2 * a + b) - 0.5 * cos(a) * cos(2 * b));
      return { u: 1 + u, v: 0.3 + v, p: -(u * u + v * v + 5 * psi * psi) / 2 };
    },
  });
}

/** Taylor's shielded vortex in a stream of water, in SI units. The stress on the outlet fixes the pressure. */
function carriedVortex() {
  const constants = { rho: 1000, mu: 1e-3, stream: 0.01, spin: 12, firstAge: 1 };
  const { rho, mu, stream, spin, firstAge } = constants;
  return entry({
    name: "Vortex in a stream",
    target: 1e-4,
    domain: { x: [0, 0.016], y: [-0.005, 0.006], t: [0, 0.8] },
    fields: ["u", "v", "p"],
    constants: {
      ...constants,
      age: "t + firstAge",
      offset: "x - 0.005 - stream*t",
      rotation: "spin*(firstAge/age)^2*exp(-rho*(offset^2 + y^2)/(4*mu*age))",
      along: "stream - rotation*y",
      across: "rotation*offset",
    },
    equations: NAVIER_STOKES,
    conditions: [
      [["t.min", "x.min", "y.min", "y.max"], "u = along", "v = across"],
      ["x.max", "mu*u_x - p = mu*along_x + mu*age*rotation^2", "v_x = across_x"],
    ],
    exact: ({ x, y, t }) => {
      const [age, offset] = [t + firstAge, x - 0.005 - stream * t];
      const rotation = spin * (firstAge / age) ** 2 * exp((-rho * (offset ** 2 + y * y)) / (4 * mu * age));
      return { u: stream - rotation * y, v: rotation * offset, p: -mu * age * rotation ** 2 };
    },
  });
}

/** Womersley's flow in SI units. It is periodic in time, so it has no initial state. */
function aorticPulse() {
  const [radius, period] = [0.0125, 0.8];
  const constants = { rho: 1060, mu: 3.5e-3, steady: 15, omega: (2 * PI) / period };
  const { rho, mu, steady, omega } = constants;
  const harmonics = [
    { multiple: 1, amplitude: 2400, lag: 0.3 },
    { multiple: 2, amplitude: 3100, lag: 1.4 },
    { multiple: 3, amplitude: 1900, lag: 2.7 },
    { multiple: 5, amplitude: 900, lag: 4.4 },
  ];
  const drive = harmonics.map(({ multiple, amplitude, lag }) => `${amplitude}*cos(${multiple}*omega*t - ${lag})`);
  const kelvin = (z) => [cos, sin].map((wave) => meanOverCircle((angle) => exp(z * cos(angle)) * wave(z * cos(angle))));
  const responses = harmonics.map(({ multiple, amplitude, lag }) => {
    const k = sqrt((rho * multiple * omega) / (2 * mu));
    const [wallReal, wallImaginary] = kelvin(k * radius);
    const wallSquared = wallReal ** 2 + wallImaginary ** 2;
    return (r, t) => {
      const [real, imaginary] = kelvin(k * r);
      const inPhase = (real * wallReal + imaginary * wallImaginary) / wallSquared;
      const outOfPhase = (imaginary * wallReal - real * wallImaginary) / wallSquared;
      const phase = multiple * omega * t - lag;
      return (amplitude / (rho * multiple * omega)) * ((1 - inPhase) * sin(phase) - outOfPhase * cos(phase));
    };
  });
  return entry({
    name: "Pulse in an aorta",
    domain: { r: [0, radius], t: [0, period] },
    periodic: ["t"],
    fields: ["u"],
    constants: { ...constants, drive: `steady + ${drive.join(" + ")}` },
    equations: ["rho*u_t = drive + mu*(u_rr + u_r/r)"],
    conditions: [
      ["r.min", "u_r = 0"],
      ["r.max", "u = 0"],
    ],
    exact: ({ r, t }) => ({
      u: (steady * (radius ** 2 - r * r)) / (4 * mu) + sum(responses.map((response) => response(r, t))),
    }),
  });
}

export const flows = [driftingEddies(), carriedVortex(), aorticPulse()];
