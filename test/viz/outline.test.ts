import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkFullProblem } from "../../src/problem/notation/problem.js";
import { toHtml } from "../../src/viz/markup.js";
import { outline } from "../../src/viz/outline.js";

const SQUARE = { x: [0, 1], y: [0, 1] };
const zero = (on) => ({ on, equation: "u = 0" });
const textOf = (node) => (typeof node === "string" ? node : node.children.map(textOf).join(""));

function lengthOf(path) {
  let length = 0;
  for (const line of path.split("M").slice(1)) {
    const points = line.split("L").map((point) => point.split(" ").map(Number));
    for (const [index, [x, y]] of points.slice(1).entries())
      length += Math.hypot(x - points[index][0], y - points[index][1]);
  }
  return length;
}

/** The lines of the legend, the signs in the picture, and the length that is drawn for each. */
function drawn(problem) {
  const whole = outline(checkFullProblem({ domain: SQUARE, fields: ["u"], equations: ["u = 1"], ...problem }));
  const [picture, legend] = whole.children;
  const lengths = {};
  for (const { name, attributes } of picture.children) {
    const key = attributes["data-key"];
    if (name === "path" && key) lengths[key] = (lengths[key] ?? 0) + lengthOf(attributes.d);
  }
  const signs = picture.children.filter(({ name }) => name === "g").map(textOf);
  assert.not.match(toHtml(whole), /NaN|Infinity|undefined/);
  return {
    legend: legend.children.map(textOf),
    signs: signs.sort().join(""),
    lengths,
    text: textOf(picture),
    html: toHtml(whole),
  };
}

const near = (actual, expected) => assert.ok(Math.abs(actual / expected - 1) < 0.03, `${actual} is not ${expected}`);

test("a hole with no condition is drawn whole, whatever its form", () => {
  for (const [hole, perimeter] of [
    [{ ball: { center: [0.5, 0.5], radius: 0.2 } }, 0.4 * Math.PI],
    [{ ball: { center: [0.5, 0.5], radius: 0.01 } }, 0.02 * Math.PI],
    [{ implicit: "(x - 0.5)^2 + (y - 0.5)^2 < 0.09" }, 0.6 * Math.PI],
    [
      {
        polygon: [
          [0.2, 0.2],
          [0.6, 0.2],
          [0.2, 0.5],
        ],
      },
      1.2,
    ],
  ]) {
    const geometry = { difference: [{ name: "plate", box: { min: [0, 0], max: [1, 1] } }, hole] };
    const { legend, lengths } = drawn({ geometry, conditions: [zero("plate")] });
    assert.equal(legend, ["Au=0", "?no condition"]);
    near(lengths["?"] / lengths.A, perimeter / 4);
    assert.equal(drawn({ geometry, conditions: [zero("boundary")] }).legend, ["Au=0"]);
  }
});

test("sides that share their conditions share a key, and periodic sides need none", () => {
  const { legend, lengths, signs } = drawn({
    periodic: ["x"],
    conditions: [zero("boundary"), { on: { y: 1 }, equation: "u = 2" }, { on: { x: 0.5, y: 0.5 }, equation: "u = 3" }],
  });
  assert.equal(legend, ["Au=0", "Bu=0u=2", "Cu=3", "≈periodic"]);
  assert.is(signs, "ABC≈≈");
  near(lengths["≈"], lengths.A + lengths.B);
});

test("the start of time needs a condition, and its end does not", () => {
  const t = [0, 2];
  assert.is(drawn({ domain: { t }, conditions: ["u(0) = 1"] }).signs, "A");
  assert.is(drawn({ domain: { x: [0, "inf"] }, conditions: ["u(0) = 1"] }).signs, "?A");
  assert.is(drawn({ domain: { x: [0, 1], t }, conditions: [zero("boundary")] }).signs, "?AA");
  assert.equal(drawn({ domain: { ...SQUARE, t }, conditions: [zero("boundary")] }).legend, [
    "Au=0",
    "?no condition at t = 0",
  ]);
  assert.equal(drawn({ domain: { ...SQUARE, t }, conditions: [zero(["boundary", "t.min"])] }).legend, [
    "Au=0",
    "Bu=0at t = 0",
  ]);
});

test("a face with no condition is seen in three dimensions and more, and on a mesh", () => {
  const domain = { ...SQUARE, z: [0, 1] };
  assert.is(drawn({ domain, conditions: [zero(["x.min", "x.max", "y.min", "z.min", "z.max"])] }).signs, "?A");
  assert.is(drawn({ domain: { ...domain, w: [0, 1] }, conditions: [zero("w.max")] }).signs, "???????A");
  const mesh = {
    vertices: [
      [0.1, 0.1, 0.1],
      [0.9, 0.1, 0.1],
      [0.1, 0.9, 0.1],
      [0.1, 0.1, 0.9],
    ],
    triangles: [
      [0, 1, 2],
      [0, 1, 3],
      [0, 2, 3],
      [1, 2, 3],
    ],
    groups: { "<b>, sides": [0, 1, 2], lid: [3] },
  };
  assert.is(drawn({ domain, geometry: { mesh }, conditions: [zero("<b>, sides")] }).signs, "?A");
  assert.is(drawn({ domain, geometry: { mesh }, conditions: [zero(["<b>, sides", "lid"])] }).signs, "A");
});

test("regions are named where they lie, and names stay text", () => {
  const regions = { core: { ball: { center: [0.5, 0.5], radius: 0.2 } }, away: { box: { min: [2, 2], max: [3, 3] } } };
  const { text, html } = drawn({ regions, conditions: [{ name: "<img>", on: "boundary", equation: ({ u }) => u }] });
  assert.match(text, "core");
  assert.not.match(text, "away");
  assert.match(html, "&#60;img&#62;");
});

test.run();
