import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { V8_FLAGS } from "../support/flags.js";

const COUNT = 8192;
const DATA_START = 65536;
const memory = new WebAssembly.Memory({ initial: 8, maximum: 65536 });

/** Compiles with the product's flags. */
function compile() {
  const directory = mkdtempSync(join(tmpdir(), "ansatz-math-"));
  const [config, binary, text] = ["asconfig.json", "math.wasm", "math.wat"].map((name) => join(directory, name));
  try {
    writeFileSync(config, JSON.stringify({ options: JSON.parse(readFileSync("asconfig.json", "utf8")).options }));
    const flags = ["--config", config, "--outFile", binary, "--textFile", text];
    execFileSync(
      process.execPath,
      [...V8_FLAGS, "node_modules/assemblyscript/bin/asc.js", "test/backends/math-entry.ts", ...flags],
      { stdio: "pipe" },
    );
    return { module: new WebAssembly.Module(readFileSync(binary)), wat: readFileSync(text, "utf8") };
  } finally {
    rmSync(directory, { recursive: true });
  }
}

const { module, wat } = compile();
const kernels = new WebAssembly.Instance(module, { env: { memory } }).exports;

const precisions = [
  { type: "f32", Values: Float32Array, digits: 24, tiny: 2 ** -149, huge: 2 ** 128 - 2 ** 104, sineRange: 1e5 },
  { type: "f64", Values: Float64Array, digits: 53, tiny: Number.MIN_VALUE, huge: Number.MAX_VALUE, sineRange: 1e9 },
];

/** Runs a kernel on arrays that have only the alignment of an element, both into a new array and in place. */
function run(name, { Values }, columns) {
  const size = Values.BYTES_PER_ELEMENT;
  const { length } = columns[0];
  const pointers = columns.map((column, k) => {
    const pointer = DATA_START + (k * COUNT + 1) * size;
    new Values(memory.buffer, pointer, length).set(column);
    return pointer;
  });
  const [apart, inPlace] = [DATA_START + (2 * COUNT + 1) * size, pointers[0]].map((out) => {
    kernels[name](size === 8, out, ...pointers, Math.ceil((length * size) / 64) * 64);
    return new Values(memory.buffer, out, length).slice();
  });
  assert.ok(
    apart.every((value, i) => Object.is(value, inPlace[i])),
    `${name} differs in place`,
  );
  return apart;
}

/** The Maclaurin series in 256-bit fixed point, which leaves its cancellation far below the last bit of an f64. */
function erf(x) {
  if (Number.isNaN(x) || Math.abs(x) > 6) return Math.sign(x);
  if (Math.abs(x) < 1e-9) return x * 1.1283791670955126;
  const fixed = BigInt(x * 2 ** 256);
  const square = (fixed * fixed) >> 256n;
  let sum = 0n;
  for (let n = 0n, term = fixed; term / 2n ** 128n !== 0n; n++, term = -((term * square) >> 256n) / n) {
    sum += term / (2n * n + 1n);
  }
  const twoOverRootPi = 1128379167095512573896158903n;
  return Number((sum * twoOverRootPi) / 10n ** 27n) / 2 ** 256;
}

