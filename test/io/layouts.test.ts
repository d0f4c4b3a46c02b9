import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { readTable } from "../../src/io.js";
import { assertFails } from "../support/check.js";

async function read(content, options) {
  const columns = await readTable(Buffer.from(content), options);
  return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, [...values]]));
}

const HEADERS = [
  ["# a, b", " ", "a b"],
  ["# a (m), b (s)", " ", "a b"],
  ["# a ; b", " ", "a b"],
  ["# a,\tb", "\t", "a b"],
  ["# u(x,y) v", " ", "u(x,y) v"],
  ["# time,air temp", " ", "time air temp"],
  ["# t c\n# day mg/L", " ", "t c"],
  ["# my data\n# foo baz", " ", "foo baz"],
  ['"% Model","a.mph"\n"% x","u (m)"', ",", "x u"],
  ["Sample,A\nwavelength,absorbance", ",", "wavelength absorbance"],
  ["# my results\n# m,g", ",", "m g"],
  ["age,yield\nweeks,bushels/acre", ",", "age yield"],
  ["depth,salt\nfathom,PSU", ",", "depth salt"],
  ["time,speed\nshakes,furlongs", ",", "time speed"],
  ["foo;bar\nµg/m³;‰", ";", "foo bar"],
  ["t,phi\ns,1", ",", "t phi"],
  ["U,I\nmV,nA", ",", "U I"],
  ["t,phi\ns,", ",", "t phi"],
  ["t,T\ns,degC\nSmp,Avg", ",", "t T"],
  ["Time displ\ns m", " ", "Time displ"],
  ["Cooling curve\nt T\nmin K", " ", "t T"],
  ["Heated rod\nT L", " ", "T L"],
  ["HEATED ROD\nT L", " ", "T L"],
  ["Pressure test\nV A", " ", "V A"],
  ["Heated rod\nT,L", ",", "T L"],
  ["Run 3\nT V", " ", "T V"],
  ["Field notes\nyear count", " ", "year count"],
  ["Position,Velocity\nx,u", ",", "x u"],
  ["Na,Cl", ",", "Na Cl"],
  ["NA,f", ",", "NA f"],
  ["Blood samples\nt NA", " ", "t NA"],
  ["t,Na (mM)", ",", "t Na"],
  ["t,NA\ns,mM", ",", "t NA"],
  ["t,Inf", ",", "t Inf"],
];
test("finds the names among titles and units", async () => {
  for (const [head, gap, names] of HEADERS) {
    const table = await read(`${head}\n1${gap}2\n3${gap}4\n`);
    assert.is(Object.keys(table).join(" "), names, head);
    assert.is(Object.values(table).join(" "), "1,3 2,4", head);
  }
  assert.equal(await read("probe,u\nleft,NaN\nright,1"), { u: [Number.NaN, 1] });
  await assertFails(() => read("x,u\nabc,NA\n1,2"), "invalid-data", /Row 2, column 1/);
});

test("two rows that could each be the header are an error, which `header` settles", async () => {
  for (const head of ["a,b\nx,y", "foo,bar\nbaz,qux"]) {
    const text = `${head}\n1,2\n3,4`;
    await assertFails(() => read(text), "invalid-data", /Row 1 .* row 2 .* "header"/);
    for (const header of [1, 2])
      assert.is(Object.keys(await read(text, { header })).join(), head.split("\n")[header - 1]);
  }
});

const MESH = "VARIABLES = x, u\nZONE N=3, E=1, F=FEPOINT, ET=TRIANGLE\n0 5\n1 5\n2 7\n1 2 3\n";
test("Tecplot meshes, repeats, drawings and times", async () => {
  const expected = { x: [0, 1, 2], u: [5, 5, 7] };
  assert.equal(await read(MESH), expected);
  assert.equal(await read("variables=x,u\n0,5\n1,5\n2,7"), expected);
  assert.equal(await read("VARIABLES=x u\nZONE I=3 F=BLOCK\n0 1 2 2*5 7\nGEOMETRY T=LINE\n1\n2\n0 0\n1 1"), expected);
  const timed = 'VARIABLES="u"\nZONE SOLUTIONTIME=0\n5\nZONE T="ZONE I=9"\n SOLUTIONTIME=0.5\n6';
  assert.equal(await read(timed), { u: [5, 6], t: [0, 0.5] });
});

test("an export that does not add up is refused", async () => {
  for (const [text, pattern] of [
    ["VARIABLES=x u\nZONE I=3, F=POINT\n0 5\n1 6", /Row 2 .* 3 points .* 4 numbers/],
    ["VARIABLES=x u\nZONE I=1, F=POINT\n0 5\n1 6", /1 points/],
    ["VARIABLES=x u\nZONE I=3\n0 1 2\n5 6 7", /Row 3 .* DATAPACKING/],
    ["VARIABLES=x u\nZONE I=2 F=BLOCK VARLOCATION=([2]=CELLCENTERED)\n0 1 5", /VARLOCATION/],
    ["VARIABLES=x u\nZONE I=2 VARSHARELIST=([1]=1)\n5\n6", /VARSHARELIST/],
    ["VARIABLES=x u\n0 5\n1 ****", /Row 3 holds "\*+"/],
    ["% Grid\n0 1\n0 1\n% Data\n% u\n1 2", /2 values, but there are 4 points/],
    ["% Grid\n0 1\n0 1 2\n% Data\n% u\n1 2 3\n4 5 6", /Row 6 has 3 values/],
    ["x,u @ t=0,v @ t=1\n1,2,3", /only one of/],
    ["x,u @ t=1 s,u @ t=2 min\n1,2,3", /units/],
    ["t,u @ t=0\n1,2", /two columns would be named "t"/],
  ])
    await assertFails(() => read(text, { long: true }), "invalid-data", pattern);
  await assertFails(() => read("VARIABLES=x\n99999999999*0"), "limit-exceeded", /expand/);
});

