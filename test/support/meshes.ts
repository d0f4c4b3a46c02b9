// Small surfaces, and the files that hold them.

/** A polygon in x and y, drawn out along z. Its first corner must see all the others. */
export function prism(outline, low = 0, high = 1) {
  const n = outline.length;
  const vertices = [low, high].flatMap((z) => outline.map(([x, y]) => [x, y, z]));
  const cap = (first) => outline.slice(2).map((_, i) => [first, first + i + 1, first + i + 2]);
  const walls = outline.flatMap((_, i) => [
    [i, (i + 1) % n, n + i],
    [(i + 1) % n, n + ((i + 1) % n), n + i],
  ]);
  return { vertices, triangles: [...walls, ...cap(0), ...cap(n)] };
}

// biome-ignore format: one outline a line
export const cuboid = ([a, b, c], [x, y, z]) => prism([[a, b], [x, b], [x, y], [a, y]], c, z);
// biome-ignore format: one outline a line
export const L_OUTLINE = [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]];

export function joined(...meshes) {
  return meshes.reduce((all, { vertices, triangles }) => ({
    vertices: [...all.vertices, ...vertices],
    triangles: [...all.triangles, ...triangles.map((corners) => corners.map((i) => i + all.vertices.length))],
  }));
}

/** The unit sphere, in 4n² triangles. Its seam and its poles close only to rounding, and half of those at a pole are degenerate. */
export function sphere(n) {
  const [vertices, triangles] = [[], []];
  for (let i = 0; i <= n; i++) {
    for (let j = 0; j <= 2 * n; j++) {
      const [polar, turn, at] = [(Math.PI * i) / n, (Math.PI * j) / n, vertices.length];
      vertices.push([Math.sin(polar) * Math.cos(turn), Math.sin(polar) * Math.sin(turn), Math.cos(polar)]);
      if (i < n && j < 2 * n) triangles.push([at, at + 1, at + 2 * n + 1], [at + 1, at + 2 * n + 2, at + 2 * n + 1]);
    }
  }
  return { vertices, triangles };
}

export const cornersOf = ({ vertices, triangles }) => triangles.map((corners) => corners.map((i) => vertices[i]));

export function textStl(facets, name = "") {
  const facet = (corners) =>
    `facet normal 0 0 0\n outer loop\n${corners.map((p) => `  vertex ${p.join(" ")}\n`).join("")} endloop\nendfacet\n`;
  return `solid ${name}\n${facets.map(facet).join("")}endsolid ${name}\n`;
}

export function binaryStl(facets, header = "") {
  const bytes = Buffer.alloc(84 + 50 * facets.length);
  bytes.write(header);
  bytes.writeUInt32LE(facets.length, 80);
  for (const [i, corners] of facets.entries())
    for (const [k, x] of corners.flat().entries()) bytes.writeFloatLE(x, 96 + 50 * i + 4 * k);
  return bytes;
}

/** Turned and sheared, so that no face follows an axis. */
export const slanted = (mesh) => ({
  ...mesh,
  vertices: mesh.vertices.map(([x, y, z]) => [
    0.5 * x + 0.2 * y + 0.1 * z,
    -0.2 * x + 0.55 * y + 0.15 * z,
    0.1 * x - 0.2 * y + 0.6 * z,
  ]),
});
