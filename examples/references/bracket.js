// The bracket of bracket.stl by finite volumes on cubes, from its drawing and not from its triangles.

const isInHole = (x, y, z) => y > 0 && y < 8 && Math.hypot(x - 44, z - 15) < 6;

function isInside(x, y, z) {
  if (x < 0 || x > 60 || y < 0 || y > 40 || z < 0 || z > 30 || isInHole(x, y, z)) return false;
  return x < 8 || y < 8 || (x < 20 && y < 20 && Math.hypot(x - 20, y - 20) > 12);
}

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

function conjugateGradients(multiply, load) {
  const [answer, residual, direction] = [load.map(() => 0), load.slice(), load.slice()];
  for (let size = dot(load, load), first = size; size > 1e-14 * first; ) {
    const image = multiply(direction);
    const step = size / dot(direction, image);
    for (let i = 0; i < load.length; i++) {
      answer[i] += step * direction[i];
      residual[i] -= step * image[i];
    }
    const before = size;
    size = dot(residual, residual);
    for (let i = 0; i < load.length; i++) direction[i] = residual[i] + (size / before) * direction[i];
  }
  return answer;
}

/** The temperature at the middle of each cube of a side in millimetres, for the constants of bracket.json. */
export function bracketTemperature({ k, h }, side) {
  const middles = (length) => Array.from({ length: length / side }, (_, i) => (i + 0.5) * side);
  const cubes = middles(60)
    .flatMap((x) => middles(40).flatMap((y) => middles(30).map((z) => [x, y, z])))
    .filter((cube) => isInside(...cube));
  const numbers = new Map(cubes.map((cube, i) => [`${cube}`, i]));
  const [diagonal, load, links] = [new Float64Array(cubes.length), new Float64Array(cubes.length), []];
  for (const [i, cube] of cubes.entries()) {
    for (let face = 0; face < 6; face++) {
      const towards = (share) => cube.with(face >> 1, cube[face >> 1] + (face % 2 ? share : -share) * side);
      const beyond = towards(1);
      let [conductance, outside] = [(h * side) / k, 20];
      if (numbers.has(`${beyond}`)) {
        [conductance, outside] = [1, 0];
        links.push(i, numbers.get(`${beyond}`));
      } else if (beyond[0] < 0) conductance = 2;
      else if (isInHole(...beyond)) {
        // The wall of the hole lies somewhere between the two middles.
        let share = 0.05;
        while (!isInHole(...towards(share + 0.025))) share += 0.05;
        [conductance, outside] = [1 / share, 120];
      }
      diagonal[i] += conductance;
      load[i] += conductance * outside;
    }
  }
  const multiply = (values) => {
    const product = values.map((value, i) => diagonal[i] * value);
    for (let link = 0; link < links.length; link += 2) product[links[link]] -= values[links[link + 1]];
    return product;
  };
  const [x, y, z] = [0, 1, 2].map((axis) => Float64Array.from(cubes, (cube) => cube[axis]));
  return { points: { x, y, z }, values: { T: conjugateGradients(multiply, load) } };
}
