// The exact solution of u_t + u*u_x = nu*u_xx with u(x, 0) = -sin(pi*x) and u(±1, t) = 0.
// The Cole-Hopf transform turns it into the heat equation, so u is a weighted mean of its initial values.

const NU = 0.01 / Math.PI;

// The weight is smooth and decays like a Gaussian, so the trapezoid rule converges exponentially.
// Its cosine factor spans e^100, which the Gaussian has long outweighed by |z| = 12.
const STEP = 0.2;
const STEPS_EACH_WAY = 60;

function coleHopf(x, t) {
  const spread = Math.sqrt(4 * NU * t);
  let weighted = 0;
  let total = 0;
  for (let i = -STEPS_EACH_WAY; i <= STEPS_EACH_WAY; i++) {
    const z = i * STEP;
    const angle = Math.PI * (x - spread * z);
    const weight = Math.exp(-z * z - Math.cos(angle) / (2 * Math.PI * NU));
    weighted -= weight * Math.sin(angle);
    total += weight;
  }
  return weighted / total;
}

// The customary grid: 256 values of x from -1 to 1, each at t = 0, 0.01, ... 0.99.
const [PLACES, TIMES] = [256, 100];

function columnsAt(rows) {
  const x = Float64Array.from(rows, (row) => -1 + (2 * Math.floor(row / TIMES)) / (PLACES - 1));
  const t = Float64Array.from(rows, (row) => (row % TIMES) / TIMES);
  return { x, t, u: x.map((_, i) => coleHopf(x[i], t[i])) };
}

export function burgersReference() {
  const { x, t, u } = columnsAt(Array.from({ length: PLACES * TIMES }, (_, row) => row));
  return { points: { x, t }, values: { u } };
}

/** Distinct points of the grid with their values, picked by the Park-Miller generator from a fixed seed. */
export function burgersSample(count) {
  const rows = new Set();
  let state = 1;
  while (rows.size < count) {
    state = (state * 48271) % 2147483647;
    rows.add(state % (PLACES * TIMES));
  }
  return columnsAt(rows);
}
