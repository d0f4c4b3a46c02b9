// u_t = 0.001*u_xx + 5*(u - u^3) with u(x, 0) = x^2*cos(pi*x) and u(±1, t) = -1, by finite differences.

const [PLACES, TIMES] = [201, 101];

/** Central differences and Euler steps. The step shrinks with the square of the spacing, so the error does too. */
function march(refinement) {
  const cells = (PLACES - 1) * refinement;
  const spacing = 2 / cells;
  const steps = 8 * refinement ** 2;
  const step = 1 / (TIMES - 1) / steps;
  let u = Float64Array.from({ length: cells + 1 }, (_, i) => i * spacing - 1).map((x) => x * x * Math.cos(Math.PI * x));
  let next = u.slice();
  const table = new Float64Array(PLACES * TIMES);
  for (let time = 0; time < TIMES; time++) {
    for (let place = 0; place < PLACES; place++) table[time * PLACES + place] = u[place * refinement];
    for (let count = 0; count < steps; count++) {
      for (let i = 1; i < cells; i++) {
        const curvature = (u[i - 1] - 2 * u[i] + u[i + 1]) / (spacing * spacing);
        next[i] = u[i] + step * (0.001 * curvature + 5 * u[i] * (1 - u[i] * u[i]));
      }
      [u, next] = [next, u];
    }
  }
  return table;
}

/** 201 values of x at each of t = 0, 0.01, ... 1. Richardson extrapolation cancels the leading error. */
export function allenCahnReference() {
  const [coarse, fine] = [march(3), march(6)];
  const x = fine.map((_, i) => (2 * (i % PLACES)) / (PLACES - 1) - 1);
  const t = fine.map((_, i) => Math.floor(i / PLACES) / (TIMES - 1));
  return { points: { x, t }, values: { u: fine.map((value, i) => (4 * value - coarse[i]) / 3) } };
}
