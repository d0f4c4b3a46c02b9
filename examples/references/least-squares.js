// A classical fit: a model that is solved anew for each choice of its constants, and Gauss-Newton steps on those.

/** The states at rising times, by the classical Runge-Kutta method from time 0. */
export function rungeKutta(rates, start, times, longestStep) {
  let [t, y] = [0, start];
  const moved = (slope, h) => y.map((value, i) => value + h * slope[i]);
  return times.map((end) => {
    const steps = Math.ceil((end - t) / longestStep);
    for (let step = 0, h = (end - t) / steps; step < steps; step++) {
      const a = rates(y);
      const b = rates(moved(a, h / 2));
      const c = rates(moved(b, h / 2));
      const d = rates(moved(c, h));
      y = y.map((value, i) => value + (h * (a[i] + 2 * b[i] + 2 * c[i] + d[i])) / 6);
    }
    t = end;
    return y;
  });
}

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Of a positive definite matrix, by Gauss-Jordan elimination. */
function inverse(matrix) {
  let rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (const k of matrix.keys()) {
    const pivot = rows[k].map((value) => value / rows[k][k]);
    rows = rows.map((row, i) => (i === k ? pivot : row.map((value, j) => value - row[k] * pivot[j])));
  }
  return rows.map((row) => row.slice(matrix.length));
}

/** `model` takes the constants by name and gives a value for each reading. `start` must be near the answer. */
export function leastSquares(model, readings, start) {
  const names = Object.keys(start);
  const unknowns = { ...start };
  const standardErrors = {};
  for (let iteration = 0; iteration < 12; iteration++) {
    const left = model(unknowns).map((value, i) => readings[i] - value);
    const slopes = names.map((name) => {
      const step = 1e-5 * start[name];
      const [low, high] = [-step, step].map((change) => model({ ...unknowns, [name]: unknowns[name] + change }));
      return high.map((value, i) => (value - low[i]) / (2 * step));
    });
    const covariance = inverse(slopes.map((a) => slopes.map((b) => dot(a, b))));
    const gradient = slopes.map((slope) => dot(slope, left));
    for (const [i, name] of names.entries()) {
      unknowns[name] += dot(covariance[i], gradient);
      standardErrors[name] = Math.sqrt((covariance[i][i] * dot(left, left)) / (readings.length - names.length));
    }
  }
  return { unknowns, standardErrors };
}

/** Gives normal deviates, the same for the same seed. */
export function normalNoise(seed) {
  let state = Math.imul(seed + 1, 0x632be5ab);
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let z = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    z = Math.imul(z ^ (z >>> 15), 0x735a2d97);
    return (((z ^ (z >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
