import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import { keys, validate } from "../core/validate.js";
import { type Bytes, bytesFrom, MAX_TEXT_BYTES } from "./limits.js";
import { readObj } from "./obj.js";
import { binaryStlSize, isBinaryStl, readBinaryStl, readTextStl } from "./stl.js";
import type { Surface } from "./surface.js";
import { decodeText } from "./text.js";

interface MeshOptions {
  /** For names in text that is neither Unicode nor Windows-1252, as in "windows-1251". */
  readonly encoding?: string;
}

const OPTIONS = keys({ encoding: v.optional(v.string("the name of an encoding")) });

function textOf(bytes: Uint8Array, encoding?: string): string {
  try {
    return decodeText(bytes, encoding);
  } catch (cause) {
    if (!(cause instanceof AnsatzError) || cause.code !== "invalid-file") throw cause;
    const message = `This file is not ${encoding ?? "plain"} text, nor a whole binary STL file: its header calls for ${binaryStlSize(bytes)} bytes, and it has ${bytes.length}. Export the part again, as STL or OBJ.`;
    throw new AnsatzError("invalid-file", message, { cause });
  }
}

function readText(text: string): Surface {
  const first = /(?:^|[\r\n\u0085])[^\S\r\n]*(solid|facet|v|f)\b/im.exec(text)?.[1];
  if (first) return first.length > 1 ? readTextStl(text) : readObj(text);
  throw new AnsatzError("invalid-file", "This file is neither STL nor OBJ. Export the part as one of those.");
}

/** Reads STL, binary or text, and OBJ. The result is what `{ mesh }` takes in a geometry or a region. */
export async function readMesh(input: Bytes, options: MeshOptions = {}): Promise<Surface> {
  const { encoding } = validate(OPTIONS, options, "options");
  const bytes = await bytesFrom(input, "readMesh", MAX_TEXT_BYTES);
  const surface = isBinaryStl(bytes) ? readBinaryStl(bytes) : readText(textOf(bytes, encoding));
  if (surface.triangles.length > 0) return surface;
  throw new AnsatzError("invalid-file", "This file has no facets. Export the part again, with its surface.");
}