const sigmoid = (x) => (x < 0 ? Math.exp(x) / (1 + Math.exp(x)) : 1 / (1 + Math.exp(-x)));
const softplus = (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
// C defines these powers of ±1, where JavaScript gives NaN.
const pow = (x, y) => (x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y);

// Bounds in ulp. In f64 they include the error of the reference.
const functions = [
  ["exp", Math.exp, 1.5],
  ["expm1", Math.expm1, 2.5],
  ["log", Math.log, 1.5],
  ["log1p", Math.log1p, 1.5],
  ["sin", Math.sin, 3.5],
  ["cos", Math.cos, 3.5],
  ["tanh", Math.tanh, 4],
  ["erf", erf, 3],
  ["sigmoid", sigmoid, 3],
  ["softplus", softplus, 3],
  ["atan2", Math.atan2, 3],
  ["pow", pow, 2],
];

/** Zeros, infinities and NaN must match exactly. */
function ulps(actual, exact, { Values, digits, tiny }) {
  const [rounded] = Values.of(exact);
  if (exact === 0 || !Number.isFinite(rounded)) return Object.is(actual, rounded) ? 0 : Infinity;
  return Math.abs(actual - exact) / Math.max(tiny, 2 ** (Math.floor(Math.log2(Math.abs(exact))) + 1 - digits));
}

function check(name, reference, bound, precision, rows) {
  const columns = rows[0].map((_, k) => precision.Values.from(rows, (row) => row[k]));
  run(name, precision, columns).forEach((actual, i) => {
    const inputs = columns.map((column) => column[i]);
    const exact = reference(...inputs);
    const error = ulps(actual, exact, precision);
    if (!(error <= bound)) assert.unreachable(`${name}(${inputs}) is ${actual}, ${error} ulp from ${exact}`);
  });
}

/** Evenly spread over [-1, 1], with all digits in use. */
const spread = (step) => Array.from({ length: COUNT }, (_, i) => Math.sin(1) * 1e-9 + 2 * (((i + 1) * step) % 1) - 1);
const [first, second] = [spread(Math.SQRT2), spread(Math.PI)];

for (const precision of precisions) {
  const { type, Values, tiny, huge, sineRange } = precision;
  const octaves = -Math.log2(tiny);
  const magnitudes = [
    0,
    tiny,
    1000 * tiny,
    1e-30,
    0.5,
    1,
    2,
    2.5,
    3,
    1000,
    Math.log(huge) - 1e-3,
    1e30,
    huge,
    Infinity,
  ];
  const specials = [NaN, ...magnitudes, ...magnitudes.map((x) => -x)];
  const anyFloat = type === "f32" ? fc.float() : fc.double();

  for (const [name, reference, bound] of functions) {
    const binary = reference.length === 2;
    const verify = (rows) => check(name, reference, bound, precision, rows);

    test(`${name} in ${type} is within ${bound} ulp`, () => {
      for (const scale of [1, 6, 40, octaves * Math.LN2 + 2, sineRange, 3 * sineRange, 1000 * sineRange]) {
        verify(first.map((x, i) => (binary ? [x * scale, second[i] * 6] : [x * scale])));
      }
      const everyMagnitude = first.map((x, i) => Math.sign(second[i]) * 2 ** (x * octaves));
      verify(everyMagnitude.map((x, i) => (binary ? [x, second[i]] : [x])));
    });

    test(`${name} in ${type} handles special values`, () => {
      verify(specials.flatMap((x) => (binary ? specials.map((y) => [x, y]) : [[x]])));
    });

    test(`${name} in ${type} keeps its lanes apart`, () => {
      const column = fc.array(anyFloat, { minLength: 16, maxLength: 16 });
      const property = fc.property(column, column, (a, b) => {
        const columns = binary ? [a, b] : [a];
        const reversed = columns.map((values) => values.toReversed());
        const backwards = run(name, precision, reversed).reverse();
        return run(name, precision, columns).every((value, i) => Object.is(value, backwards[i]));
      });
      fc.assert(property, { seed: 1, numRuns: 20 });
    });
  }

  test(`pow in ${type} stays accurate for large exponents and for negative bases`, () => {
    const bases = first.map((x) => 1.25 + 0.75 * x);
    const rows = bases.map((x, i) => [x, (second[i] * Math.log(huge)) / Math.log(x)]);
    // Engines differ in how good their own pow is here, so the reference is an exact integer power.
    const whole = rows.filter(([, y]) => Math.abs(y) < 3000).map(([x, y]) => [-x, Math.trunc(Math.abs(y))]);
    const exact = (x, y) => {
      const power = BigInt(x * 2 ** 53) ** BigInt(y);
      const dropped = power.toString(16).length * 4 - 80;
      return (Number(power >> BigInt(dropped)) / 2 ** 76) * 2 ** (dropped + 76 - 53 * y);
    };
    check("pow", exact, 2, precision, whole.slice(0, 500));
  });

  test(`sin and cos in ${type} keep their digits at the number nearest to a multiple of π / 2`, () => {
    const nearest = type === "f32" ? 16367173 * 2 ** 72 : 6381956970095103 * 2 ** 797;
    const rows = [1, -1, 2, -2].map((factor) => [factor * nearest]);
    for (const name of ["sin", "cos"]) check(name, Math[name], 3.5, precision, rows);
  });

  test(`sin, cos, tanh and erf in ${type} stay within [-1, 1]`, () => {
    const inputs = Values.from([huge, -huge, ...first.slice(2).map((x) => huge ** Math.abs(x))]);
    for (const name of ["sin", "cos", "tanh", "erf"]) {
      const bounded = run(name, precision, [inputs]).every((y) => Math.abs(y) <= 1);
      assert.ok(bounded, name);
    }
  });
}

test("every vector helper is inlined, so no loop holds a call", () => {
  const helpers = wat.match(/\(func \$assembly\/math\/.*v128/g);
  assert.is(helpers, null);
});

test.run();
