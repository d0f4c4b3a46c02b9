// What the entries share: their form, and the points at which they are judged.

const REFERENCE_POINTS = 2000;

function isInPolygon(corners, x, y) {
  const crossings = corners.filter(([x0, y0], i) => {
    const [x1, y1] = corners[(i + 1) % corners.length];
    return y0 > y !== y1 > y && x < x0 + ((x1 - x0) * (y - y0)) / (y1 - y0);
  });
  return crossings.length % 2 === 1;
}

function isInShape({ ball, box, polygon, difference }, x, y) {
  if (ball) return Math.hypot(x - ball.center[0], y - ball.center[1]) < ball.radius;
  if (box) return [x, y].every((value, axis) => value > box.min[axis] && value < box.max[axis]);
  if (polygon) return isInPolygon(polygon, x, y);
  const [kept, ...removed] = difference;
  return isInShape(kept, x, y) && !removed.some((shape) => isInShape(shape, x, y));
}

export function isInside({ domain, geometry }, point) {
  const isInDomain = Object.entries(domain).every(([name, [min, max]]) => point[name] >= min && point[name] <= max);
  return isInDomain && (!geometry || isInShape(geometry, point.x, point.y));
}

/** Strides by the generalised golden ratio spread evenly, and never line up with the edges of halved elements. */
export function scatter(problem, count) {
  const axes = Object.entries(problem.domain);
  let ratio = 2;
  for (let i = 0; i < 60; i++) ratio = (1 + ratio) ** (1 / (axes.length + 1));
  const points = [];
  for (let index = 1; points.length < count; index++) {
    const share = (axis) => (index / ratio ** (axis + 1)) % 1;
    const point = Object.fromEntries(axes.map(([name, [min, max]], axis) => [name, min + (max - min) * share(axis)]));
    if (isInside(problem, point)) points.push(point);
  }
  return points;
}

function columns(rows) {
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, Float64Array.from(rows, (row) => row[name])]));
}

export function referenceOf(problem, exact) {
  const points = scatter(problem, REFERENCE_POINTS);
  return { points: columns(points), values: columns(points.map(exact)) };
}

/** Puts off a costly set-up until the function that it makes is first called. */
export function lazily(make) {
  let made;
  return (point) => {
    made ??= make();
    return made(point);
  };
}

/**
 * A condition is [where, ...texts], or a text that says where. `refined` is `exact` at twice the resolution, where it
 * has one. `eventTimes` gives the times at which the events fire, and `options` go to `solve`.
 */
export function entry({
  name,
  target = 1e-6,
  floor = 1e-12,
  exact,
  refined,
  eventTimes,
  options,
  conditions,
  ...rest
}) {
  const placed = ([on, ...texts]) => texts.map((equation) => ({ on, equation }));
  const problem = {
    ...rest,
    conditions: conditions.flatMap((given) => (Array.isArray(given) ? placed(given) : given)),
  };
  /** The problem over the time that its solution lasts. */
  const lasting = () =>
    problem.events?.some(({ stop }) => stop)
      ? { ...problem, domain: { ...problem.domain, t: [problem.domain.t[0], eventTimes().at(-1)] } }
      : problem;
  const reference = (solution = exact) => referenceOf(lasting(), solution);
  return { name, problem, target, floor, exact, refined, eventTimes, options, reference };
}

export const withKinds = (byKind) =>
  Object.entries(byKind).flatMap(([kind, entries]) => entries.map((entry) => ({ ...entry, kind })));
