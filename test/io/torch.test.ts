import { readFileSync } from "node:fs";
import fc from "fast-check";
import { zipSync } from "fflate";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { readArrays } from "../../src/io.js";
import { assertFails } from "../support/check.js";

const fixture = (name) => readFileSync(`test/io/fixtures/${name}`);
const COUNTS = [...Array(24).keys()];

// Pieces of a pickle, one character for each byte.
const int = (value) => `J${Buffer.from(Int32Array.of(value).buffer).toString("latin1")}`;
const text = (value) => `\x8c${String.fromCharCode(value.length)}${value}`;
const tuple = (...items) => `(${items.join("")}t`;
const named = (module, name) => `c${module}\n${name}\n`;
const storage = (type) => `${tuple(text("storage"), type, text("0"), text("cuda:0"), int(24))}Q`;
const BYTES = storage(named("torch", "ByteStorage"));
const tensor = (offset, shape, strides, source = BYTES, version = 2, ...more) => {
  const args = [source, int(offset), tuple(...shape.map(int)), tuple(...strides.map(int)), "\x89}", ...more];
  return `${named("torch._utils", `_rebuild_tensor_v${version}`)}${tuple(...args)}R`;
};

function read(pickle, order = "little") {
  const members = {
    "a/data.pkl": Buffer.from(`\x80\x02${pickle}.`, "latin1"),
    "a/data/0": Uint8Array.from(COUNTS),
    "a/byteorder": Buffer.from(order),
  };
  return readArrays(zipSync(members, { level: 0 }));
}

for (const file of ["tensors.pt", "legacy.pt"]) {
  test(`${file}: every type, views of one storage, parameters and containers`, async () => {
    const arrays = Object.entries(await readArrays(fixture(file)));
    const types = "float64 float32 float16 bfloat16 int64 int32 int16 int8 uint8".split(" ");
    assert.equal(Object.fromEntries(arrays.map(([name, { data, shape }]) => [name, `${shape}: ${data}`])), {
      ...Object.fromEntries(types.map((type) => [`types.${type}`, `2,3,4: ${COUNTS}`])),
      "views.0": "2,2,3: 1,5,9,13,17,21,2,6,10,14,18,22",
      "views.1": "2,2: 16,18,20,22",
      "views.2": "2,2: 4,5,4,5",
      "views.3": ": 23",
      "views.4": "0,3,4: ",
      waves: `2,3,4,2: ${COUNTS.flatMap((n) => [n, -n])}`,
      "flags.0": "2: 1,0",
      "model.weight": "1,2: 1,2",
      "model.bias": "1: 3",
      7: "1: 3",
    });
    await assertFails(() => readArrays(fixture(file), { only: ["epoch"] }), "invalid-data", /not a tensor/);
  });
}

test("a dtype beside an untyped storage, in both byte orders", async () => {
  const pickle = tensor(1, [1], [1], storage(named("torch.storage", "UntypedStorage")), 3, named("torch", "uint16"));
  assert.equal((await read(pickle)).array.data, Uint16Array.of(0x0302));
  assert.equal((await read(pickle, "big")).array.data, Uint16Array.of(0x0203));
});

test("any view has the values at its strides, or is refused for leaving its storage", async () => {
  const axes = fc.array(fc.tuple(fc.integer({ min: 1, max: 3 }), fc.nat(6)), { maxLength: 4 });
  const property = fc.asyncProperty(fc.nat(8), axes, async (offset, axes) => {
    const expected = axes.reduce(
      (starts, [extent, stride]) => starts.flatMap((at) => COUNTS.slice(0, extent).map((i) => at + i * stride)),
      [offset],
    );
    const view = () => read(tensor(offset, ...[0, 1].map((k) => axes.map((axis) => axis[k]))));
    if (Math.max(...expected) < 24) assert.equal([...(await view()).array.data], expected);
    else await assertFails(view, "invalid-file", /past the end of its storage/);
  });
  await fc.assert(property, { seed: 3, numRuns: 200 });
});

test("anything else is refused by name", async () => {
  await assertFails(() => readArrays(fixture("object.pt")), "invalid-file", /"argparse.Namespace"/);
  await assertFails(() => read(`${named("builtins", "print")})R`), "invalid-file", /"builtins.print"/);
  await assertFails(() => read(`${text("a")}${text("constructor")}\x93`), "invalid-file", /"a.constructor"/);
  await assertFails(() => read(")\x81"), "invalid-file", /NEWOBJ/);
  const conjugate = tensor(0, [], [], BYTES, 2, `}${text("conj")}\x88s`);
  await assertFails(() => read(conjugate), "invalid-file", /resolve_conj/);
  await assertFails(() => read(tensor(5, [2], [-1])), "invalid-file", /stride/);
  const twice = `}(${int(1)}${tensor(0, [], [])}${text("1")}${tensor(1, [], [])}u`;
  await assertFails(() => read(twice), "invalid-data", /name "1"/);
});

test("a short pickle cannot ask for much memory or time", async () => {
  const doubled = (value) => value + "q\0h\0\x86".repeat(30);
  await assertFails(() => read(tensor(0, [1e6, 1e6], [0, 0])), "limit-exceeded", /expand/);
  await assertFails(() => read(`${tensor(0, [1e8], [0])}q\0h\0h\0\x87`), "limit-exceeded", /expand/);
  await assertFails(() => read(doubled(tensor(0, [], []))), "limit-exceeded", /65535 arrays/);
  await assertFails(() => read(doubled("N")), "limit-exceeded", /values in a pickle/);
  await assertFails(() => read("]q\0h\0a"), "limit-exceeded", /nesting/);
  await assertFails(() => read("N".repeat(3e6)), "limit-exceeded", /opcodes/);
});

const settles = (reading) =>
  reading.then(
    () => true,
    (error) => assert.instance(error, AnsatzError, error.stack),
  );

test("any sequence of opcodes gives an AnsatzError or a value", async () => {
  const pieces = fc.oneof(
    fc.constantFrom(..."(N])}tasueRbQ\x85\x86\x87\x88\x93\x94", "q\0", "h\0", "q\x01", "h\x01", int(-1), int(2)),
    fc.constantFrom(BYTES, text("x"), tensor(0, [2], [1]), named("torch", "Size"), named("collections", "OrderedDict")),
    fc.constantFrom("", "_v2", "_v3").map((version) => named("torch._utils", `_rebuild_tensor${version}`)),
    fc.nat(255).map((byte) => String.fromCharCode(byte)),
  );
  const property = fc.asyncProperty(fc.array(pieces, { maxLength: 12 }), (pieces) => settles(read(pieces.join(""))));
  await fc.assert(property, { seed: 4, numRuns: 2000 });
});

test("so does a damaged file of the older form, which has no checksum to stop it early", async () => {
  const file = fixture("legacy.pt");
  const property = fc.asyncProperty(fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(255)), { maxLength: 3 }), (edits) => {
    const bytes = Uint8Array.from(file);
    for (const [at, value] of edits) bytes[at % bytes.length] = value;
    return settles(readArrays(bytes));
  });
  await fc.assert(property, { seed: 5, numRuns: 1000 });
});

test.run();
