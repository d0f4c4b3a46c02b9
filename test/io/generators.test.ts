import { createHash } from "node:crypto";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { deepONet, fno, Trainer } from "../../src/index.js";
import { solveBurgers } from "../../src/io/generators/burgers.js";
import { solveDarcy } from "../../src/io/generators/darcy.js";
import { antiderivative, darcy, gaussianRandomField, periodicBurgers } from "../../src/io.js";
import { close, refuses, sum } from "../training/helpers.js";

const { PI, abs, cos, exp, log2, max, min, sin } = Math;
const tabulate = (length, f) => Float64Array.from({ length }, (_, i) => f(i));
const distance = (a, b) => a.reduce((most, value, i) => max(most, abs(value - b[i])), 0);

function hasOrder(order, errors) {
  for (const [i, error] of errors.slice(1).entries())
    assert.ok(abs(log2(errors[i] / error) - order) < 0.15, `errors ${errors}`);
}

for (const grid of [[9], [4, 5], [3, 4, 2]]) {
  test(`a field on ${grid} has the stated covariance between any two points`, () => {
    const [samples, size] = [6000, grid.reduce((a, b) => a * b)];
    const { data, shape } = gaussianRandomField({ samples, grid, lengthScale: 0.15, decay: 1.5, deviation: 2 });
    assert.equal(shape, [samples, ...grid]);
    const place = (index) =>
      grid.map((n, axis) => Math.floor(index / grid.slice(axis + 1).reduce((a, b) => a * b, 1)) % n);
    const places = Array.from({ length: size }, (_, index) => place(index));
    const power = (k) => (1 + (0.3 * PI) ** 2 * sum(k.map((f, axis) => min(f, grid[axis] - f) ** 2))) ** -1.5;
    for (const [i, a] of places.entries()) {
      const expected = places.map(
        (b) =>
          sum(
            places.map((k) => power(k) * cos(2 * PI * sum(k.map((f, axis) => (f * (a[axis] - b[axis])) / grid[axis])))),
          ) / sum(places.map(power)),
      );
      const found = places.map(
        (_, j) => sum(tabulate(samples, (s) => data[s * size + i] * data[s * size + j])) / samples / 4,
      );
      close(found, expected, 4 * Math.sqrt(2 / samples));
    }
  });
}

test("the Darcy solver is of second order", () => {
  // With a constant coefficient, a Fourier series gives the value at the centre.
  const odd = tabulate(40, (k) => 2 * k + 1);
  const centre = 1 / 8 - sum(odd.map((k) => (4 * sin((k * PI) / 2)) / (k * PI) ** 3 / Math.cosh((k * PI) / 2)));
  const solve = (side, a) =>
    solveDarcy(
      tabulate(side * side, (i) => a(Math.floor(i / side) / (side - 1), (i % side) / (side - 1))),
      side,
    );
  hasOrder(
    2,
    [9, 17, 33].map((side) => abs(3 * solve(side, () => 3)[(side * side - 1) / 2] - centre)),
  );
  const levels = [1, 2, 4, 8].map((stride) => {
    const side = 8 * stride + 1;
    const u = solve(side, (x, y) => exp(sin(3 * x + y)));
    return tabulate(81, (i) => u[stride * (Math.floor(i / 9) * side + (i % 9))]);
  });
  hasOrder(
    2,
    levels.slice(1).map((u, i) => distance(u, levels[i])),
  );
});

for (const [coefficient, extremes] of [
  ["smooth", [0.1, 1]],
  ["thresholded", [3, 12]],
]) {
  test(`with a ${coefficient} coefficient, what leaves each cell is its source`, () => {
    const { x, y } = darcy({ samples: 2, resolution: 11, coefficient });
    const [a, u] = [x.data.subarray(121), y.data.subarray(121)];
    close([min(...a), max(...a)], extremes, 1e-14);
    for (let i = 0; i < 121; i++) {
      const outflow = sum([-11, -1, 1, 11].map((step) => 50 * (a[i] + a[i + step]) * (u[i] - u[i + step])));
      if ([i % 11, Math.floor(i / 11)].some((index) => index % 10 === 0)) assert.is(u[i], 0);
      else close([outflow], [1], 1e-12);
    }
  });
}

