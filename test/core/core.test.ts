import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as v from "valibot";
import { readArray, readFiniteArray } from "../../src/core/array.js";
import { exp, log, pow } from "../../src/core/math.js";
import { nearest } from "../../src/core/nearest.js";
import { Random } from "../../src/core/random.js";
import { count, keys, positive, validate } from "../../src/core/validate.js";
import { assertFails } from "../support/check.js";

const near = (a, b, ulps) =>
  Object.is(a, b) || Math.abs(a - b) <= ulps * Math.max(Number.EPSILON * Math.abs(b), Number.MIN_VALUE);
const between = (low, high) => fc.integer({ min: 0, max: 1e9 }).map((i) => low + ((high - low) * i) / 1e9);
const holds = (...args) => fc.assert(fc.property(...args), { seed: 1, numRuns: 3000 });

test("exp, log and pow agree with Math", () => {
  holds(fc.oneof(fc.double(), between(-750, 750)), (x) => near(exp(x), Math.exp(x), 2));
  holds(fc.oneof(fc.double(), between(0, 3)), (x) => near(log(x), Math.log(x), 3));
  holds(between(0.01, 100), between(-5, 5), (x, y) => near(pow(x, y), x ** y, 50));
  for (const x of [0, -1, 1, Infinity, -Infinity, Number.NaN])
    assert.ok(near(exp(x), Math.exp(x), 1) && near(log(x), Math.log(x), 0));
  assert.equal([pow(0, 0), pow(0, 3), pow(1, 7.5)], [1, 0, 1]);
});

test("every form of array is read", () => {
  assert.equal(readArray([[1, 2], Float32Array.of(3, 4)], "x"), { data: [1, 2, 3, 4], shape: [2, 2] });
  assert.equal(readArray({ data: [1, 2], shape: [2, 1] }, "x"), { data: [1, 2], shape: [2, 1] });
  assert.equal(readArray(5, "x"), { data: [5], shape: [] });
});

test("a bad array is refused, with the place of the fault", async () => {
  await assertFails(() => readArray([[1, 2], [3]], "x"), "shape-mismatch", /x\[1\] has 1 entries/);
  await assertFails(() => readArray({ data: [1], shape: [2] }, "x"), "shape-mismatch", /holds 2/);
  await assertFails(() => readArray([[1, "2"]], "x"), "invalid-data", /x\[0\]\[1\] is "2"/);
  await assertFails(() => readArray(null, "x"), "invalid-data", /but is null/);
  await assertFails(
    () =>
      readFiniteArray(
        [
          [1, 2],
          [3, Infinity],
        ],
        "x",
      ),
    "invalid-data",
    /Infinity in row 1/,
  );
});

test("validation names the path, the rule and the nearest key", async () => {
  const check = (input) => () =>
    validate(keys({ rate: positive, layers: v.optional(v.array(count)) }), input, "options");
  assert.equal(check({ rate: 1 })(), { rate: 1 });
  await assertFails(
    check({ rate: 1, layers: [2, 0] }),
    "invalid-argument",
    /options.layers\[1\] must be a whole.*is 0/,
  );
  await assertFails(check({ rtae: 1 }), "unknown-key", /"rtae".*Did you mean "rate"/);
  await assertFails(check({}), "invalid-argument", /needs the key "rate"/);
  await assertFails(check(3), "invalid-argument", /an object with the keys rate, layers/);
  assert.is(nearest("Tahn", ["sin", "tanh", "relu"]), "tanh");
});

test("a fork does not depend on earlier draws", () => {
  const [used, fresh] = [Random.seeded(3), Random.seeded(3)];
  used.uniform();
  assert.is(used.fork("a", 1).uniform(), fresh.fork("a", 1).uniform());
  const streams = [fresh.fork("a", 1), fresh.fork("a", 2), fresh.fork("b", 1), fresh, Random.seeded(3 + 2 ** 32)];
  assert.is(new Set(streams.map((stream) => stream.uniform())).size, 5);
});

test("permutations are equally likely", () => {
  const [random, counts] = [Random.seeded(1), {}];
  for (let i = 0; i < 6000; i++) {
    const order = random.permutation(3).join("");
    counts[order] = (counts[order] ?? 0) + 1;
  }
  assert.equal(Object.keys(counts).sort(), ["012", "021", "102", "120", "201", "210"]);
  assert.ok(Object.values(counts).every((n) => Math.abs(n - 1000) < 120));
});

test.run();
