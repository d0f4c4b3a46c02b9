import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import * as h5 from "h5wasm";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { readArrays, writeNpy, writeNpz } from "../../src/io.js";
import { writeSafetensors } from "../../src/storage/safetensors.js";
import { assertFails } from "../support/check.js";

const fixture = (name) => readFileSync(`test/io/fixtures/${name}`);
const plain = ({ data, shape }) => [[...data], shape];
const plainAll = (arrays) => Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, plain(array)]));
const COUNTS = [...Array(24).keys()];
const WAVES = [COUNTS.flatMap((n) => [n, 0 - n]), [2, 3, 4, 2]];
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const MAT_HEADER = Buffer.from(`${"MATLAB 5.0".padEnd(124)}\0\x01IM`, "latin1");
const SAFETENSORS = writeSafetensors({
  metadata: {},
  tensors: new Map([
    ["brain", { dtype: "BF16", shape: [2], bytes: Uint8Array.of(0x80, 0x3f, 0x20, 0xc0) }],
    ["tiny", { dtype: "F8_E4M3", shape: [2], bytes: Uint8Array.of(0x7e, 0x01) }],
  ]),
});

async function hdf5(fill) {
  const { FS } = await h5.ready;
  const file = new h5.File("made.h5", "w");
  fill(file);
  file.close();
  return FS.readFile("made.h5");
}

test("every NumPy type, in both byte orders and both layouts", async () => {
  const arrays = Object.entries(await readArrays(fixture("types.npz")));
  assert.is(arrays.length, 44);
  for (const [name, array] of arrays) assert.equal(plain(array), [COUNTS, [2, 3, 4]], name);
});

test("complex, boolean, empty and extreme values; text is left out", async () => {
  const arrays = await readArrays(new Blob([fixture("special.npz")]));
  assert.equal(plainAll(arrays), {
    waves: WAVES,
    flags: [[1, 0], [2]],
    scalar: [[2.5], []],
    empty: [[], [0, 3]],
    half: [[-0, 2 ** -24, 65504, -Infinity, Number.NaN], [5]],
    long: [[0, 0.1, -1e300, Infinity], [4]],
    whole: [[-(2 ** 62), 2 ** 53], [2]],
  });
});

test("pickles and lost precision are left out, and refused by name when asked for", async () => {
  const read = (...only) => readArrays(fixture("refused.npz"), { only });
  await assertFails(() => read("things"), "invalid-file", /"things" is a Python pickle/);
  await assertFails(() => read("seed"), "invalid-data", /9007199254740993, which would lose precision/);
  await assertFails(() => read("sed"), "unknown-name", /"seed"/);
  assert.equal(await readArrays(fixture("refused.npz")), { x: { data: Float64Array.of(1), shape: [1] } });
  await assertFails(() => readArrays(Uint8Array.of(0x80, 4, 0x4e, 0x2e)), "invalid-file", /pickle/);
  await assertFails(() => readArrays("a.npz"), "invalid-argument", /bytes of a file/);
});

for (const name of ["plain.mat", "compressed.mat"]) {
  test(`${name}: text and cells do not block the numbers`, async () => {
    const arrays = await readArrays(fixture(name));
    assert.equal(Object.keys(arrays), ["settings.nu", "counts", "waves", "flags", "k"]);
    assert.equal(Object.values(arrays).map(plain), [
      [[0.1], [1, 1]],
      [COUNTS, [2, 3, 4]],
      WAVES,
      [
        [1, 0],
        [1, 2],
      ],
      [[-3], [1, 1]],
    ]);
    await assertFails(() => readArrays(fixture(name), { only: ["settings"] }), "invalid-data", /is a struct/);
  });
}

test("two arrays saved into one .npy are called that", async () => {
  const bytes = Buffer.concat([writeNpy([1, 2]), writeNpy([3])]);
  await assertFails(() => readArrays(bytes), "invalid-file", /several arrays.*numpy.savez/);
});

