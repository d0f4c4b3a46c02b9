import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cos, sin } from "../../src/expression/numbers.js";

test("the sine and cosine of a constant are right at every size", () => {
  const isRight = (x) => Math.abs(sin(x) - Math.sin(x)) < 1e-13 && Math.abs(cos(x) - Math.cos(x)) < 1e-13;
  const examples = [[255.9], [-256.1], [1e6 + 0.3], [1e22], [Number.MAX_VALUE]];
  fc.assert(fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), isRight), { seed: 1, examples });
  assert.equal([sin(1e-20), cos(Infinity)], [1e-20, NaN]);
});

test.run();
