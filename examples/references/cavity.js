// The cavity by finite differences in the stream function and the vorticity, on two grids with Richardson's step.
const VISCOSITY = 0.01;
const lid = (x) => 16 * x * x * (1 - x) * (1 - x);

/** The velocity at the inner nodes of a grid of 16 intervals a side, from one of `n`. */
function velocities(n) {
  const [h, side] = [1 / n, n + 1];
  const [psi, omega] = [0, 1].map(() => new Float64Array(side * side));
  const around = (f, at) => f[at - 1] + f[at + 1] + f[at - side] + f[at + side];
  for (let change = 1; change > 1e-11; ) {
    change = 0;
    for (let k = 1; k < n; k++) {
      // Thom's formula, eased in so that the sweeps stay stable.
      const walls = [
        [k, side, 0],
        [n * side + k, -side, lid(k * h)],
        [k * side, 1, 0],
        [k * side + n, -1, 0],
      ];
      for (const [at, inward, speed] of walls)
        omega[at] += 0.3 * ((-2 * (psi[at + inward] + h * speed)) / (h * h) - omega[at]);
    }
    for (let j = 1; j < n; j++) {
      for (let at = j * side + 1; at < j * side + n; at++) {
        const step = (around(psi, at) + h * h * omega[at]) / 4 - psi[at];
        psi[at] += 1.5 * step;
        const carried =
          (psi[at + side] - psi[at - side]) * (omega[at + 1] - omega[at - 1]) -
          (psi[at + 1] - psi[at - 1]) * (omega[at + side] - omega[at - side]);
        const turn = (around(omega, at) - carried / (4 * VISCOSITY)) / 4 - omega[at];
        omega[at] += turn;
        change = Math.max(change, Math.abs(step), h * h * Math.abs(turn));
      }
    }
  }
  const nodes = NODES.map(([i, j]) => ((j * side + i) * n) / 16);
  return {
    u: nodes.map((at) => (psi[at + side] - psi[at - side]) / (2 * h)),
    v: nodes.map((at) => (psi[at - 1] - psi[at + 1]) / (2 * h)),
  };
}

const NODES = Array.from({ length: 225 }, (_, index) => [1 + (index % 15), 1 + Math.floor(index / 15)]);

export function cavityReference() {
  const [coarse, fine] = [80, 160].map(velocities);
  const extrapolated = (name) => fine[name].map((value, row) => (4 * value - coarse[name][row]) / 3);
  return {
    points: { x: NODES.map(([i]) => i / 16), y: NODES.map(([, j]) => j / 16) },
    values: { u: extrapolated("u"), v: extrapolated("v") },
  };
}