test("the fields of structs, at any depth", async () => {
  const arrays = await readArrays(fixture("structs.mat"));
  assert.equal(plainAll(arrays), {
    "s.counts": [COUNTS, [2, 3, 4]],
    "s.inner.waves": WAVES,
    "s.inner.empty": [[], [0, 0]],
    x: [[1], [1, 1]],
  });
  const read = (...only) => readArrays(fixture("structs.mat"), { only });
  assert.equal(plainAll(await read("s.inner.waves")), { "s.inner.waves": WAVES });
  await assertFails(() => read("runs"), "invalid-data", /array of structs/);
});

test("MATLAB version 4, in both byte orders", async () => {
  assert.equal(plainAll(await readArrays(fixture("version4.mat"))), {
    a: [COUNTS.slice(0, 12).map((n) => n / 2), [3, 4]],
    z: [WAVES[0].slice(0, 24), [3, 4, 2]],
    k: [COUNTS.slice(12), [3, 4]],
  });
  const big = words(1020, 2, 2, 0, 4, 0x61626300, 1, 2, 3, 4).swap32();
  assert.equal(await readArrays(big), { abc: { data: Int32Array.of(1, 3, 2, 4), shape: [2, 2] } });
  await assertFails(() => readArrays(big.subarray(0, -1)), "invalid-file", /ends inside/);
});

test("NetCDF-4 is unpacked, with NaN for what is missing", async () => {
  const gap = Number.NaN;
  const arrays = Object.entries(await readArrays(fixture("packed.nc")));
  assert.equal(Object.fromEntries(arrays.map(([name, { data }]) => [name, [data.constructor, ...data]])), {
    packed: [Float64Array, 9.5, 10, gap, 11.5],
    unsigned: [Float64Array, 127, 0.5, gap, 0],
    marked: [Float32Array, 1, gap, gap, 4],
    unwritten: [Float64Array, 1, 2, gap, gap],
    long: [Float64Array, 1, 2, 3, gap],
    whole: [Int16Array, 1, 2, 3, 4],
  });
  await assertFails(() => readArrays(Buffer.from("CDF\x01....")), "invalid-file", /NetCDF-3/);
});

test("LZF, with other filters, ragged and unwritten chunks; a scale_factor outside NetCDF is not applied", async () => {
  const field = Array.from({ length: 13 * 11 * 3 }, (_, i) => Math.floor(i / 7));
  assert.equal(plainAll(await readArrays(fixture("lzf.h5"))), {
    plain: [field, [13, 11, 3]],
    filtered: [field, [13, 11, 3]],
    complex: [field.flatMap((n) => [n, 1]), [13, 11, 3, 2]],
    many: [[...Array(70).keys()], [70]],
    partial: [[7, 7, 1, 1, 7, 7], [6]],
  });
});

test("HDF5 values that are out of reach are an error, never zeros", async () => {
  const read = (...only) => readArrays(fixture("unreadable.h5"), { only });
  assert.equal((await read("here")).here.data, Float64Array.of(1, 2));
  await assertFails(() => readArrays(fixture("unreadable.h5")), "invalid-data", /virtual.*"a.h5"/);
  await assertFails(() => read("indirect"), "invalid-data", /virtual.*"a.h5"/);
  await assertFails(() => read("lost"), "invalid-data", /virtual.*no such data set/);
  await assertFails(() => read("latest"), "invalid-file", /LZF.*libver/);
  await assertFails(() => read("zstd"), "invalid-file", /filter 32015/);
});

test("a big-endian .mat whose doubles are stored as bytes in a small element", async () => {
  const header = Buffer.from(`${"MATLAB 5.0".padEnd(124)}\x01\0MI`, "latin1");
  const variable = words(14, 48, 6, 8, 6, 0, 5, 8, 2, 2, 0x10001, 0x61000000, 0x40002, 0x01020304).swap32();
  const { a } = await readArrays(Buffer.concat([header, variable]));
  assert.equal(a, { data: Float64Array.of(1, 3, 2, 4), shape: [2, 2] });
});

test("safetensors with short floats", async () => {
  const { brain, tiny } = await readArrays(SAFETENSORS);
  assert.equal([...brain.data, ...tiny.data], [1, -2.5, 448, 2 ** -9]);
});