test("wide tables with several parameters, units and complex values", async () => {
  const names = ["x", "p (Pa) @ 1: f=50 Hz, k=2", "p (Pa) @ 2: f=1E2 Hz, k=2"];
  for (const gap of [" ", ",", "\t"]) {
    const text = `% ${names.join(gap)}\n${["0", "1", "2.5E-1-3i"].join(gap)}\n${["1", "4", "5i"].join(gap)}`;
    const [x, f, k] = [
      [0, 1, 0, 1],
      [50, 50, 100, 100],
      [2, 2, 2, 2],
    ];
    assert.equal(await read(text, { long: true }), { x, f, k, "re(p)": [1, 4, 0.25, 0], "im(p)": [0, 0, -3, 5] });
    assert.equal(await read(text, { long: true, only: ["x", "f"] }), { x, f });
  }
  assert.equal(await read("x,u @ t=0\n1,2"), { x: [1], "u @ t=0": [2] });
  assert.equal(await read("# z\n (1.0e+00-2.0e-01j)"), { "re(z)": [1], "im(z)": [-0.2] });
});

/** The same field at two times on a grid, in each layout, as lines of text or of numbers. */
function layouts(axes, field) {
  const names = ["x", "y", "z"].slice(0, axes.length);
  const points = axes.reduce((some, axis) => axis.flatMap((c) => some.map((point) => [...point, c])), [[]]);
  const times = [0, 0.5];
  const at = (t) => points.map((_, i) => field[i % field.length] + t);
  const chunks = (list, n) => list.flatMap((_, i) => (i % n ? [] : [list.slice(i, i + n)]));
  const columns = names.map((_, axis) => points.map((point) => point[axis]));
  const tecplot = (packing, linesAt) => [
    'TITLE = "A, b"',
    "VARIABLES =",
    ...[...names, "u [m/s]"].map((name) => `"${name}"`),
    ...times.flatMap((t) => [
      `ZONE T="a" ${axes.map(({ length }, i) => `${"IJK"[i]}=${length}`).join(", ")}`,
      ` SOLUTIONTIME=${t}, DATAPACKING=${packing}`,
      ...linesAt(t),
    ]),
  ];
  const files = [
    tecplot("POINT", (t) => points.map((point, i) => [...point, at(t)[i]])),
    tecplot("BLOCK", (t) => chunks([...columns.flat(), ...at(t)], 5)),
    ["% Grid", ...axes, ...times.flatMap((t) => ["% Data", `% u (m/s) @ t=${t}`, ...chunks(at(t), axes[0].length)])],
    ["% Coordinates", ...points, "% Elements (edges)", [1, 2]].concat(
      times.flatMap((t) => [`% Data (u (m/s) @ t=${t})`, ...chunks(at(t), 1)]),
    ),
    [
      "% Length unit: m",
      `% ${names.join("   ")}   u (m/s) @ t=0 u (m/s) @ t=0.5`,
      ...points.map((point, i) => [...point, ...times.map((t) => at(t)[i])]),
    ],
  ];
  const expected = Object.fromEntries(names.map((name, axis) => [name, [...columns[axis], ...columns[axis]]]));
  return { files, expected: { ...expected, t: times.flatMap((t) => points.map(() => t)), u: times.flatMap(at) } };
}

test("every layout gives the same rows, however it is saved", async () => {
  const numbers = fc.array(
    fc.integer({ min: -99, max: 99 }).map((n) => n / 4),
    { minLength: 2, maxLength: 4 },
  );
  const property = fc.asyncProperty(
    fc.array(numbers, { minLength: 1, maxLength: 3 }),
    numbers,
    fc.constantFrom([" ", "."], ["\t", "."], [",", "."], [", ", "."], [";", "."], [";", ","], ["\t", ","]),
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom("utf8", "utf16le"),
    fc.boolean(),
    async (axes, field, [gap, mark], end, encoding, isLower) => {
      const { files, expected } = layouts(axes, field);
      for (const lines of files) {
        const spell = (line) => (Array.isArray(line) ? line.join(gap).replaceAll(".", mark) : line);
        const text = lines.map(spell).join(end);
        const bytes = Buffer.from(isLower ? text.toLowerCase() : text, encoding);
        assert.equal(await read(bytes, { long: true }), expected, text);
      }
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 100 });
});

test("a damaged export gives an AnsatzError or a value", async () => {
  const { files } = layouts(
    [
      [0, 1],
      [2, 3],
    ],
    [4, 5],
  );
  const texts = [MESH, ...files.map((lines) => lines.join("\n"))];
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...'\n ,"%=*@0i(')), { maxLength: 6 });
  const property = fc.asyncProperty(fc.constantFrom(...texts), edits, async (text, edits) => {
    const characters = [...text];
    for (const [at, character] of edits) characters[at % text.length] = character;
    await read(characters.join(""), { long: true }).catch((error) => assert.instance(error, AnsatzError, error.stack));
  });
  await fc.assert(property, { seed: 6, numRuns: 1000 });
});

test.run();
