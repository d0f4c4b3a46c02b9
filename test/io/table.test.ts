import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { readTable, writeCsv } from "../../src/io.js";
import { assertFails } from "../support/check.js";

async function read(content, options) {
  const columns = await readTable(Buffer.from(content), options);
  return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, [...values]]));
}

const CLEAN = "x,T\n0.5,-1200.5\n2,0.001\n";
const SAVED = {
  clean: CLEAN,
  "byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
  "big-endian UTF-16 without a mark": Buffer.from(CLEAN, "utf16le").swap16(),
  "Windows-1252": Buffer.from("x (µm),T [°C]\r\n0.5,\x961200.5\r\n2,0.001", "latin1"),
  "old Mac line ends": CLEAN.replaceAll("\n", "\r"),
  "decimal commas": "sep=;\nx;T\n0,5;-1.200,5\n2;1,0E-3\n",
  "decimal commas and tabs": "x\tT\n0,5\t-1200,5\n2\t0,001\n",
  quotes: '"x","T\n(K)"\n"0.5", "-1,200.5"\n"2","0.001"\n',
  Fortran: "  x   T\n 5.0D-1  -1.2005d+03\n 2.  0.1-002\n",
  "titles, comments and empty rows": "Run 3 of 2024,,\n\nx,T,\n# first\n0.5,-1200.5,\n,,\n2,0.001 # last\n",
  "a row of units": "x,T\nm,K\n0.5,-1200.5\n2,0.001\n",
  "units between spaces": "x (m) T [K]\n0.5 -1200.5\n2 0.001\n",
  "numpy.savetxt": "# x T\n0.5,-1200.5\n2,0.001\n",
  COMSOL: "% Model:  a.mph\n% Nodes:  2\n% x       T (K)\n0.5    -1200.5\n2      0.001\n",
  "a column of labels": "probe,x,T\nleft,0.5,-1200.5\nright,2,0.001\n",
};
for (const [name, content] of Object.entries(SAVED))
  test(`reads ${name}`, async () => assert.equal(await read(content), { x: [0.5, 2], T: [-1200.5, 0.001] }));

test("names", async () => {
  const names = async (...args) => Object.keys(await read(...args));
  assert.equal(await names("```csv\nx,u\n1,2\n```"), ["x", "u"]);
  assert.equal(await names("1 2\n3 4"), ["column1", "column2"]);
  assert.equal(await names("u(x),T (K),T (°C),p(Pa)\n1,2,3,4"), ["u(x)", "T (K)", "T (°C)", "p"]);
  assert.equal(await names("% x  u (m/s) @ t=0 u (m/s) @ t=0.1\n1 2 3"), ["x", "u @ t=0", "u @ t=0.1"]);
  assert.equal(await names("x,0.1,0.2\n1,2,3", { header: 1 }), ["x", "0.1", "0.2"]);
  assert.equal(await names(Buffer.from("\xf5\n1", "latin1"), { encoding: "windows-1251" }), ["х"]);
  assert.equal(await names("day,x\n2024-01-01,1\n2024-01-02,2", { only: ["x"] }), ["x"]);
});

test("an error names the row and the column", async () => {
  for (const [content, pattern] of [
    ["x,u\n1,abc\n2,3", /Row 2, column 2 \("u"\) is "abc"/],
    ["x,u\n\n1,2\n#N/A,3", /Row 4, column 1 \("x"\) is "#N\/A"/],
    ["x,u\n1\n2,3\n4,5", /Row 2, column 2 \("u"\) is empty/],
    ["x,u\n1,2\n3,4,5\n6,7", /Row 3, column 3 holds "5"/],
    ["x\tu\n1,234\t2", /Row 2, column 1 .* thousands/],
    ["x;u\n0,5;1.234", /Row 2, column 2 .* thousands/],
    ["x;u\n0,5;0.5", /Row 2, column 2 .* one mark/],
    ["x\n0,5\n1,5", /Row 1 .* decimal/],
    ["x,x\n1,2", /Columns 1 and 2/],
  ])
    await assertFails(() => read(content), "invalid-data", pattern);
  assert.equal(await read("x\tu\n1,234\t2", { decimal: "." }), { x: [1234], u: [2] });
  assert.equal(await read("x\n0,5\n1,5", { decimal: "," }), { x: [0.5, 1.5] });
  await assertFails(() => read("1 ".repeat(600_000)), "limit-exceeded", /one line/);
});

test("CSV keeps formulas as text, and reads back exactly", async () => {
  assert.is(Buffer.from(writeCsv({ "=a": [1], "b,c": [-2] })).toString(), `'=a,"b,c"\n1,-2\n`);
  await assertFails(() => writeCsv({ x: [1], u: [1, 2] }), "shape-mismatch", /columns.u/);
  const name = fc.constantFrom("x", "-u_x", "@a", "'=b", "#n", 'say "a"', "a;b", "max(u, v)", "θ");
  const property = fc.asyncProperty(
    fc.uniqueArray(name, { minLength: 1 }),
    fc.array(fc.double(), { minLength: 1 }),
    async (names, values) => {
      const columns = Object.fromEntries(names.map((name) => [name, values]));
      assert.equal(await read(writeCsv(columns)), columns);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 300 });
});

test("damaged text gives an AnsatzError or a value", async () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\n\t ,;"#.(')));
  const edits = fc.array(fc.tuple(fc.nat(), byte), { maxLength: 8 });
  const options = fc.constantFrom({}, { header: 2 }, { header: false }, { decimal: "," });
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.values(SAVED)),
    edits,
    options,
    async (content, edits, options) => {
      const bytes = Buffer.from(content);
      for (const [at, value] of edits) bytes[at % bytes.length] = value;
      await readTable(bytes, options).catch((error) => assert.instance(error, AnsatzError, error.stack));
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 3000 });
});

test.run();
