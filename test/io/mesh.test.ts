import assert from "node:assert/strict";
import fc from "fast-check";
import { test } from "uvu";
import { AnsatzError } from "../../src/core/errors.js";
import { readMesh } from "../../src/io/mesh.js";
import { binaryStl, cornersOf, cuboid, L_OUTLINE, textStl } from "../support/meshes.js";

const FACETS = cornersOf(cuboid([-1.125, 0, 0.5], [2, 1.5, 3]));
const STL = textStl(FACETS.slice(0, 2), "Süd face") + textStl(FACETS.slice(2));
const OBJ = `# A box\nmtllib a.mtl\n${FACETS.map((corners, i) => `${["g Süd\n", "", "g\n"][i] ?? ""}${corners.map((p) => `v ${p.join(" ")}\n`).join("")}f -3 -2 -1\n`).join("")}`;

const read = (text) => readMesh(Buffer.from(text));
const facetsOf = ({ vertices, triangles }) =>
  Array.from({ length: triangles.length / 3 }, (_, i) =>
    [...triangles.subarray(3 * i, 3 * i + 3)].map((vertex) => [...vertices.subarray(3 * vertex, 3 * vertex + 3)]),
  );

test("binary STL is read whatever its header says, and its corners are shared", async () => {
  for (const bytes of [
    binaryStl(FACETS),
    binaryStl(FACETS, "solid a\nfacet normal"),
    Buffer.concat([binaryStl(FACETS), Buffer.from("\r\n")]),
  ]) {
    const mesh = await readMesh(bytes);
    assert.deepEqual([facetsOf(mesh), mesh.vertices.length, mesh.groups], [FACETS, 24, {}]);
  }
});

test("text reads the same under any encoding, line end, separator and letter case", async () => {
  const savings = [
    (text) => text,
    (text) => `\ufeff${text}`,
    (text) => Buffer.from(text, "latin1"),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    (text) => Buffer.from(text, "utf16le").swap16(),
    (text) => text.replaceAll("\n", "\r\n"),
    (text) => text.replaceAll("\n", "\r"),
    (text) => text.toUpperCase(),
    (text) => text.replace(/(\d)\.(\d)/g, "$1,$2"),
    ...["\t", ",", ", ", ";", "\u00a0"].map((gap) => (text) => text.replace(/ (?=[-\d])/g, gap)),
  ];
  for (const [text, name] of [
    [STL, "süd face"],
    [OBJ, "süd"],
  ]) {
    for (const save of savings) {
      const mesh = await read(save(text));
      assert.deepEqual(facetsOf(mesh), FACETS, String(save));
      assert.deepEqual(
        Object.entries(mesh.groups).map(([key, own]) => [key.toLowerCase(), ...own]),
        [[name, 0, 1]],
      );
    }
  }
  assert.deepEqual(facetsOf(await read(textStl(FACETS).replaceAll("\n", " "))), FACETS);
});

test("OBJ has corners with textures and normals, colours, continued lines, objects and groups", async () => {
  const mesh = await read(
    "o My part\nv 0 0 0 1\nv 1 0 0 .5 .5 .5\nv 0 1 0 # top\nvt 0 0\nvn 0 0 1\ng a b\nf 1/1 2//1 \\\n3/1/1\ng b\ns off\nf 1 2 4\nv 0 0 1",
  );
  assert.deepEqual([...mesh.triangles], [0, 1, 2, 0, 1, 3]);
  assert.deepEqual(
    Object.entries(mesh.groups).map(([name, own]) => [name, ...own]),
    [
      ["My part", 0, 1],
      ["a", 0],
      ["b", 0, 1],
    ],
  );
});

test("the triangles of a concave face cover it once, from whichever corner and either way round", async () => {
  const outline = L_OUTLINE.toSpliced(3, 0, [0, 1]);
  for (const ring of [outline, outline.toReversed()]) {
    for (const first of ring.keys()) {
      const corners = ring.map((_, i) => 1 + ((first + i) % ring.length));
      const facets = facetsOf(await read(`${ring.map(([y, z]) => `v 5 ${y} ${z}\n`).join("")}f ${corners.join(" ")}`));
      const areas = facets.map(
        ([a, b, c]) => Math.abs((b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])) / 2,
      );
      assert.deepEqual([areas.length, areas.reduce((a, b) => a + b)], [5, 3]);
    }
  }
});

test("a damaged file gets an error that says where", async () => {
  const cases = [
    [binaryStl(FACETS, "solid").subarray(0, 500), /calls for 684 bytes, and it has 500/],
    [binaryStl(FACETS.with(2, [[0, 0, Number.NaN]])), /Facet 3 has NaN/],
    [STL.slice(0, STL.indexOf("endloop")), /ends within facet 1/],
    [STL.replace(/ *vertex.*\n/, ""), /Line 7.*2 vertices/],
    [STL.replace("-1.125", "1.#QNAN"), /Line 4.*for a coordinate/],
    [STL.replace("-1.125", "-1,125"), /Line 4.*decimal mark/],
    ["v 0 0 0\nv 1 0 0\nv 0 1 0\nf 0 1 2", /Line 4.*count from 1/],
    ["v 0 0 0\nf 1 2 3", /Line 2.*beyond the 1 vertices/],
    ["v 0 0 0\ncstype bspline", /Line 2.*as a mesh/],
    ["solid a\nendsolid a", /no facets/],
    ["x,y\n1,2", /neither STL nor OBJ/],
  ];
  for (const [file, message] of cases) await assert.rejects(read(file), { code: "invalid-file", message });
});

test("any change of a byte gives a valid surface or an AnsatzError", async () => {
  const files = fc.constantFrom(Buffer.from(STL), Buffer.from(OBJ), binaryStl(FACETS));
  const holds = async (file, at, byte) => {
    const mesh = await readMesh(Uint8Array.from(file).with(at % file.length, byte)).catch((error) => error);
    return (
      mesh instanceof AnsatzError ||
      facetsOf(mesh).every((corners) => corners.flat().filter(Number.isFinite).length === 9)
    );
  };
  await fc.assert(fc.asyncProperty(files, fc.nat(), fc.nat(255), holds), { seed: 1, numRuns: 300 });
});

test.run();