test("the Burgers solver is of fourth order, against a Cole-Hopf solution", () => {
  const viscosity = 0.05;
  const exact = (n, t) =>
    tabulate(n, (i) => {
      const [angle, height] = [2 * PI * (i / n - 0.3 * t), 0.8 * exp(-4 * PI * PI * viscosity * t)];
      return 0.3 + (4 * PI * viscosity * height * sin(angle)) / (1 + height * cos(angle));
    });
  hasOrder(
    4,
    [64, 128, 256].map((n) => distance(solveBurgers(exact(n, 0), viscosity, 0.2), exact(n, 0.2))),
  );
});

test("Burgers data resolve their shocks, and keep their mass", () => {
  const { x, y } = periodicBurgers({ samples: 1, resolution: 512, time: 0.4 });
  close([sum(y.data)], [sum(x.data)], 1e-10);
  const thinned = periodicBurgers({ samples: 1, resolution: 256, time: 0.4 });
  assert.equal(
    thinned.y.data,
    y.data.filter((_, i) => i % 2 === 0),
  );
  const doubled = tabulate(1024, (i) => {
    const at = (step) => x.data[((i >> 1) + step + 512) % 512];
    return i % 2 === 0 ? at(0) : (9 * (at(0) + at(1)) - at(-1) - at(2)) / 16;
  });
  close(
    y.data,
    solveBurgers(doubled, 0.01, 0.4).filter((_, i) => i % 2 === 0),
    1e-4,
  );
});

test("the trapezoid rule approaches the antiderivative at second order", () => {
  const errors = [41, 81, 161].map((sensors) => {
    const { x, y } = antiderivative({ samples: 1, sensors });
    const [f, points] = [x.branch.data, x.grid.data];
    let area = 0;
    return distance(
      y.data,
      f.map((value, i) => (area += i && ((value + f[i - 1]) * (points[i] - points[i - 1])) / 2)),
    );
  });
  hasOrder(2, errors);
});

const GENERATORS = {
  gaussianRandomField: (options) => gaussianRandomField({ grid: [5, 4], ...options }),
  darcy: (options) => darcy({ resolution: 6, ...options }).y,
  periodicBurgers: (options) => periodicBurgers({ resolution: 8, viscosity: 0.2, ...options }).y,
  antiderivative: (options) => antiderivative(options).y,
};

test("a sample follows from the seed and its number alone, to the bit", () => {
  const digest = createHash("sha256");
  for (const generate of Object.values(GENERATORS)) {
    const { data } = generate({ samples: 2 });
    assert.equal(generate({ samples: 3, seed: 0 }).data.slice(0, data.length), data);
    assert.not.equal(generate({ samples: 2, seed: 1 }).data, data);
    digest.update(data);
  }
  assert.is(digest.digest("hex").slice(0, 16), "f8105afa8a47fd87");
});

test("fit takes the arrays as they are", async () => {
  const operator = (modes) => fno({ inChannels: 1, outChannels: 1, hiddenChannels: 2, modes, layers: 1 });
  for (const [model, data] of [
    [operator([2, 2]), darcy({ samples: 2, resolution: 5 })],
    [operator([2]), periodicBurgers({ samples: 2, resolution: 8, viscosity: 0.2 })],
    [deepONet({ branch: [50, 4], trunk: [1, 4] }), antiderivative({ samples: 2 })],
  ]) {
    const { trainLoss } = (await new Trainer(model, { epochs: 3, threads: 1 }).fit(data)).history;
    assert.ok(trainLoss[2] < trainLoss[0]);
  }
});

test("bad options and excessive sizes are refused", async () => {
  for (const generate of Object.values(GENERATORS)) {
    await refuses(() => generate({ samples: 0 }), "invalid-argument", /samples/);
    await refuses(() => generate({ samples: 1, sede: 1 }), "unknown-key", /seed/);
    await refuses(() => generate({ samples: 1e9 }), "limit-exceeded", /fewer samples/);
  }
  await refuses(() => gaussianRandomField({ samples: 1, grid: [2, 2, 2, 2] }), "invalid-argument", /three axes/);
  await refuses(() => darcy({ samples: 1, resolution: 1000 }), "invalid-argument", /4 to 257/);
  await refuses(() => periodicBurgers({ samples: 1, viscosity: 1e-6 }), "limit-exceeded", /operations/);
});

test.run();
