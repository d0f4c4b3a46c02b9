// STL, as bytes or as text. Its normals are not read, as files get them wrong and the corners say all.
import { AnsatzError } from "../core/errors.js";
import { viewOf } from "./elements.js";
import { checkCount } from "./limits.js";
import {
  Coordinates,
  distinctPoints,
  Groups,
  MAX_TRIANGLES,
  type Surface,
  statementError,
  statementsOf,
} from "./surface.js";

const [HEADER, FACET, NORMAL] = [84, 50, 12];
const NEXT_STATEMENT = /\s(?=facet\s+normal|outer\s+loop|vertex\s+[-+.\d]|end(?:loop|facet|solid)\b)/i;

function surfaceOf(corners: Float64Array, groups: Surface["groups"]): Surface {
  const { vertices, indices } = distinctPoints(corners);
  return { vertices, triangles: indices, groups };
}

/** The size that a binary file with this header has. Only that tells it from text, as both may begin with "solid". */
export function binaryStlSize(bytes: Uint8Array): number {
  return HEADER + (bytes.length < HEADER ? 0 : FACET * viewOf(bytes).getUint32(HEADER - 4, true));
}

/** A few bytes may follow the last facet, but not enough for another. */
export function isBinaryStl(bytes: Uint8Array): boolean {
  const spare = bytes.length - binaryStlSize(bytes);
  return spare >= 0 && spare < FACET;
}

export function readBinaryStl(bytes: Uint8Array): Surface {
  const [view, count] = [viewOf(bytes), (binaryStlSize(bytes) - HEADER) / FACET];
  checkCount(count, MAX_TRIANGLES, "triangles");
  const corners = new Float64Array(9 * count).map((_, index) => {
    const facet = Math.floor(index / 9);
    const value = view.getFloat32(HEADER + FACET * facet + NORMAL + 4 * (index % 9), true);
    if (Number.isFinite(value)) return value;
    throw new AnsatzError("invalid-file", `Facet ${facet + 1} has ${value} for a coordinate. Export the part again.`);
  });
  return surfaceOf(corners, {});
}

export function readTextStl(text: string): Surface {
  const [corners, groups] = [new Coordinates(), new Groups()];
  let [name, facets] = ["", 0];
  const pending = (): number => corners.values.length / 3 - 3 * facets;
  for (const statement of statementsOf(text, (line) => line.split(NEXT_STATEMENT))) {
    const { keyword, rest } = statement;
    // Some programs write "end loop" and "end facet".
    const word = keyword === "end" ? keyword + rest.split(/\s/)[0].toLowerCase() : keyword;
    if (word === "vertex") corners.add(statement, [3]);
    else if (word === "endfacet") {
      if (pending() !== 3) throw statementError(statement, `ends a facet of ${pending()} vertices, but STL has three`);
      groups.add([name], facets++);
    } else if (word === "solid" || word === "endsolid" || word === "facet") {
      if (pending() > 0) throw statementError(statement, 'comes before the "endfacet" of the last facet');
      if (word !== "facet") name = word === "solid" ? rest.replace(/^"(.*)"$/, "$1") : "";
    } else if (!["outer", "endloop", "color"].includes(word)) throw statementError(statement, "is not part of STL");
  }
  if (pending() > 0)
    throw new AnsatzError("invalid-file", `This file ends within facet ${facets + 1}. Save or download it again.`);
  return surfaceOf(Float64Array.from(corners.values), groups.toRecord());
}
