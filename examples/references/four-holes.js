// Laplace's equation on [-0.5, 0.5]^2 less discs of radius 0.1 at (±0.3, ±0.3), with u = 1 outside and 0 on the discs.
// Mirroring a source oddly in the sides makes it vanish on all of them, so u is 1 plus such sources inside the discs.

const { PI, abs, cos, cosh, hypot, log, sin } = Math;
const [CENTER, RADIUS] = [0.3, 0.1];
const SOURCES = 32;
const SOURCE_RADIUS = 0.05;
// Each further row of images counts e^(2*pi) times less.
const ROWS_EACH_WAY = 4;

/** The square's Green's function, up to a factor: that of a strip, summed over its images in y. */
function green(x, y, a, b) {
  const [near, far] = [cos(PI * (x - a)), cos(PI * (x + a + 1))];
  const strip = (height) => log((cosh(PI * height) - far) / (cosh(PI * height) - near));
  let sum = 0;
  for (let row = -ROWS_EACH_WAY; row <= ROWS_EACH_WAY; row++)
    sum += strip(y - b + 2 * row) - strip(y + b + 1 + 2 * row);
  return sum;
}

function ring(radius) {
  const angles = Array.from({ length: SOURCES }, (_, i) => (2 * PI * i) / SOURCES);
  return angles.map((angle) => [CENTER + radius * cos(angle), CENTER + radius * sin(angle)]);
}

/** The field of each source, together with its twins in the other three discs. */
function influences(x, y) {
  return ring(SOURCE_RADIUS).map(
    ([a, b]) => green(x, y, a, b) + green(x, y, -a, b) + green(x, y, a, -b) + green(x, y, -a, -b),
  );
}

/** Gauss-Jordan elimination with row pivoting. The last column is the right-hand side. */
function eliminate(rows) {
  for (let k = 0; k < rows.length; k++) {
    const best = rows.reduce((found, row, i) => (i > k && abs(row[k]) > abs(rows[found][k]) ? i : found), k);
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivot = rows[k].map((value) => value / rows[k][k]);
    for (const [i, row] of rows.entries()) rows[i] = i === k ? pivot : row.map((value, j) => value - row[k] * pivot[j]);
  }
  return rows.map((row) => row.at(-1));
}

export const isOutsideHoles = ({ x, y }) => hypot(abs(x) - CENTER, abs(y) - CENTER) >= RADIUS;

/** The solution as a function. Its strengths make u zero at as many points of a rim as there are sources. */
export function fourHolesSeries() {
  const strengths = eliminate(ring(RADIUS).map(([x, y]) => [...influences(x, y), -1]));
  return ({ x, y }) => ({ u: influences(x, y).reduce((sum, value, i) => sum + strengths[i] * value, 1) });
}
