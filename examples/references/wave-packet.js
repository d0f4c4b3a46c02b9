// The wave packet by differences of eighth order in space, and Runge-Kutta steps of fourth order in time.
const [POINTS, STEPS, FRAMES] = [800, 8000, 16];
const STENCIL = [-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560];
const [h, dt] = [40 / POINTS, 4 / STEPS];
const x = Array.from({ length: POINTS }, (_, i) => -20 + i * h);
const potential = x.map((at) => 3 * Math.exp(-2 * at * at));

/** The real parts come first, and then the imaginary ones. */
function rate(psi) {
  const energy = (first, i) => {
    let bend = STENCIL[0] * psi[first + i];
    for (let k = 1; k < STENCIL.length; k++)
      bend += STENCIL[k] * (psi[first + ((i + k) % POINTS)] + psi[first + ((i - k + POINTS) % POINTS)]);
    return potential[i] * psi[first + i] - bend / (2 * h * h);
  };
  return psi.map((_, i) => (i < POINTS ? energy(POINTS, i) : -energy(0, i - POINTS)));
}

export function packetReference() {
  let psi = Float64Array.from(
    [Math.cos, Math.sin].flatMap((wave) => x.map((at) => Math.exp(-((at + 5) ** 2) / 4) * wave(2.5 * at))),
  );
  const [points, values] = [
    { x: [], t: [] },
    { "re(psi)": [], "im(psi)": [] },
  ];
  for (let step = 1; step <= STEPS; step++) {
    // For a linear equation, the four stages are this nested series.
    const start = psi;
    for (const stage of [4, 3, 2, 1]) psi = rate(psi).map((slope, i) => start[i] + (dt * slope) / stage);
    if (step % (STEPS / FRAMES) > 0) continue;
    points.x.push(...x);
    points.t.push(...x.map(() => step * dt));
    values["re(psi)"].push(...psi.subarray(0, POINTS));
    values["im(psi)"].push(...psi.subarray(POINTS));
  }
  return { points, values };
}
