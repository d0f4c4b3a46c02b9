// How the processor time to read a mesh, and to check and index it, grows at ten times the triangles.
import { solve } from "../dist/node/index.js";
import { readMesh } from "../dist/node/io.js";
import { printTable } from "./table.js";

/** Rings of a torus with twice as many segments, which has four times their square in triangles. */
const RINGS = [159, 503];

function torus(rings) {
  const vertices = [];
  const triangles = [];
  const at = (i, j) => (i % rings) * 2 * rings + (j % (2 * rings));
  for (let i = 0; i < rings; i++) {
    for (let j = 0; j < 2 * rings; j++) {
      const [tube, turn] = [(2 * Math.PI * i) / rings, (Math.PI * j) / rings];
      const radius = 2 + Math.cos(tube);
      vertices.push([radius * Math.cos(turn), radius * Math.sin(turn), Math.sin(tube)]);
      triangles.push([at(i, j), at(i, j + 1), at(i + 1, j)], [at(i, j + 1), at(i + 1, j + 1), at(i + 1, j)]);
    }
  }
  return { vertices, triangles };
}

const WRITERS = {
  "binary STL"({ vertices, triangles }) {
    const bytes = Buffer.alloc(84 + 50 * triangles.length);
    bytes.writeUInt32LE(triangles.length, 80);
    for (const [i, corners] of triangles.entries())
      for (let k = 0; k < 9; k++) bytes.writeFloatLE(vertices[corners[Math.floor(k / 3)]][k % 3], 96 + 50 * i + 4 * k);
    return bytes;
  },
  "text STL"({ vertices, triangles }) {
    const lines = vertices.map((point) => `vertex ${point.map((x) => x.toFixed(6)).join(" ")}\n`);
    const facet = (corners) =>
      `facet normal 0 0 0\nouter loop\n${corners.map((i) => lines[i]).join("")}endloop\nendfacet\n`;
    return Buffer.from(`solid\n${triangles.map(facet).join("")}endsolid\n`);
  },
  OBJ({ vertices, triangles }) {
    const points = vertices.map((point) => `v ${point.map((x) => x.toFixed(6)).join(" ")}\n`);
    return Buffer.from(
      points.concat(triangles.map((corners) => `f ${corners.map((i) => i + 1).join(" ")}\n`)).join(""),
    );
  },
};

/** A condition on no place is refused just after the geometry is built, so nothing is solved. */
async function open(mesh) {
  const domain = { x: [-3, 3], y: [-3, 3], z: [-1, 1] };
  const conditions = [{ on: "nowhere", equation: "u = 0" }];
  const problem = { domain, geometry: { mesh }, fields: ["u"], equations: ["laplace(u) = 0"], conditions };
  const error = await solve(problem).catch((error) => error);
  if (error.code !== "unknown-name") throw error;
}

async function leastSeconds(rounds, work) {
  let least = Infinity;
  for (let round = 0; round < rounds; round++) {
    const start = process.cpuUsage();
    await work();
    const { user, system } = process.cpuUsage(start);
    least = Math.min(least, (user + system) / 1e6);
  }
  return least;
}

export async function benchmarkMeshes(rounds) {
  const seconds = {};
  const time = async (name, work) => {
    seconds[name] = [...(seconds[name] ?? []), await leastSeconds(rounds, work)];
  };
  for (const rings of RINGS) {
    const surface = torus(rings);
    let mesh;
    for (const [format, write] of Object.entries(WRITERS)) {
      const bytes = write(surface);
      await time(`read ${format}`, async () => {
        mesh = await readMesh(bytes);
      });
    }
    await time("check and index", () => open(mesh));
  }
  printTable([
    ["triangles", ...RINGS.map((rings) => String(4 * rings * rings)), "ratio"],
    ...Object.entries(seconds).map(([name, [few, many]]) => [
      name,
      `${few.toFixed(2)} s`,
      `${many.toFixed(2)} s`,
      (many / few).toFixed(1),
    ]),
  ]);
}
