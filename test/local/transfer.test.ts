// Fields from one space to another, and their integrals.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { evenMesh, halved, meshOf } from "../../src/cells/mesh.js";
import { slice } from "../../src/cells/slice.js";
import { cellsOf } from "../../src/cells/space.js";
import { integrate, transfer } from "../../src/local/discrete/transfer.js";
import { distance, fieldFrom, onSquare, withContext } from "./parts.js";

const SQUARE = onSquare("laplace(u) = 0");
const meshes = (outline) =>
  fc.array(fc.tuple(fc.nat(), fc.constantFrom([0], [1], [0, 1])), { maxLength: 6 }).map((splits) => {
    let boxes = [outline.domain];
    for (const [cell, axes] of splits)
      boxes = boxes.toSpliced(cell % boxes.length, 1, ...halved(boxes[cell % boxes.length], axes));
    return meshOf(outline, [boxes]);
  });

test("a polynomial is the same on any mesh, at any degree that holds it", () =>
  withContext(SQUARE, (context) => {
    const cubic = (x, y) => 1 - x + 3 * x * x * y - y ** 3;
    const [mesh, degree] = [meshes(context.outline), fc.integer({ min: 3, max: 7 })];
    const property = fc.asyncProperty(mesh, degree, mesh, degree, async (from, low, to, high) => {
      const field = await transfer(context, await fieldFrom(context, cubic, from, low), to, high);
      assert.ok((await distance(context, field, cubic)) < 1e-12);
    });
    return fc.assert(property, { seed: 1, numRuns: 20 });
  }));

test("a field comes back to the same bits from a higher degree, and a lower one keeps its integral", () =>
  withContext(SQUARE, async (context) => {
    const { outline, forms } = context;
    const mesh = evenMesh(outline, outline.domain, 4);
    const field = await fieldFrom(context, (x, y) => Math.exp(x) * (2 * y - 1.5), mesh, 8);
    assert.equal(await transfer(context, await transfer(context, field, mesh, 11), mesh, 8), field);
    const pieces = slice({ problem: forms.problem, nodes: outline.nodes }, cellsOf(mesh), forms.raw, [], 8);
    assert.ok(Math.abs((await integrate(context, field, pieces)).magnitude - 0.625 * (Math.E - 1)) < 1e-12);
    const { total } = await integrate(context, await transfer(context, field, mesh, 1), pieces);
    assert.ok(Math.abs(total + 0.5 * (Math.E - 1)) < 1e-12);
  }));

test.run();
