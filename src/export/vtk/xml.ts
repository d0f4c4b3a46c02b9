// VTK's XML formats: an unstructured grid (.vtu), and a collection of those over time (.pvd).
import { zlibSync } from "fflate/browser";
import { bytesIn, range } from "../../core/array.js";
import type { Mesh } from "./mesh.js";

export interface PointArray {
  readonly name: string;
  /** One column for a scalar, and three for a vector. */
  readonly components: readonly Float64Array[];
}

/** VTK's numbers, by the dimension of a cell and then by its count of corners. */
const CELL_TYPES: Record<number, Record<number, number>> = { 1: { 2: 3 }, 2: { 3: 5, 4: 9 }, 3: { 4: 10, 8: 12 } };

type Attributes = Readonly<Record<string, string | number | undefined>>;

const escaped = (text: string): string => text.replace(/[&<>"'\t\n\r]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function element(name: string, attributes: Attributes, ...children: string[]): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const start = [name, ...given.map(([key, value]) => `${key}="${escaped(`${value}`)}"`)].join(" ");
  return children.length > 0 ? [`<${start}>`, ...children, `</${name}>`].join("\n") : `<${start}/>`;
}

function file(type: string, attributes: Attributes, ...children: string[]): Uint8Array<ArrayBuffer> {
  const header = { type, version: "1.0", byte_order: "LittleEndian", ...attributes };
  const root = element("VTKFile", header, element(type, {}, ...children));
  return new TextEncoder().encode(`<?xml version="1.0" encoding="UTF-8"?>\n${root}\n`);
}

/** A multiple of three, so that no padding falls between pieces, and few enough to pass as arguments. */
const PIECE = 3 << 12;

function base64(bytes: Uint8Array): string {
  return range(Math.ceil(bytes.length / PIECE))
    .map((piece) => btoa(String.fromCharCode(...bytes.subarray(piece * PIECE, (piece + 1) * PIECE))))
    .join("");
}

/** As one compressed block. The header has the number of blocks, the size of each and of the last, and the packed size. */
function dataArray(values: Float64Array | Int32Array | Uint8Array, attributes: Attributes): string {
  const type = values instanceof Float64Array ? "Float64" : values instanceof Int32Array ? "Int32" : "UInt8";
  const packed = zlibSync(bytesIn(values), { level: 1 });
  const header = Uint32Array.of(1, values.byteLength, values.byteLength, packed.length);
  return element("DataArray", { type, ...attributes, format: "binary" }, base64(bytesIn(header)) + base64(packed));
}

function pointArray({ name, components }: PointArray): string {
  const { length } = components;
  const values = new Float64Array(length * components[0].length).map(
    (_, index) => components[index % length][Math.floor(index / length)],
  );
  return dataArray(values, { Name: name, NumberOfComponents: length > 1 ? length : undefined });
}

/** Gives a writer of files that share their cells, and the three columns of their points. `facts` are single numbers by name. */
export function gridWriter(
  { dimensions, corners, cells }: Mesh,
  positions: readonly Float64Array[],
): (arrays: readonly PointArray[], facts: Readonly<Record<string, number>>) => Uint8Array<ArrayBuffer> {
  const count = cells.length / corners;
  const shared = [
    element("Points", {}, pointArray({ name: "Points", components: positions })),
    element(
      "Cells",
      {},
      dataArray(cells, { Name: "connectivity" }),
      dataArray(
        new Int32Array(count).map((_, cell) => (cell + 1) * corners),
        { Name: "offsets" },
      ),
      dataArray(new Uint8Array(count).fill(CELL_TYPES[dimensions][corners]), { Name: "types" }),
    ),
  ];
  return (arrays, facts) => {
    const [Scalars, Vectors] = [1, 3].map((size) => arrays.find(({ components }) => components.length === size)?.name);
    const numbers = Object.entries(facts).map(([Name, value]) =>
      dataArray(Float64Array.of(value), { Name, NumberOfTuples: 1 }),
    );
    return file(
      "UnstructuredGrid",
      { header_type: "UInt32", compressor: "vtkZLibDataCompressor" },
      element("FieldData", {}, ...numbers),
      element(
        "Piece",
        { NumberOfPoints: positions[0].length, NumberOfCells: count },
        element("PointData", { Scalars, Vectors }, ...arrays.map(pointArray)),
        ...shared,
      ),
    );
  };
}

export function collection(steps: readonly { timestep: number; file: string }[]): Uint8Array<ArrayBuffer> {
  return file("Collection", {}, ...steps.map((step) => element("DataSet", step)));
}