test("HDF5 with groups, compression and text", async () => {
  const bytes = await hdf5((file) => {
    const data = Float32Array.from(COUNTS);
    file.create_group("run").create_dataset({ name: "u", data, shape: [4, 6], chunks: [2, 3], compression: 4 });
    file.create_dataset({ name: "title", data: "text" });
    file.create_dataset({ name: "n", data: BigInt64Array.of(-5n) });
  });
  assert.equal(await readArrays(bytes), {
    n: { data: Float64Array.of(-5), shape: [1] },
    "run/u": { data: Float32Array.from(COUNTS), shape: [4, 6] },
  });
  await assertFails(() => readArrays(bytes.subarray(0, 900)), "invalid-file", /HDF5/);
});

test("MATLAB 7.3 has the axes that MATLAB shows", async () => {
  const bytes = await hdf5((file) => {
    file
      .create_dataset({ name: "a", data: Float64Array.of(1, 4, 2, 5, 3, 6), shape: [3, 2] })
      .create_attribute("MATLAB_class", "double");
    file.create_dataset({ name: "s", data: Uint16Array.of(65) }).create_attribute("MATLAB_class", "char");
    const struct = file.create_group("run");
    struct.create_attribute("MATLAB_class", "struct");
    struct
      .create_dataset({ name: "nu", data: Float64Array.of(2), shape: [1, 1] })
      .create_attribute("MATLAB_class", "double");
  });
  const header = Buffer.from(`${"MATLAB 7.3".padEnd(124)}\0\x02IM`.padEnd(512, "\0"), "latin1");
  assert.equal(await readArrays(Buffer.concat([header, bytes])), {
    a: { data: Float64Array.of(1, 2, 3, 4, 5, 6), shape: [2, 3] },
    "run.nu": { data: Float64Array.of(2), shape: [1, 1] },
  });
});

test("a small file that would expand hugely is refused, whether or not it admits it", async () => {
  const archive = Buffer.from(writeNpz({ a: new Uint8Array(1 << 20) }, { compress: true }));
  const size = archive.lastIndexOf("PK\x01\x02") + 24;
  archive.writeUint32LE(1e9, size);
  await assertFails(() => readArrays(archive), "limit-exceeded", /954 MiB, above the limit of 256/);
  archive.writeUint32LE(200, size);
  await assertFails(() => readArrays(archive), "invalid-file", /checksum/);
  const zlib = deflateSync(words(14, 1e9, 6, 8, 6, 0, 5, 8, 1e4, 1e4, 0x10001, 0x61, 9, 8e8));
  await assertFails(
    () => readArrays(Buffer.concat([MAT_HEADER, words(15, zlib.length), zlib])),
    "limit-exceeded",
    /expand/,
  );
  const sparse = await hdf5((file) =>
    file.create_dataset({ name: "a", data: Float64Array.of(1), maxshape: [null], chunks: [1] }).resize([1e9]),
  );
  await assertFails(() => readArrays(sparse), "limit-exceeded", /expand/);
});

test("what is written reads back", async () => {
  const data = fc.oneof(fc.float64Array(), fc.float32Array(), fc.int16Array(), fc.uint32Array(), fc.uint8Array());
  const property = fc.asyncProperty(data, fc.boolean(), async (data, compress) => {
    const array = { data, shape: [1, data.length] };
    const read = [
      (await readArrays(writeNpy(array))).array,
      (await readArrays(writeNpz({ é: array }, { compress }))).é,
    ];
    for (const back of read) assert.equal([back.data.constructor, ...plain(back)], [data.constructor, ...plain(array)]);
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

test("damaged bytes give an AnsatzError or a value", async () => {
  const files = [
    ...["special.npz", "plain.mat", "compressed.mat", "structs.mat", "version4.mat"].map(fixture),
    SAFETENSORS,
    writeNpy([[1, 2]]),
    writeNpz({ a: [1] }),
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });
  const property = fc.asyncProperty(
    fc.constantFrom(...files),
    edits,
    fc.option(fc.nat(), { freq: 2 }),
    async (file, edits, cut) => {
      const bytes = Uint8Array.from(file);
      for (const [at, value] of edits) bytes[at % bytes.length] = value;
      await readArrays(bytes.subarray(0, cut === null ? undefined : cut % bytes.length)).catch((error) =>
        assert.instance(error, AnsatzError, error.stack),
      );
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 3000 });
});

test.run();
